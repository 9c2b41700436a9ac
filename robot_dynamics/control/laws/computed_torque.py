"""Computed-torque control.

`Tuning` and `computed_torque` take scalars of any type: the ros2_control plugin is their trace.
"""

import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients, torque_offsets
from robot_dynamics.control.laws.law import FeedbackLaw, Gains, State
from robot_dynamics.geometry.scalar import any_of, sqrt, where
from robot_dynamics.geometry.vectors import FloatArray, Vector, vector
from robot_dynamics.model.model import Model
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_FULL_FRICTION_SPEED = 1e-3
"""Below this speed (rad/s or m/s) dry friction is compensated in proportion."""


class Tuning(NamedTuple):
    """What the law needs of its gains and of the joints, one value for each joint."""

    kp: Vector
    kd: Vector
    ki: Vector
    closing_rate: Vector
    damping: Vector
    friction: Vector
    offsets: Vector
    effort_limits: Vector

    @classmethod
    def of(cls, model: Model, gains: Gains) -> "Tuning":
        """Return the tuning of these gains on this model."""
        limits = vector(joint.limits.effort for joint in model.coordinates)
        drives = *friction_coefficients(model), torque_offsets(model)
        return cls(*gains, vector(map(sqrt, gains.kp)), *drives, limits)


def computed_torque(
    inverse_dynamics: Callable[[Vector, Vector, Vector], Vector],
    tuning: Tuning,
    state: State,
    reference: Sample,
    integral: Vector,
) -> tuple[Vector, Vector]:
    """Return the torques, not yet limited, and the integral for the next state."""
    error = reference.q - state.q
    feedback = tuning.kd * (reference.qd - state.qd) + tuning.kp * error + integral
    wanted = reference.qd + tuning.closing_rate * error
    share = wanted / _FULL_FRICTION_SPEED
    direction = (abs(share + 1) - abs(share - 1)) / 2  # the share, clipped to [-1, 1]
    torque = inverse_dynamics(state.q, state.qd, reference.qdd + feedback)
    torque = torque + tuning.damping * wanted + tuning.friction * direction + tuning.offsets
    saturates = any_of(map(operator.gt, abs(torque), tuning.effort_limits))
    return torque, where(saturates, integral, integral + tuning.ki * error * state.dt)


class ComputedTorque(FeedbackLaw):
    """tau = M(q) (qdd_d + Kd e' + Kp e + Ki integral(e)) + C(q, qd) qd + G(q) + friction.

    With an exact model each joint's error e = q_d - q obeys e'' + Kd e' + Kp e = 0. By default
    Kp = bandwidth^2 and Kd = 2 damping_ratio sqrt(Kp). The integral stops while a joint saturates.

    Friction is compensated at the velocity that the joint should have, qd_d + sqrt(Kp) e. The
    measured velocity would be positive feedback, and qd_d alone would leave a light joint stuck.
    """

    def __init__(
        self,
        bandwidth: float | None = None,
        damping_ratio: float = 1.0,
        *,
        kp: ArrayLike | None = None,
        kd: ArrayLike | None = None,
        ki: ArrayLike | None = None,
    ) -> None:
        super().__init__(bandwidth, damping_ratio, kp=kp, kd=kd, ki=ki)

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        self._tune(robot, state.dt)
        integral = np.zeros(robot.dof) if self._integral is None else self._integral
        torque, self._integral = computed_torque(
            robot.inverse_dynamics, self._tuning, state, reference, integral
        )
        return torque

    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        kp = given.get("kp", np.full(robot.dof, bandwidth * bandwidth))
        kd = given.get("kd", 2 * self._damping_ratio * np.sqrt(kp))
        gains = Gains(kp, kd, given.get("ki", np.zeros(robot.dof)))
        self._tuning = Tuning(*np.array(Tuning.of(robot.model, gains), dtype=float))
        return gains
