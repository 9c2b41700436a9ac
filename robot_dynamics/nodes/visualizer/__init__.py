"""The node behind RViz. Start with `node`, which publishes `markers` and serves the `target`.

The browser view shares its `parameters` and its `planner_feed`.
"""
