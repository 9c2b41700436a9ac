"""One algorithm per file: plain functions of a model and of scalars of any type.

Start with `newton_euler`. `placement` holds what the recursions share. Nothing here is fast or
checks its arguments: `kernels` traces and compiles these functions.
"""
