"""What the adaptive law learns: changes to the robot's parameters, damping and dry friction.

The gain is that of least squares, which forgets toward its start and so stays bounded
(Slotine and Li, 1989).
"""

import numpy as np

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.algorithms.regressor import PER_BODY
from robot_dynamics.control.laws.law import State
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.shapes.skeleton import Skeleton
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_SHARE = 0.1
"""The expected change of a link, of its mass and the arm's reach; and of a payload, of the arm."""
_LARGEST = 10.0
"""No estimate changes by more than this many times what is expected."""
_MEMORY = 5.0
"""The seconds in which what is not seen again becomes uncertain again."""
_MODEL_ERROR = 0.3
"""The acceleration (rad/s^2 or m/s^2) that no rigid model is expected to explain."""
_FILTER_BAND = 0.5
"""Of the bandwidth."""
_SOFTNESS = 0.25
"""Following s acts as a spring, which is at most this share as stiff as the feedback's."""
_NOISE_MARGIN, _NOISE_SAMPLES = 4.0, 50
"""Noise counts with this many deviations, as measured over this many samples."""
_SLACK = 1e-3
"""It keeps the estimates from chasing an error that they hardly affect."""
_SLOW = 0.02
"""Around this speed (rad/s or m/s), learned dry friction changes its sign."""


class Estimator:
    """`changes` are in units of what is expected of each."""

    def __init__(self, robot: Robot, adaptation: float) -> None:
        self.robot = robot
        self.applied: FloatArray | None = None
        """The torque since the last state."""
        self._expected = _expected_changes(robot)
        q = spread_configurations(robot.model, 32)
        usual = robot.regressor(q, *np.random.default_rng(0).normal(size=(2, *q.shape)))
        torques = np.sqrt(np.square(usual * self._expected).sum(axis=2).mean(axis=0))
        self._losses = np.diag(torques)
        self._friction = friction_coefficients(robot.model)[1].astype(float)
        self._adaptation, self._weightless = adaptation, robot.with_gravity((0, 0, 0))
        self.changes = np.zeros(len(self._expected) + 2 * robot.dof)
        self._gain = np.eye(len(self.changes))
        self._columns, self._missed = np.zeros((robot.dof, len(self.changes))), np.zeros(robot.dof)
        self._last: State | None = None
        self._acceleration = _Acceleration(robot.dof)

    def parameters(self) -> FloatArray:
        """Return the estimate of the robot's parameters."""
        return self.robot.parameters + self._expected * self.changes[: len(self._expected)]

    def added_mass(self, q: FloatArray) -> FloatArray:
        """Return what the changes add to the mass matrix."""
        added = self._expected * self.changes[: len(self._expected)]
        return np.array([self._inertial(q, unit) @ added for unit in np.eye(len(q))])

    def sliding_columns(self, state: State, sliding: FloatArray, reference: Sample) -> FloatArray:
        """Return the regressor of M qdd_d + C(q, qd) qd_r + G + friction, with qd_r = qd + sliding.

        C(q, a) b is symmetric in a and b, so it is a difference of two squares.
        """
        of_sum = self.robot.regressor(state.q, state.qd + sliding / 2, reference.qdd)
        of_difference = self._weightless.regressor(state.q, sliding / 2, 0 * sliding)
        return self._with_losses(of_sum - of_difference, reference.qd)

    def follow(
        self, columns: FloatArray, sliding: FloatArray, spring: FloatArray, dt: float
    ) -> None:
        """Adapt along Y^T s, with s weighed so that all joints learn alike.

        `spring` is the feedback's stiffness.
        """
        pull = self._gain @ columns.T
        even = np.linalg.solve(columns @ pull + _SLACK * spring, spring @ sliding)
        self._change(_SOFTNESS * dt * pull @ even)

    def observe(self, state: State, bandwidth: float, mass: FloatArray) -> None:
        """Adapt to the error with which the torque since the last state is predicted."""
        last, self._last = self._last, state
        if last is None or self.applied is None or abs(state.t - last.t) > 2 * state.dt:
            return
        robot, share = self.robot, min(_FILTER_BAND * bandwidth * state.dt, 1.0)
        q, qd = (last.q + state.q) / 2, (last.qd + state.qd) / 2
        qdd = (state.qd - last.qd) / state.dt
        missed = self.applied - robot.inverse_dynamics(q, qd, qdd) - robot.friction_torque(qd)
        self._missed += share * (missed - self._missed)
        self._columns += share * (
            self._with_losses(robot.regressor(q, qd, qdd), qd) - self._columns
        )
        self._acceleration.add(qdd, share)
        # Noise among the columns would draw the inertias toward zero for as long as the arm rests.
        noisy = self._inertial(q, self._acceleration.mere_noise())
        unsure = _MODEL_ERROR**2 + np.square(_NOISE_MARGIN * self._acceleration.noise)
        doubts = np.square(mass) @ unsure + np.square(self._sticking(qd))
        variances = doubts * 2 / (share * self._adaptation)  # Filtered samples are not independent.
        self._correct(self._columns - self._with_losses(noisy, 0 * qd), variances, state.dt)

    def _sticking(self, qd: FloatArray) -> FloatArray:
        """Return how much torque dry friction may hold, in no known direction."""
        friction = np.abs(self._friction + self._losses @ self.changes[-len(qd) :])
        return friction * (1 - np.tanh(np.abs(qd) / _SLOW))

    def _correct(self, columns: FloatArray, variances: FloatArray, dt: float) -> None:
        pull = self._gain @ columns.T
        correction = pull @ np.linalg.inv(columns @ pull + np.diag(variances))
        self._change(correction @ (self._missed - self._columns @ self.changes))
        forgotten = min(dt / _MEMORY, 1)
        self._gain -= correction @ pull.T
        self._gain = (self._gain + self._gain.T) * ((1 - forgotten) / 2)
        self._gain.flat[:: len(self._gain) + 1] += forgotten

    def _inertial(self, q: FloatArray, qdd: FloatArray) -> FloatArray:
        """Return the regressor of M qdd."""
        return self._weightless.regressor(q, np.zeros(len(q)), qdd)

    def _with_losses(self, regressor: FloatArray, qd: FloatArray) -> FloatArray:
        losses = (self._losses * qd, self._losses * np.tanh(qd / _SLOW))
        return np.hstack((regressor * self._expected, *losses))

    def _change(self, step: FloatArray) -> None:
        self.changes = np.minimum(np.maximum(self.changes + step, -_LARGEST), _LARGEST)


