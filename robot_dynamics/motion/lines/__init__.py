"""Straight lines of a frame, through singularities and around limits and obstacles.

Start with `straight_line`. A `route` gives the poses. `tracking` follows them in joint space, one
`projection` at a time, and `fitting` makes a smooth path of that. Where the plain way fails,
`search` tries the others.
"""
