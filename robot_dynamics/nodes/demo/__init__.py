"""The demo client. `node` is the example of an action client, and `tour` picks its goals."""
