"""Solve a symmetric positive definite system of any scalar type."""

import math
from dataclasses import dataclass

from robot_dynamics.geometry.scalar import Scalar, where
from robot_dynamics.geometry.vectors import Matrix, Vector, vector


@dataclass(frozen=True, eq=False)
class Factors:
    """A = L^T D L, with L unit lower triangular."""

    lower: Matrix
    inverse_pivots: Vector

    def solve(self, right_side: Vector) -> Vector:
        """Return x with A x = right_side."""
        x, size = vector(right_side), len(right_side)
        for k in reversed(range(size)):
            x[:k] -= self.lower[k, :k] * x[k]
        x *= self.inverse_pivots
        for k in range(size):
            x[k + 1 :] -= self.lower[k + 1 :, k] * x[k]
        return x


def factorize(matrix: Matrix, smallest_pivots: Vector | None = None) -> Factors:
    """Factorize from the last row up, which keeps the zeros of a tree's mass matrix.

    Only the lower triangle is read. A pivot that is not above its smallest value gives NaN.
    """
    lower, size = vector(matrix), len(matrix)
    inverse_pivots = vector([0] * size)
    for k in reversed(range(size)):
        smallest = None if smallest_pivots is None else smallest_pivots[k]
        inverse_pivots[k] = reciprocal(lower[k, k], smallest)
        scaled = lower[k, :k] * inverse_pivots[k]
        for i in range(k):
            lower[i, : i + 1] -= lower[k, : i + 1] * scaled[i]
        lower[k, :k] = scaled
    return Factors(lower, inverse_pivots)


def reciprocal(pivot: Scalar, smallest: Scalar | None) -> Scalar:
    """Return 1 / pivot, or NaN if the pivot is not above `smallest`."""
    return 1 / (pivot if smallest is None else where(pivot > smallest, pivot, math.nan))
