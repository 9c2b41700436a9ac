"""The demo client. `node` is the example of an action client.

`tour` picks its goals, or `errand` where there is something to pick and place.
"""
