"""Scalars, vectors, transforms and inertias, generic in their scalar type.

Start with `scalar`, whose functions take a float, a tracing scalar or a SymPy expression. `poses`
has the conversions that users call.
"""
