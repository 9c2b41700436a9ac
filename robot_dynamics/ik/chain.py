"""The joints that move one frame."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from robot_dynamics.algorithms.forward_kinematics import forward_kinematics
from robot_dynamics.algorithms.jacobian import jacobian
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector, zeros
from robot_dynamics.kernels.sampling import generic_values
from robot_dynamics.model.model import Model

TURN = 2 * math.pi


class Chain:
    """The path from the base to a frame. Its joint vectors hold only the coordinates on it."""

    def __init__(self, model: Model, frame: str | None) -> None:
        self.model = model
        self.frame = model.frame_name(frame)
        mounted = model.frame(frame)
        self.bodies = [model.bodies[index] for index in model.chain(mounted.body)]
        self.body_from_frame = mounted.body_from_frame.astype(float)
        self.coordinates = model.carrying_coordinates(frame)
        joints = [model.coordinates[index] for index in self.coordinates]
        self.names = [joint.name for joint in joints]
        self.lower = np.array([joint.limits.lower for joint in joints], dtype=float)
        self.upper = np.array([joint.limits.upper for joint in joints], dtype=float)
        self.periodic = [self._is_periodic(index) for index in self.coordinates]
        """Whether a whole turn of each coordinate changes nothing."""
        self.periods = np.zeros(model.dof)
        self.periods[self.coordinates] = np.multiply(self.periodic, TURN)
        """For all of the robot's joints: a turn for those, and zero for the others."""
        self.size = self._size()
        """A length (m) that makes the arm's dimensions about one."""

    def __len__(self) -> int:
        return len(self.coordinates)

    def expand(self, q: Vector, others: Vector) -> Vector:
        """Return the model's joint vector: `others` with the chain's coordinates replaced."""
        result = vector(others)
        result[self.coordinates] = q
        return result

    def pose(self, q: Vector) -> Matrix:
        """Return base_from_frame."""
        return forward_kinematics(self.model, self.expand(q, zeros(self.model.dof)), self.frame)

    def scaled_jacobian(self, q: Vector) -> Matrix:
        """Return the Jacobian with lengths in units of `size`."""
        whole = jacobian(self.model, self.expand(q, zeros(self.model.dof)), self.frame)
        columns = whole[:, self.coordinates]
        columns[:3] *= 1 / self.size
        return columns

    @cached_property
    def sample_kinematics(self) -> Sequence[tuple[FloatArray, FloatArray]]:
        """The pose and the scaled Jacobian at a few generic joint positions."""
        return [
            (self.pose(q).astype(float), self.scaled_jacobian(q).astype(float))
            for q in generic_values(len(self))
        ]

    def _is_periodic(self, coordinate: int) -> bool:
        driven = [body for body in self.bodies if body.coordinate == coordinate]
        return all(body.is_revolute and body.multiplier % 1 == 0 for body in driven)

    def _size(self) -> float:
        links = [*(body.parent_from_rest for body in self.bodies[1:]), self.body_from_frame]
        length = sum(math.hypot(*link[:3, 3]) for link in links)
        return length / 2 if length > 1e-6 else 1.0
