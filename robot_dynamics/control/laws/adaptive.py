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
            self._estimator, self._relative_mass = (
                Estimator(robot, self._adaptation),
                np.eye(robot.dof),
            )
        estimator, bandwidth = self._estimator, float(np.sqrt(self._tune(robot, state.dt).kp[0]))
        lag = reference.qd - state.qd
        sliding = lag + bandwidth * (reference.q - state.q)
        columns = estimator.sliding_columns(state, sliding, reference)
        own_mass = robot.mass_matrix(state.q)
        mass = self._feedback_mass(own_mass, estimator.added_mass(state.q), bandwidth * state.dt)
        estimator.observe(state, bandwidth, mass)
        # With the robot's own parameters, the law is computed torque plus C s.
        torque = super().__call__(robot, state, reference)
        torque = torque + robot.coriolis_matrix(state.q, state.qd) @ sliding
        torque += columns @ estimator.changes + (mass - own_mass) @ (bandwidth * (lag + sliding))
        if not self._saturates(torque).any():
            estimator.follow(columns, sliding, mass * bandwidth**2, state.dt)
        estimator.applied = np.clip(torque, -self._effort_limits, self._effort_limits)
        return torque

    def _feedback_mass(self, own: FloatArray, added: FloatArray, step: float) -> FloatArray:
        """Return a mass matrix that is a step nearer to own + added than the last one was."""
        root = np.linalg.cholesky(own + 1e-9 * np.trace(own) * np.eye(len(own)))
        wanted = np.eye(len(own)) + _between(root, added)
        last_root = np.linalg.cholesky(self._relative_mass)
        ratios = _clipped(_between(last_root, wanted), 0, 2)
        nearer = last_root @ ratios @ last_root.T - self._relative_mass
        self._relative_mass = _clipped(
            self._relative_mass + min(_FOLLOWING * step, 1) * nearer, _LIGHTEST, np.inf
        )
        return root @ self._relative_mass @ root.T


def _between(root: FloatArray, matrix: FloatArray) -> FloatArray:
    """Return the matrix in the coordinates in which root @ root.T is the identity."""
    inverse = np.linalg.inv(root)
    return inverse @ matrix @ inverse.T


def _clipped(matrix: FloatArray, lowest: float, highest: float) -> FloatArray:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.clip(values, lowest, highest) @ vectors.T
