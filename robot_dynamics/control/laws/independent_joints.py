"""Laws that treat each joint on its own. Their gains are in N m/rad, or N/m."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.control.laws.law import FeedbackLaw, Gains, State, holding_torque
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_INTEGRAL_SHARE = 0.2
"""The integral's corner frequency, as a share of the bandwidth. It is lowered for a joint that can
be much heavier than its gains assume, to a quarter of where the loop turns unstable."""
_DAMPING_MARGIN = 0.85
"""The most for Kd dt M^-1. The loop is stable up to 2, or 1 if commands come a period late."""
_STIFFNESS_MARGIN = 1.4
"""Kp is made as if for this larger Kd: it stays far from its own bound, and sets the error."""
_LEAST_LATENCY = 1e-3
"""A faster loop than this (s) gets no stiffer gains: its messages are no faster."""


class GravityCompensation:
    """tau = G(q): the arm floats, and ignores the reference."""

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        return holding_torque(robot, state.q)


class _IndependentJoints(FeedbackLaw):
    """Each joint is taken for m q'' + d q' = tau, with its own damping d.

    Kp = m w^2 + d w and Kd = 2 m w then give it the poles -w and -(w + d / m).
    """

    def _choose_gains(
        self, robot: Robot, bandwidth: float, dt: float, given: dict[str, FloatArray]
    ) -> Gains:
        damping, inertias = friction_coefficients(robot.model)[0].astype(float), _inertias(robot)
        damping_per_sample = 2 * max(self._damping_ratio, 0.1) * bandwidth * max(dt, _LEAST_LATENCY)
        inertia = inertias.within(_STIFFNESS_MARGIN / damping_per_sample)
        kp = given.get("kp", inertia * bandwidth * bandwidth + damping * bandwidth)
        momentum = np.sqrt(damping * damping / 4 + kp * inertia) - damping / 2  # m w, for this Kp
        share = inertias.within(_DAMPING_MARGIN / damping_per_sample) / inertia
        kd = given.get("kd", 2 * self._damping_ratio * momentum * (1 if "kp" in given else share))
        heaviest = np.maximum(inertias.heaviest, inertia)
        corner = np.minimum(_INTEGRAL_SHARE * bandwidth, (kd + damping) / heaviest / 4)
        return Gains(kp, kd, given.get("ki", kp * corner))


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
        kp, kd, ki = self._tune(robot, state.dt)
        if self._integral is None:
            self._integral = holding_torque(robot, state.q) * (ki > 0)
        error = reference.q - state.q
        torque = kp * error + kd * (reference.qd - state.qd) + self._integral
        self._integral += ki * error * state.dt * (self._saturates(torque) * error <= 0)
        return torque


class _Inertias(NamedTuple):
    """Inertias to make gains for, from each joint's mean down, and how mobile each leaves the arm.

    A joint can feel far less than its diagonal inertia when its neighbours give way. A mobility is
    the largest eigenvalue of diag(inertia) M^-1 over the arm's range.
    """

    candidates: FloatArray
    mobilities: FloatArray
    heaviest: FloatArray

    def within(self, mobility: float) -> FloatArray:
        """Return the largest inertias that have no more than this mobility."""
        too_mobile = self.mobilities > mobility
        return self.candidates[min(int(too_mobile.sum()), len(self.candidates) - 1)]


@lru_cache(maxsize=8)
def _inertias(robot: Robot) -> _Inertias:
    """This takes milliseconds, so a running loop must find it done."""
    matrices = robot.mass_matrix(spread_configurations(robot.model, 64))
    diagonals = np.diagonal(matrices, axis1=1, axis2=2)
    inverses = np.linalg.pinv(matrices, hermitian=True)
    least = 1 / np.maximum(np.diagonal(inverses, axis1=1, axis2=2).max(axis=0), 1e-12)
    ceilings = np.outer(64 * 0.85 ** np.arange(56), least)
    candidates = np.maximum(np.minimum(diagonals.mean(axis=0), ceilings), 1e-12)
    scaled = (inverses * np.outer(root, root) for root in np.sqrt(candidates))
    mobilities = np.array([np.linalg.eigvalsh(matrices).max() for matrices in scaled])
    return _Inertias(candidates, mobilities, diagonals.max(axis=0))
