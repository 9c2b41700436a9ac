"""Flatten nested tuples, lists and arrays of scalars, and build the same nesting again."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import vector


def flatten(nested: Any) -> list[Scalar]:
    """Return the scalars in order."""
    if isinstance(nested, np.ndarray):
        return nested.ravel().tolist()
    if isinstance(nested, tuple | list):
        return [scalar for part in nested for scalar in flatten(part)]
    return [nested]


def layout(nested: Any) -> Hashable:
    """Return a key that is equal for equal nestings."""
    if isinstance(nested, tuple | list):
        return ("sequence", *map(layout, nested))
    return np.shape(nested) if isinstance(nested, np.ndarray) else ()


def rebuild(like: Any, scalars: Iterator[Scalar]) -> Any:
    """Return the next scalars nested as in `like`. A named tuple keeps its type."""
    if isinstance(like, np.ndarray):
        return vector(next(scalars) for _ in range(like.size)).reshape(like.shape)
    if isinstance(like, tuple | list):
        parts = [rebuild(part, scalars) for part in like]
        return getattr(type(like), "_make", type(like))(parts)
    return next(scalars)
