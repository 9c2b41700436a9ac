"""Piecewise polynomial trajectories, on SciPy's PPoly."""

from collections.abc import Sequence

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import AlongPath, Trajectory, distinct

_QUINTIC = np.array([[10, -6, -4, -1.5, 0.5], [-15, 8, 7, 1.5, -1], [6, -3, -3, -0.5, 0.5]])
"""The three highest terms, from a piece's mean slope and the rates at its ends."""
_QUINTIC_POWERS = np.arange(2.0, 5.0).reshape(3, 1, 1)


class Piecewise(Trajectory):
    """`coefficients[k, i]` multiplies (t - times[i])^k from times[i] to times[i + 1]."""

    def __init__(self, times: FloatArray, coefficients: FloatArray) -> None:
        from scipy.interpolate import PPoly

        self.duration = float(times[-1])
        with_rates = np.zeros((*coefficients.shape[:2], 3, coefficients.shape[2]))
        with_rates[:, :, 0] = coefficients
        powers = np.arange(1, len(coefficients)).reshape(-1, 1, 1)
        with np.errstate(all="ignore"):
            for order in (1, 2):
                with_rates[:-1, :, order] = with_rates[1:, :, order - 1] * powers
        if not np.isfinite(with_rates).all():
            raise RobotDynamicsError("the motion overflows: its times or distances are extreme.")
        self._polynomial = PPoly.construct_fast(
            np.ascontiguousarray(with_rates[::-1]), np.array(times, dtype=float)
        )

    @property
    def knots(self) -> FloatArray:
        return distinct(self._polynomial.x)

    def jerk(self, t: FloatArray) -> FloatArray:
        """Return the third derivative at times within the motion."""
        return self._polynomial(t, 1)[..., 2, :]

    def _evaluate(self, t: FloatArray) -> FloatArray:
        return self._polynomial(t).transpose(-2, *range(t.ndim), -1)


@np.errstate(all="ignore")
def hermite(
    times: FloatArray,
    positions: FloatArray,
    velocities: FloatArray | None = None,
    accelerations: FloatArray | None = None,
) -> Piecewise:
    """Join points by lines, by cubics if they have velocities, or else by quintics."""
    span = (times[1:] - times[:-1])[:, np.newaxis]
    start, slope = positions[:-1], (positions[1:] - positions[:-1]) / span
    if velocities is None:
        return Piecewise(times, np.array((start, slope)))
    v0, v1 = velocities[:-1], velocities[1:]
    if accelerations is None:
        higher = (3 * slope - 2 * v0 - v1) / span, (v0 + v1 - 2 * slope) / span**2
        return Piecewise(times, np.array((start, v0, *higher)))
    given = np.array((slope, v0, v1, accelerations[:-1] * span, accelerations[1:] * span))
    highest = (_QUINTIC @ given.reshape(5, -1)).reshape(3, *slope.shape) / span**_QUINTIC_POWERS
    return Piecewise(times, np.array((start, v0, accelerations[:-1] / 2, *highest)))


def joined(pieces: Sequence[Piecewise]) -> Piecewise:
    """Return pieces of one degree, one after another."""
    starts = np.cumsum([0.0, *(piece.duration for piece in pieces)])
    times = [piece._polynomial.x[1:] + start for piece, start in zip(pieces, starts, strict=False)]
    coefficients = np.hstack([piece._polynomial.c[::-1, :, 0] for piece in pieces])
    return Piecewise(np.concatenate(([0.0], *times)), coefficients)


def stretched(trajectory: Trajectory, duration: float) -> Trajectory:
    """Return the same motion, evenly slowed or hurried to last `duration`."""
    ends = np.array([[0.0], [trajectory.duration]])
    return AlongPath(trajectory, hermite(np.array([0.0, duration]), ends))
