"""The node behind RViz. Start with `node`, which publishes `markers` and serves the `target`."""
