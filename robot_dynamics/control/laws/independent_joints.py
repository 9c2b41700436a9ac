"""Laws that treat each joint on its own. Their gains are in N m/rad, or N/m."""

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.control.laws.law import FeedbackLaw, Gains, State
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_INTEGRAL_SHARE = 0.2
"""The integral's corner frequency, as a share of the bandwidth. It is lowered for a joint that can
be much heavier than its gains assume, to a quarter of where the loop turns unstable."""


class GravityCompensation:
    """tau = G(q): the arm floats, and ignores the reference."""

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        at_rest = np.zeros(robot.dof)
        return robot.inverse_dynamics(state.q, at_rest, at_rest)


class _IndependentJoints(FeedbackLaw):
    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        damping = friction_coefficients(robot.model)[0].astype(float)
        matrices = robot.mass_matrix(spread_configurations(robot.model, 64))
        diagonals = np.diagonal(matrices, axis1=1, axis2=2)
        damping_rate = 2 * self._damping_ratio * bandwidth
        inertia = _stable_inertia(matrices + np.diag(damping * dt), damping_rate * dt)
        kp = given.get("kp", inertia * bandwidth * bandwidth + damping * bandwidth)
        kd = given.get("kd", 2 * self._damping_ratio * np.sqrt(kp * inertia))
        heaviest = np.maximum(diagonals.max(axis=0), inertia)
        ki = given.get("ki", kp * bandwidth * np.minimum(_INTEGRAL_SHARE, inertia / heaviest / 2))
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
        super().__init__(bandwidth, damping_ratio, kp=kp, kd=kd)

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        kp, kd, _ = self._tune(robot, state.dt)
        feedback = kp * (reference.q - state.q) + kd * (reference.qd - state.qd)
        return feedback + GravityCompensation()(robot, state, reference)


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
        kp, kd, ki = self._tune(robot, state.dt)
        if self._integral is None:
            self._integral = GravityCompensation()(robot, state, reference) * (ki > 0)
        error = reference.q - state.q
        torque = kp * error + kd * (reference.qd - state.qd) + self._integral
        self._integral += ki * error * state.dt * (self._saturates(torque) * error <= 0)
        return torque


def _stable_inertia(mass_matrices: FloatArray, damping_per_sample: float) -> FloatArray:
    """Return each joint's mean inertia, lowered where gains made for it would be unstable.

    A joint can feel far less than its diagonal inertia when its neighbours give way. The sampled
    loop is stable while Kd dt M^-1 has no eigenvalue above 2; this keeps them below 1.4.
    """
    mean = np.diagonal(mass_matrices, axis1=1, axis2=2).mean(axis=0)
    mobilities = np.linalg.pinv(mass_matrices, hermitian=True)
    least = 1 / np.maximum(np.diagonal(mobilities, axis1=1, axis2=2).max(axis=0), 1e-12)
    for ceiling in 64 * 0.8 ** np.arange(40):
        root = np.sqrt(np.minimum(mean, ceiling * least))
        if np.linalg.eigvalsh(mobilities * np.outer(root, root)).max() * damping_per_sample <= 1.4:
            break
    return np.maximum(root**2, 1e-12)