def _expected_changes(robot: Robot) -> FloatArray:
    """Any link may be a little off, and the tip's or each end's may carry a payload."""
    model = robot.model
    masses = robot.parameters[: PER_BODY * len(model.bodies) : PER_BODY]
    ends = set(range(len(masses))) - {body.parent for body in model.bodies}
    carriers = list(ends) if model.tip is None else [model.frame(model.tip).body]
    masses[carriers] = masses.sum()
    lever = _SHARE * Skeleton(model).reach
    inertial = np.outer(_SHARE * masses, [1, *[lever] * 3, *[lever**2] * 6])
    own = np.diag(robot.mass_matrix(spread_configurations(model, 1)[0]))
    return np.append(inertial, _SHARE * own[[body.coordinate for body in model.bodies]])


class _Acceleration:
    """The filtered acceleration, and its noise, which shows in how the raw one changes."""

    def __init__(self, dof: int) -> None:
        self.noise, self._filtered, self._last, self._variance = np.zeros((4, dof))
        self._count = 0

    def add(self, qdd: FloatArray, share: float) -> None:
        self._count = min(self._count + 1, _NOISE_SAMPLES)
        self._filtered += share * (qdd - self._filtered)
        self._variance += (np.square(qdd - self._last) / 6 - self._variance) / self._count
        self._last, self.noise = qdd, share * np.sqrt(self._variance)

    def mere_noise(self) -> FloatArray:
        """Return the filtered acceleration where it doesn't stand out, and else zero."""
        return self._filtered * (np.abs(self._filtered) < _NOISE_MARGIN * self.noise)
