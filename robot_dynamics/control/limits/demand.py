"""How much of a robot's limits a motion asks for.

Acceleration and jerk are means over a short window. That gives a jump in velocity a size, and
passes over the ripple of a polynomial between dense points, which no arm follows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.checks import first_outside_limits
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

_WINDOW = 0.04
_INSTANT = 1e-3
"""Inside a shorter piece (s), the rates show little but the rounding of its times."""
_LARGEST_RIPPLE = 5.0
"""The acceleration may be this many times its limit for a moment, if its mean is within."""
_RESPONSE_TIME = 0.01
"""The default feedback answers a jump in velocity as if to make it up in this time (s)."""
_OVERSHOOT = 0.4
"""Of a jump in velocity, by which the feedback passes the new one while its torque saturates."""
_LEAST_HEADROOM = 0.05
"""Of an effort limit. Going slowly does not help a joint that can't bear its load at rest."""
_POSITION_TOLERANCE = 2e-3
_TOLERANCE = 1.02
_ORDERS = {"velocity": 1, "acceleration": 2, "effort": 2, "jerk": 3}
"""Taking k times as long divides each by k to this power."""


@dataclass(frozen=True, eq=False)
class Demand:
    """By quantity, the share of each joint's limit that a motion uses at some of its times."""

    robot: Robot
    times: FloatArray
    positions: FloatArray
    shares: dict[str, FloatArray]

    @classmethod
    def of(cls, robot: Robot, motion: Trajectory, start: Sample, lines: bool = False) -> "Demand":
        """Measure a motion that takes over from `start`. With `lines`, its velocity jumps."""
        times, is_felt = _sampling_times(motion)
        q, qd, qdd = motion.sample(times)
        qdd *= is_felt[:, np.newaxis]

        def velocity(shift: float) -> FloatArray:
            shifted = times + shift
            return np.where(shifted[:, np.newaxis] < 0, start.qd, motion.sample(shifted).qd)

        mean = (velocity(_WINDOW / 2) - velocity(-_WINDOW / 2)) / _WINDOW
        mean = np.where(np.abs(qdd) > _LARGEST_RIPPLE * np.abs(mean), qdd / _LARGEST_RIPPLE, mean)
        advance = (motion.sample(times + _INSTANT).q - q) / _INSTANT
        speed, acceleration = np.maximum(np.abs(qd), np.abs(advance)), np.abs(mean)
        if lines:
            jump = np.abs(velocity(_RESPONSE_TIME / 2) - velocity(-_RESPONSE_TIME / 2))
            speed, acceleration = speed + _OVERSHOOT * jump, jump / _RESPONSE_TIME
        shares = {
            "velocity": speed / robot.velocity_limits,
            "acceleration": acceleration / robot.acceleration_limits,
        }
        if np.isfinite(robot.jerk_limits).any():
            jerk = (velocity(_WINDOW) - 2 * qd + velocity(-_WINDOW)) / _WINDOW**2
            shares["jerk"] = np.abs(jerk) * (times >= _WINDOW)[:, np.newaxis] / robot.jerk_limits
        if np.isfinite(robot.effort_limits).any():
            shares["effort"] = _effort_shares(robot, Sample(q, qd, mean))
        return cls(robot, times, q, shares)

    @property
    def stretches(self) -> FloatArray:
        """For each time, about how many times longer the motion must take to be at the limits."""
        return np.max([self._stretches(kind).max(axis=1) for kind in self.shares], axis=0)

    @property
    def is_slow_enough(self) -> bool:
        """Whether it keeps the limits on rates and efforts, but for what sampling adds."""
        return bool(self.stretches.max() <= _TOLERANCE)

    @property
    def excess(self) -> str:
        """The limit that it passes furthest, in words."""
        kind = max(self.shares, key=lambda kind: self._stretches(kind).max())
        shares = self.shares[kind].max(axis=0)
        name = self.robot.joint_names[int(np.argmax(shares))]
        if kind == "effort":
            return f"{name} would pass its effort limit"
        return f"{name} would reach {shares.max():.3g} times its {kind} limit"

    @property
    def position_fault(self) -> str:
        """Say where it passes a position limit further than at its start, if it does."""
        robot, q = self.robot, self.positions
        lowest = np.minimum(robot.lower_limits, q[0]) - _POSITION_TOLERANCE
        highest = np.maximum(robot.upper_limits, q[0]) + _POSITION_TOLERANCE
        inside = np.clip(q, robot.lower_limits, robot.upper_limits)
        found = first_outside_limits(robot, np.where((q < lowest) | (q > highest), q, inside))
        return found[1] if found else ""

    def _stretches(self, kind: str) -> FloatArray:
        return self.shares[kind] ** (1 / _ORDERS[kind])


def _sampling_times(motion: Trajectory) -> tuple[FloatArray, NDArray[np.bool_]]:
    """Return the knots and times between them, and whether each is in more than an instant."""
    knots = motion.knots
    count = int(np.clip(20_000 // len(knots), 2, max(120 // len(knots), 10)))
    spans, fractions = np.diff(knots, append=knots[-1]), np.arange(count) / count
    times = knots[:, np.newaxis] + np.outer(spans, fractions)
    is_felt = np.broadcast_to(spans[:, np.newaxis] > _INSTANT, times.shape)
    kept = is_felt | (fractions == 0)
    return times[kept], is_felt[kept]


def _effort_shares(robot: Robot, motion: Sample) -> FloatArray:
    """Return the share that the motion takes of the effort left after gravity and dry friction."""
    at_rest, limits = np.zeros(robot.dof), robot.effort_limits
    static = robot.inverse_dynamics(motion.q, at_rest, at_rest)
    static += robot.friction_torque(np.sign(motion.qd) * 1e-12)
    dynamic = robot.inverse_dynamics(*motion) + robot.friction_torque(motion.qd) - static
    headroom = np.maximum(limits - np.sign(dynamic) * static, _LEAST_HEADROOM * limits)
    return np.abs(dynamic) / headroom
