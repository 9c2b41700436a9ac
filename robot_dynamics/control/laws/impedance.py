"""Cartesian impedance control."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.checks import amounts, positive
from robot_dynamics.control.laws.law import State
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.robot import Robot

_POSTURE_BANDWIDTH = 10.0
_MOST_RADIANS_PER_SAMPLE = 0.4
_MEMORY = 2.0
"""A loop that was late once is taken to be late again, for about this long (s)."""
_NEARLY_STILL = 0.02
"""Near a singularity, a motion that moves the frame by less than this share counts as posture."""


class CartesianImpedance:
    """A spring and damper between a frame and its reference pose, on top of inverse dynamics.

    The stiffnesses (N/m, N m/rad) are one number or three, along the base axes. Each mode of the
    spring and the arm's inertia is damped at `damping_ratio`. A mode too fast for the loop's rate
    is softened. Motions that leave the frame still are held to the reference at 10 rad/s.
    """

    def __init__(
        self,
        stiffness: ArrayLike = 1000.0,
        rotational_stiffness: ArrayLike = 50.0,
        damping_ratio: float = 1.0,
        *,
        frame: str | None = None,
    ) -> None:
        linear = _per_axis("stiffness", stiffness)
        angular = _per_axis("rotational_stiffness", rotational_stiffness)
        self._root_stiffness = np.sqrt(np.append(linear, angular))
        self._damping_ratio = positive("damping_ratio", damping_ratio, or_zero=True)
        self._frame = frame
        self.reset()

    def reset(self) -> None:
        """Forget the loop's longest recent period, as at the start of a run."""
        self._period = 0.0

    def __call__(self, robot: Robot, state: State, reference: Sample) -> FloatArray:
        robot.forward_dynamics(state.q, state.qd, state.qd)  # Explains a singular mass matrix.
        self._period = max(state.dt, self._period * math.exp(-state.dt / _MEMORY))
        # In the coordinates z = L^T q, where M = L L^T, the arm is a unit mass. Within one period
        # a joint's damping resists like more mass, which lets a light joint be held stiffly.
        damping = np.diag(_damping(robot))
        root_mass = np.linalg.cholesky(robot.mass_matrix(state.q) + damping * self._period)
        jacobian = robot.jacobian(state.q, self._frame)
        task = np.linalg.solve(root_mass, jacobian.T)
        position_error = (reference.q - state.q) @ root_mass
        velocity_error = (reference.qd - state.qd) @ root_mass
        fastest = _MOST_RADIANS_PER_SAMPLE / (self._period * max(self._damping_ratio, 1))

        modes, frequencies, axes = np.linalg.svd(task * self._root_stiffness, full_matrices=False)
        stretch = axes @ (self._root_stiffness * self._pose_error(robot, state.q, reference.q))
        spring = frequencies * stretch * (fastest / np.maximum(frequencies, fastest)) ** 2
        damper = (
            2 * self._damping_ratio * np.minimum(frequencies, fastest) * (velocity_error @ modes)
        )

        rate = min(_POSTURE_BANDWIDTH, fastest)
        directions, gains, _ = np.linalg.svd(jacobian, full_matrices=False)
        felt = task @ directions[:, gains > _NEARLY_STILL * gains[0]]
        unfelt = np.eye(robot.dof) - felt @ np.linalg.solve(felt.T @ felt, felt.T)
        drag = damping @ np.linalg.solve(root_mass.T, unfelt @ position_error)
        wanted = rate * position_error + 2 * velocity_error + np.linalg.solve(root_mass, drag)
        posture = rate * unfelt @ wanted

        feedforward = robot.inverse_dynamics(state.q, state.qd, reference.qdd)
        feedback = root_mass @ (modes @ (spring + damper) + posture)
        return feedforward + robot.friction_torque(reference.qd) + feedback

    def _pose_error(self, robot: Robot, q: FloatArray, wanted_q: FloatArray) -> FloatArray:
        pose, wanted = (robot.forward_kinematics(x, self._frame) for x in (q, wanted_q))
        # The rotation vector. SciPy would take longer for it than all the rest of the law.
        (a, b, c), (d, e, f), (g, h, i) = (wanted[:3, :3] @ pose[:3, :3].T).tolist()
        twice_sine = math.hypot(h - f, c - g, d - b)
        angle = math.atan2(twice_sine, a + e + i - 1)
        turn = np.array((h - f, c - g, d - b)) * (angle / twice_sine if twice_sine else 0.0)
        return np.append(wanted[:3, 3] - pose[:3, 3], turn)


@lru_cache(maxsize=8)
def _damping(robot: Robot) -> FloatArray:
    return friction_coefficients(robot.model)[0].astype(float)


def _per_axis(name: str, value: ArrayLike) -> FloatArray:
    values = amounts(name, value)
    if len(values) not in (1, 3):
        raise RobotDynamicsError(f"{name} has {len(values)} values but needs 1, or 3 for x, y, z.")
    return np.resize(values, 3)
