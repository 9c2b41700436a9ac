"""Vectors and matrices of any scalar type, held in NumPy arrays.

New arrays have dtype object and are filled with the integers 0 and 1, so that they can take
tracing scalars and stay exact on symbols. `.astype(float)` gives an ordinary array.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.geometry.scalar import Scalar, is_number

Vector: TypeAlias = NDArray[Any]
Matrix: TypeAlias = NDArray[Any]
FloatArray: TypeAlias = NDArray[np.float64]

BOX_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
"""Of the box with half sides 1."""

_ROUNDING_NOISE = 4 * np.finfo(float).eps


def vector(entries: Iterable[Any]) -> Vector:
    """Return a vector of the entries, or a matrix of the rows."""
    return np.array(list(entries), dtype=object)


def zeros(*shape: int) -> Matrix:
    """Return an array of exact zeros."""
    return np.zeros(shape, dtype=object)


def identity(size: int) -> Matrix:
    """Return an exact identity matrix."""
    return np.eye(size, dtype=object)


def cross(a: Vector, b: Vector) -> Vector:
    """Return the cross product a x b."""
    return vector((a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]))


def skew(a: Vector) -> Matrix:
    """Return the matrix for which skew(a) @ b = a x b."""
    return vector(((0, -a[2], a[1]), (a[2], 0, -a[0]), (-a[1], a[0], 0)))


def symmetric(matrix: Matrix) -> Matrix:
    """Return the upper triangle mirrored, so that a traced kernel never computes the lower one."""
    return np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)


def without_rounding_noise(matrix: Matrix) -> Matrix:
    """Return the array with entries such as cos(pi/2) = 6e-17 made exactly 0, 1 or -1.

    The threshold is absolute: use it on rotations and unit vectors, not on inertias.
    """

    def snap(x: Scalar) -> Scalar:
        if is_number(x):
            return next((k for k in (0, 1, -1) if abs(x - k) <= _ROUNDING_NOISE), float(x))
        return x

    return vector(map(snap, matrix.flat)).reshape(matrix.shape)


def read_only(values: ArrayLike) -> Matrix:
    """Return a copy that can't be changed: of floats if every entry is a number."""
    array = np.array(values, dtype=object)
    if all(map(is_number, array.flat)):
        array = array.astype(float)
    array.flags.writeable = False
    return array
