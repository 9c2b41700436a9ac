"""Something to draw for every model, and its `collisions`.

Start with `appearance`. It falls back on a `skeleton` made from the joints alone.
"""
