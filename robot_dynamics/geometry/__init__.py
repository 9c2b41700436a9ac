"""Scalars, vectors, transforms and inertias, generic in their scalar type."""
