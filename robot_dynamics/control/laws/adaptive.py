"""Slotine and Li's adaptive control, in its composite form."""

import numpy as np

from robot_dynamics.checks import positive
from robot_dynamics.control.laws.adaptive_estimator import Estimator
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.law import State
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_LIGHTEST = 0.5
"""Of the robot's own mass matrix, the least that the feedback takes it to be."""
_FOLLOWING = 0.5
"""Of the bandwidth, how fast the feedback's mass matrix may grow by as much as it is."""
_STRIDE = 0.19
"""Smaller steps are saved up, since each takes as long as the rest of the law."""


class Adaptive(ComputedTorque):
    """tau = M (qdd_r + bandwidth s) + C(q, qd) qd_r + G + friction, all from the `estimates`.

    Here qd_r = qd_d + bandwidth e, and s = qd_r - qd. The estimates start at `robot.parameters`.
    They follow both Y^T s, with Y the regressor of the terms above, and the error with which they
    predict the torque that was applied. `adaptation` scales how fast they do.

    A wrong M in the feedback could make the loop unstable before the estimates have settled.
    So there it is kept positive definite, and grows gradually.
    """

    def __init__(self, bandwidth: float | None = None, *, adaptation: float = 1.0) -> None:
        self._adaptation = positive("adaptation", adaptation)
        super().__init__(bandwidth)

    def reset(self) -> None:
        """Forget what was learned."""
        super().reset()
        self._estimator: Estimator | None = None

    @property
    def estimates(self) -> FloatArray | None:
        """What `robot.parameters` is now taken to be, or None before the first step."""
        return None if self._estimator is None else self._estimator.parameters()

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        if self._estimator is None or self._estimator.robot is not robot:
            self._estimator = Estimator(robot, self._adaptation)
            self._mass = _FeedbackMass(self._estimator)
        estimator, bandwidth = self._estimator, float(np.sqrt(self._tune(robot, state.dt).kp[0]))
        lag = reference.qd - state.qd
        sliding = lag + bandwidth * (reference.q - state.q)
        columns = estimator.sliding_columns(state, sliding, reference)
        own_mass = robot.mass_matrix(state.q)
        mass = self._mass.at(state.q, own_mass, _FOLLOWING * bandwidth * state.dt)
        estimator.observe(state, bandwidth, mass)
        # With the robot's own parameters, the law is computed torque plus C s.
        torque = super().__call__(robot, state, reference)
        torque = torque + robot.coriolis_matrix(state.q, state.qd) @ sliding
        torque += columns @ estimator.changes + (mass - own_mass) @ (bandwidth * (lag + sliding))
        if not self._saturates(torque).any():
            estimator.follow(columns, sliding, mass * bandwidth**2, state.dt)
        estimator.applied = np.clip(torque, -self._effort_limits, self._effort_limits)
        return torque


class _FeedbackMass:
    """The mass matrix that the feedback uses, kept relative to the robot's own."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self._relative, self._due = estimator, np.eye(estimator.robot.dof), 0.0

    def at(self, q: FloatArray, own: FloatArray, share: float) -> FloatArray:
        """Return it after it has gone a share of the way to the estimate, in strides."""
        root = np.linalg.cholesky(own + 1e-9 * own.trace() * np.eye(len(own)))
        self._due += share
        if self._due >= _STRIDE:
            wanted = np.eye(len(own)) + _between(root, self._estimator.added_mass(q))
            last_root = np.linalg.cholesky(self._relative).astype(float)
            near = last_root @ _clipped(_between(last_root, wanted), 0, 2) @ last_root.T
            moved = self._relative + min(self._due, 1) * (near - self._relative)
            self._relative, self._due = _clipped(moved, _LIGHTEST, np.inf), 0.0
        return root @ self._relative @ root.T


def _between(root: FloatArray, matrix: FloatArray) -> FloatArray:
    """Return the matrix in the coordinates in which root @ root.T is the identity."""
    inverse = np.linalg.inv(root)
    return inverse @ matrix @ inverse.T


def _clipped(matrix: FloatArray, lowest: float, highest: float) -> FloatArray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.clip(values, lowest, highest) @ vectors.T
