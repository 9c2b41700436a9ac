"""Computed-torque control."""

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.control.laws.law import FeedbackLaw, Gains, State
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_FULL_FRICTION_SPEED = 1e-3
"""Below this speed (rad/s or m/s) dry friction is compensated in proportion."""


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
        kp, kd, ki = self._tune(robot, state.dt)
        error = reference.q - state.q
        acceleration = reference.qdd + kd * (reference.qd - state.qd) + kp * error
        if self._integrates and self._integral is not None:
            acceleration += self._integral
        torque = robot.inverse_dynamics(state.q, state.qd, acceleration)
        if self._has_friction:
            wanted = reference.qd + self._closing_rate * error
            direction = wanted / np.maximum(np.abs(wanted), _FULL_FRICTION_SPEED)
            torque += self._damping * wanted + self._friction * direction
        if self._integrates and not self._saturates(torque).any():
            so_far = 0 if self._integral is None else self._integral
            self._integral = so_far + ki * error * state.dt
        return torque

    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        kp = given.get("kp", np.full(robot.dof, bandwidth * bandwidth))
        ki = given.get("ki", np.zeros(robot.dof))
        self._closing_rate = np.sqrt(kp)
        self._damping, self._friction = np.array(friction_coefficients(robot.model), dtype=float)
        self._has_friction = self._damping.any() or self._friction.any()
        self._integrates = ki.any()
        return Gains(kp, given.get("kd", 2 * self._damping_ratio * self._closing_rate), ki)
