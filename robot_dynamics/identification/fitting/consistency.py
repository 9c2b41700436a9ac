"""Minimize a quadratic cost over the bodies and drives that can exist, by a barrier method.

The problem is convex, so the result does not depend on where the search starts.
"""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray

_BODY_BARRIER = 1e-2
"""It stays this strong, in units of log-probability, so that no body ends up flat or weightless."""
_BOUND_BARRIER = 1e-9
_WEAKENING = 30.0
_MOST_STEPS = 60
_SHORTEST_STEP = 1e-10


@dataclass(frozen=True, eq=False)
class Constraints:
    """bodies + x @ body_slopes are positive definite, and x > lowest, which may be -inf."""

    bodies: FloatArray
    """(bodies, 4, 4)"""
    body_slopes: FloatArray
    """(unknowns, bodies, 4, 4)"""
    lowest: FloatArray
    inside: FloatArray
    """An x that satisfies them."""


def constrained_minimum(
    hessian: FloatArray, pull: FloatArray, constraints: Constraints, roughly: bool = False
) -> FloatArray:
    """Return the allowed x with the least x @ hessian @ x / 2 - pull @ x.

    `roughly` is enough for predictions, but leaves values a little above bounds that they reach.
    """
    free = np.linalg.solve(hessian, pull).astype(float)
    x, last = constraints.inside, _BODY_BARRIER if roughly else _BOUND_BARRIER
    strength = max(float((x - free) @ hessian @ (x - free)) / len(x), 1.0)
    while strength > last:
        strength = max(strength / _WEAKENING, last)
        x = _Stage(hessian, free, constraints, strength).minimum(x)
    at_bound = np.square(x - constraints.lowest) * np.diag(hessian) < 100 * _BOUND_BARRIER
    return np.where(at_bound, constraints.lowest, x)


class _Stage:
    """The cost with barriers of one strength."""

    def __init__(
        self, hessian: FloatArray, free: FloatArray, constraints: Constraints, strength: float
    ) -> None:
        self._hessian, self._free, self._constraints = hessian, free, constraints
        self._bound_strength, self._body_strength = strength, max(strength, _BODY_BARRIER)
        self._bounded = np.isfinite(constraints.lowest)

    def minimum(self, x: FloatArray) -> FloatArray:
        """Take Newton steps, each halved until it stays inside and lowers the cost."""
        for _ in range(_MOST_STEPS):
            gradient, curvature = self._derivatives(x)
            scale = 1 / np.sqrt(np.diag(curvature))
            step = -scale * np.linalg.solve(curvature * np.outer(scale, scale), scale * gradient)
            promised, length = -gradient @ step, 1.0
            if promised < 0.1 * self._bound_strength:
                break
            while self._change(x, length * step) > -0.1 * length * promised:
                if (length := length / 2) < _SHORTEST_STEP:
                    return x
            x = x + length * step
        return x

    def _bodies(self, x: FloatArray) -> FloatArray:
        return self._constraints.bodies + np.tensordot(x, self._constraints.body_slopes, 1)

    def _change(self, x: FloatArray, step: FloatArray) -> float:
        """Return what a step adds to the cost, without the rounding of two large totals."""
        before, after = (np.linalg.eigvalsh(self._bodies(at)) for at in (x, x + step))
        ratios = 1 + (step / (x - self._constraints.lowest))[self._bounded]
        if (after <= 0).any() or (ratios <= 0).any():
            return np.inf
        quadratic = step @ self._hessian @ (x - self._free + step / 2)
        barriers = self._body_strength * np.log(after / before).sum()
        return quadratic - barriers - self._bound_strength * np.log(ratios).sum()

    def _derivatives(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        root = np.linalg.inv(np.linalg.cholesky(self._bodies(x)))
        on_both_sides = np.einsum("bik,bjl->bklij", root, root).reshape(-1, 16, 16)
        slopes = (
            self._constraints.body_slopes.reshape(len(x), -1, 16).swapaxes(0, 1) @ on_both_sides
        )
        flat, nearness = (
            slopes.swapaxes(0, 1).reshape(len(x), -1),
            1 / (x - self._constraints.lowest),
        )
        gradient = self._hessian @ (x - self._free) - self._bound_strength * nearness
        gradient -= self._body_strength * slopes[..., ::5].sum(axis=(0, 2))  # the traces
        barriers = self._body_strength * (flat @ flat.T) + np.diag(
            self._bound_strength * nearness**2
        )
        return gradient, self._hessian + barriers
