"""Something to draw for every model.

Start with `appearance`. It falls back on a `skeleton` made from the joints alone.
"""
