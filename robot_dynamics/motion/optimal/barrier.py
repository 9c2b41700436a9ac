"""How fast a path's parameter p may run, by Newton's method on a logarithmic barrier.

The unknown is y(p), the squared rate of p, as a quadratic B-spline.
Each limit at each check involves three neighbouring coefficients, so the Hessian is a band.
"""

from functools import cache, reduce
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.geometry.scalar import Scalar, maximum, sqrt
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, symmetric, vector
from robot_dynamics.kernels.base import Call

_BARRIER_WEIGHTS: tuple[float, ...] = (0.5, 0.1, 0.02, 0.004, 0.0008)
"""Each is about the share of the duration that its barrier costs."""
_MOST_STEPS, _MOST_HALVINGS = 80, 30
_CENTRED = 0.03
_LARGEST_FALL = 0.7
_FITS = 0.9995


class Checks(NamedTuple):
    """Places, the length of p that each stands for, and their `Demands`.

    `basis` takes three coefficients, from `first` on, to (y, y', y''). `jerk` is
    (places, 3, dof): over its limit, a joint's jerk is √y times this @ (y, y', y'').
    """

    first: NDArray[np.intp]
    basis: FloatArray
    weights: FloatArray
    terms: FloatArray
    slowness: FloatArray
    jerk: FloatArray

    def along_with(self, more: "Checks") -> "Checks":
        """Return these checks and more, which stand for no further length."""
        pairs = zip(self, more._replace(weights=0 * more.weights), strict=True)
        columns: list[Any] = [np.concatenate(pair) for pair in pairs]
        return Checks(*columns)


class _Point(NamedTuple):
    """The coefficients, and what they give at each check."""

    squares: FloatArray
    use: FloatArray
    slack: FloatArray
    time: FloatArray
    gradients: FloatArray
    hessians: FloatArray

    def cost(self, weight: float) -> float:
        if not self.use.max() < 1:
            return np.inf
        return float(self.time.sum() - weight * np.log(self.slack).sum())


def highest_rates(checks: Checks, guess: FloatArray | None, backend: str) -> FloatArray:
    """Return the coefficients of y for the shortest duration. A guess must be close to them."""
    if guess is None:
        start, shares = np.full(checks.first.max() + 3, 1e12), _BARRIER_WEIGHTS
    else:
        start, shares = guess, _BARRIER_WEIGHTS[2:]
    point = _point(checks, scaled_to_fit(checks, start, backend) * (1 - shares[0]), backend)
    for share in shares:
        for _ in range(_MOST_STEPS):
            weight = share * point.time.mean()
            step, gain = _newton_step(checks, point, weight)
            if gain < _CENTRED * share * point.time.sum():
                break
            step *= _LARGEST_FALL / max((-step / point.squares).max(), _LARGEST_FALL)
            trials = (
                _point(checks, point.squares + step / 2**k, backend) for k in range(_MOST_HALVINGS)
            )
            cost = point.cost(weight)
            if (better := next((t for t in trials if t.cost(weight) < cost), None)) is None:
                break
            point = better
    return point.squares


def use_at(checks: Checks, squares: FloatArray, backend: str) -> FloatArray:
    """Return the largest share of a limit at each check."""
    return _point(checks, squares, backend).use


def scaled_to_fit(checks: Checks, squares: FloatArray, backend: str) -> FloatArray:
    """Return the coefficients, lowered all alike until every check is met."""
    static = np.abs(checks.terms[:, 2]).max(axis=1)
    while (use := use_at(checks, squares, backend)).max() > _FITS:
        excess = ((use - static) / (_FITS - static)).max()
        squares = squares / max(excess ** (2 / 3), 1.001)
    return squares


def _point(checks: Checks, squares: FloatArray, backend: str) -> _Point:
    near = np.lib.stride_tricks.sliding_window_view(squares, 3)[checks.first]
    kernel = _kernel(checks.terms.shape[-1], checks.jerk.shape[-1], backend)
    return _Point(squares, *kernel(near, *checks[1:]))


def _newton_step(checks: Checks, point: _Point, weight: float) -> tuple[FloatArray, float]:
    """Return the step, and twice the fall in cost that it promises."""
    from scipy.linalg import solveh_banded

    segment, size = checks.first, len(point.squares)
    gradients = point.gradients[:, 0] + weight * point.gradients[:, 1]
    hessians = point.hessians[:, 0] + weight * point.hessians[:, 1]
    gradient, band = np.zeros(size), np.zeros((3, size))
    for row in range(3):
        gradient += np.bincount(segment + row, gradients[:, row], size)
        for column in range(row + 1):
            band[row - column] += np.bincount(segment + column, hessians[:, row, column], size)
    band[0] *= 1 + 1e-12
    step = solveh_banded(band, -gradient, lower=True, check_finite=False)
    return step, float(-gradient @ step)


@cache
def _kernel(rows: int, dof: int, backend: str) -> Call:
    place = Input("near", (3,)), Input("basis", (3, 3)), Input("weight", ())
    demands = Input("terms", (4, rows)), Input("slowness", ()), Input("jerk", (3, dof))
    return Kernel(_at_one_check, (*place, *demands), backend).call


def _at_one_check(
    near: Vector, basis: Matrix, weight: Scalar, terms: Matrix, slowness: Scalar, jerk: Matrix
) -> tuple[Any, ...]:
    """Return the fields of a `_Point`. The derivatives are of the time, then of the barrier."""
    y = basis @ near
    rate = sqrt(y[0])
    rate_slope = vector((0.5 / rate, 0, 0))
    rows = [(slowness * rate, rate_slope * slowness)]
    for a, b, c, d in terms.T:
        slope = vector((b, a / 2, 0))
        rows.append((slope @ y + c + d * rate, slope + rate_slope * d))
    rows += [(row @ y * rate, row * rate + rate_slope * (row @ y)) for row in jerk.T]

    gradient, hessian = vector([0] * 3), vector([[0] * 3] * 3)
    for use, slope in rows:
        inverse = 1 / (1 - use * use)
        gradient = gradient + slope * (2 * use * inverse)
        hessian = hessian + np.outer(slope * (2 * (1 + use * use) * inverse * inverse), slope)
    time, by_y = weight / rate, basis[0] * (1 / y[0])
    return (
        reduce(maximum, (abs(use) for use, _ in rows)),
        prod(1 - use * use for use, _ in rows),
        time,
        vector((by_y * (-time / 2), gradient @ basis)),
        vector((np.outer(by_y * (0.75 * time), by_y), basis.T @ symmetric(hessian) @ basis)),
    )
