"""The node behind the browser view: a shell round `viz.browser`. Start with `node`."""
