"""The fastest timing of a path.

Start with `retiming`. `grid` cuts the path into intervals of arc length, `demands` says what each
asks of the joints, and `reachability` finds the highest speeds. Under jerk limits, `smoothing`
goes on from those, by the Newton steps of `barrier`.
"""
