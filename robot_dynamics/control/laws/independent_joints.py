"""Laws that treat each joint on its own. Their gains are in N m/rad, or N/m."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.control.laws.law import FeedbackLaw, Gains, State, holding_torque
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_INTEGRAL_SHARE = 0.2
"""The integral's corner frequency, as a share of the bandwidth."""
_MOST_INTEGRAL = 0.4
"""Of Ki M / (Kp Kd). At 1 the loop is unstable; near 0.4, ringing and offset fade alike."""
_MOST_DAMPING = 0.8
"""Of Kd dt M^-1. A sampled loop is stable up to 2, or up to 1 if commands come a period late."""
_MOST_STIFFNESS = 0.12
"""Of Kp dt^2 M^-1, which that damping keeps from ringing."""
_NEGLIGIBLE = 1e-12
_AVERAGING = 0.05
_LEAST_LATENCY = 1e-3
"""A loop with a shorter period (s) gets no stiffer gains: its messages are no faster."""


class GravityCompensation:
    """tau = G(q): the arm floats, and ignores the reference."""

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        return holding_torque(robot, state.q)


class _IndependentJoints(FeedbackLaw):
    """Each joint is taken for m q'' + d q' = tau, with its own damping d.

    Kp = m w^2 + d w and Kd = 2 m w then give it the poles -w and -(w + d / m). But a joint can feel
    far less than m when its neighbours give way. So the default gains are lowered to what the
    sampled loop can bear in the present pose.
    """

    def reset(self) -> None:
        """Forget the integral, the robot and the loop's period, as at the start of a run."""
        super().reset()
        self._mean_period = 0.0

    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        self._damping = damping = friction_coefficients(robot.model)[0].astype(float)
        self._damped = np.diag(damping * dt / 2 + _NEGLIGIBLE)
        self._mean, self._rate, self._per_joint = _mean_inertias(robot), bandwidth, given
        return self._completed((self._mean * bandwidth + damping) * bandwidth)

    def _completed(self, kp: FloatArray) -> Gains:
        """Return the gains that go with this default Kp. Those that were given come first."""
        given, damping = self._per_joint, self._damping
        kp = given.get("kp", kp)
        momentum = np.sqrt(damping * damping / 4 + kp * self._mean) - damping / 2  # m w
        kd, ki = 2 * self._damping_ratio * momentum, kp * _INTEGRAL_SHARE * self._rate
        return Gains(kp, given.get("kd", kd), given.get("ki", ki))

    def _gains_at(self, robot: Robot, state: State) -> Gains:
        # States that come in a burst say nothing of how long the next command is held.
        mean = self._mean_period or state.dt
        self._mean_period = mean + _AVERAGING * (state.dt - mean)
        period = max(state.dt, self._mean_period, _LEAST_LATENCY)
        gains = self._tune(robot, period)
        if len(self._given) == len(gains):
            return gains
        matrix = robot.mass_matrix(state.q) + self._damped
        lightest = _least_inertias(matrix)
        stiffest = _MOST_STIFFNESS / period**2 * lightest + self._damping * self._rate
        kp, kd, ki = self._completed(np.minimum(gains.kp, stiffest))
        if "kd" not in self._given:
            kd = np.minimum(kd, _MOST_DAMPING / period * lightest)
        if "ki" not in self._given:
            scale = 1 / np.sqrt(kd + self._damping + _NEGLIGIBLE)
            time_constants = scale * (np.abs(matrix) @ scale)  # Gershgorin's, of Kd^-1 M
            ki = np.minimum(ki, _MOST_INTEGRAL * kp / time_constants)
        return Gains(kp, kd, ki)


class PDGravity(_IndependentJoints):
    """tau = Kp e + Kd e' + G(q). The default gains give each joint's mean inertia the bandwidth."""

    def __init__(
        self,
        bandwidth: float | None = None,
        damping_ratio: float = 1.0,
        *,
        kp: ArrayLike | None = None,
        kd: ArrayLike | None = None,
    ) -> None:
        super().__init__(bandwidth, damping_ratio, kp=kp, kd=kd, ki=0.0)

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        kp, kd, _ = self._gains_at(robot, state)
        feedback = kp * (reference.q - state.q) + kd * (reference.qd - state.qd)
        return feedback + holding_torque(robot, state.q)


class PID(_IndependentJoints):
    """tau = Kp e + Kd e' + Ki integral(e), with the default Kp and Kd of `PDGravity`.

    The integral starts at G(q), so that the arm doesn't sag when the law takes over; with Ki = 0
    it is left out. It stops where it would push a saturated joint further.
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
        kp, kd, ki = self._gains_at(robot, state)
        if self._integral is None:
            self._integral = holding_torque(robot, state.q) * (ki > 0)
        error = reference.q - state.q
        torque = kp * error + kd * (reference.qd - state.qd) + self._integral
        self._integral += ki * error * state.dt * (self._saturates(torque) * error <= 0)
        return torque


@lru_cache(maxsize=8)
def _mean_inertias(robot: Robot) -> FloatArray:
    matrices = robot.mass_matrix(spread_configurations(robot.model, 64))
    return np.diagonal(matrices, axis1=1, axis2=2).mean(axis=0) + _NEGLIGIBLE


def _least_inertias(mass_matrix: FloatArray) -> FloatArray:
    """Return m such that diag(m) M^-1 has no eigenvalue above 1, by Gershgorin's theorem."""
    mobility = np.abs(np.linalg.inv(mass_matrix))
    roots = np.sqrt(mobility.diagonal())
    return 1 / (roots * (mobility @ (1 / roots)))
