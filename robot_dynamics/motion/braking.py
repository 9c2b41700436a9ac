"""A stop in which each joint ramps its acceleration to a level, holds it, and ramps it to zero.

It stays within the acceleration and jerk limits from any state that is, and no stop that does is
shorter. It is for the states from which a single polynomial would pass some limit.
"""

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.trajectory import Sample, Trajectory

_SHARE = 0.99
_QUICKEST_RAMP = 1e-6
"""Seconds, for a joint with no jerk limit."""
_HARDEST, _HALVINGS = 1e3, 12


def ramped_stop(limits: Limits, now: Sample, time: float) -> Trajectory:
    """Return a stop in about `time`, or as much sooner as a joint's position limit asks."""
    robot = limits.robot
    lower, upper = np.minimum(robot.lower_limits, now.q), np.maximum(robot.upper_limits, now.q)
    gentle = np.minimum(
        np.abs(now.qd) / time + 1e-3 * np.abs(now.qdd), _SHARE * limits.acceleration
    )
    gentle = np.maximum(gentle, 1e-9)

    def overruns(level: FloatArray) -> np.ndarray:
        end = _Ramps(now, level, limits.jerk).end
        return (end < lower) | (end > upper)

    if overruns(gentle).any():
        hard = np.minimum(limits.acceleration, _HARDEST * gentle)
        hard = np.where(overruns(gentle), hard, gentle)
        for _ in range(_HALVINGS):
            middle = np.sqrt(gentle * hard)
            gentle, hard = np.where(overruns(middle), (middle, hard), (gentle, middle))
        gentle = hard
    return _Ramps(now, gentle, limits.jerk)


class _Ramps(Trajectory):
    """Three phases of constant jerk for each joint, which brakes at `level` at most."""

    _switches = True

    def __init__(self, now: Sample, level: FloatArray, jerk_limits: FloatArray) -> None:
        jerk = np.minimum(jerk_limits * (1 - 1e-6), (np.abs(now.qdd) + level) / _QUICKEST_RAMP)
        way = np.where(now.qd + now.qdd * np.abs(now.qdd) / (2 * jerk) < 0, -1, 1)
        velocity, acceleration = way * now.qd, way * now.qdd
        peak = np.minimum(level, np.sqrt(np.maximum(jerk * velocity + acceleration**2 / 2, 0)))
        first, last = np.abs(acceleration + peak) / jerk, peak / jerk
        left = velocity + (acceleration - peak) / 2 * first - peak / 2 * last
        self._spans = np.array((first, np.maximum(left, 0) / np.maximum(peak, 1e-300), last))
        self._jerks = (
            way * jerk * np.array((-np.sign(acceleration + peak), 0 * peak, np.sign(peak)))
        )
        self._now = now
        self.duration = float(self._spans.sum(axis=0).max())
        self.end = self._evaluate(np.array(self.duration))[0]

    @property
    def knots(self) -> FloatArray:
        return np.union1d(0.0, np.cumsum(self._spans, axis=0))

    def _evaluate(self, t: FloatArray) -> FloatArray:
        (q, qd, qdd), left = self._now, t[..., np.newaxis]
        for span, jerk in zip(self._spans, self._jerks, strict=True):
            time, left = np.clip(left, 0, span), left - span
            q = q + time * (qd + time * (qdd / 2 + time * jerk / 6))
            qd, qdd = qd + time * (qdd + time * jerk / 2), qdd + time * jerk
        moving = t[..., np.newaxis] < self._spans.sum(axis=0)
        return np.array((q, qd * moving, qdd * moving))
