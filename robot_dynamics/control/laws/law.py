"""What a control law is given, and what the joint-space laws share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import amounts, per_joint, positive
from robot_dynamics.geometry.scalar import Scalar, minimum
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_DEFAULT_BANDWIDTH = 50.0
_RADIANS_PER_SAMPLE = 0.2
"""The default bandwidth is lowered to this, so that a slow loop stays stable."""


@dataclass(frozen=True)
class State:
    """A measurement at time `t` (s), `dt` after the last one."""

    t: float
    dt: float
    q: FloatArray
    qd: FloatArray


Law: TypeAlias = Callable[[Robot, State, Sample], ArrayLike]


class Gains(NamedTuple):
    """Proportional, derivative and integral gains, one of each for each joint."""

    kp: FloatArray
    kd: FloatArray
    ki: FloatArray


def default_bandwidth(dt: Scalar) -> Scalar:
    """Return the bandwidth (rad/s) of the default gains in a loop of this period (s)."""
    return minimum(_DEFAULT_BANDWIDTH, _RADIANS_PER_SAMPLE / dt)


def holding_torque(robot: Robot, q: FloatArray) -> FloatArray:
    """Return the torques that keep the robot at rest: G(q), and its drives' constant offsets."""
    at_rest = np.zeros(len(q))
    return robot.inverse_dynamics(q, at_rest, at_rest) + robot.friction_torque(at_rest)


class FeedbackLaw:
    """A joint-space law whose gains follow from a bandwidth (rad/s) unless they are given."""

    def __init__(
        self, bandwidth: float | None, damping_ratio: float, **gains: ArrayLike | None
    ) -> None:
        self._bandwidth = None if bandwidth is None else positive("bandwidth", bandwidth)
        self._damping_ratio = positive("damping_ratio", damping_ratio, or_zero=True)
        self._given = {name: amounts(name, x) for name, x in gains.items() if x is not None}
        self.reset()

    def reset(self) -> None:
        """Forget the integral and the robot, as at the start of a run."""
        self._robot: Robot | None = None
        self._integral: FloatArray | None = None
        self._tuned_for = 0.0

    def _tune(self, robot: Robot, dt: float) -> Gains:
        """Return the gains, working them out again only for another robot or loop rate."""
        if robot is not self._robot or not self._tuned_for / 2 <= dt <= self._tuned_for * 2:
            bandwidth = self._bandwidth or default_bandwidth(dt)
            given = {name: per_joint(robot, name, x) for name, x in self._given.items()}
            self._gains = self._choose_gains(robot, bandwidth, dt, given)
            self._robot, self._tuned_for, self._effort_limits = robot, dt, robot.effort_limits
        return self._gains

    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        raise NotImplementedError

    def _saturates(self, torque: FloatArray) -> FloatArray:
        """Return, for each joint, the sign of a torque beyond its limit, and otherwise 0."""
        return np.sign(torque) * (np.abs(torque) > self._effort_limits)
