"""What the three methods share. Like the algorithms, they are generic in their scalar type."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot_dynamics.algorithms.forward_kinematics import forward_kinematics
from robot_dynamics.algorithms.jacobian import jacobian
from robot_dynamics.algorithms.placement import placements
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, vector, zeros
from robot_dynamics.model.bodies import BASE, Frame
from robot_dynamics.model.model import Model

DYNAMICS = (
    "mass_matrix",
    "coriolis_matrix",
    "gravity_torque",
    "torque",
    "kinetic_energy",
    "potential_energy",
    "christoffel_symbols",
)
KINEMATICS = ("link_transforms", "tool_pose", "jacobian")
QUANTITIES = (*DYNAMICS, *KINEMATICS)
"""The attributes of a derivation that a user can ask for."""


@dataclass(frozen=True, eq=False)
class Derivation(ABC):
    """The equations of one model. Each is worked out when it is first read."""

    model: Model
    q: Vector
    qd: Vector
    qdd: Vector
    derivative: Callable[[Scalar, Scalar], Scalar]
    """(x, entry of q or qd) -> the partial derivative of x."""
    link_pairs: tuple[tuple[str, str], ...]
    """The (parent, link) of each link transform."""

    @cached_property
    @abstractmethod
    def mass_matrix(self) -> Matrix:
        """M(q), armature included."""

    @cached_property
    @abstractmethod
    def christoffel_symbols(self) -> Matrix:
        """Entry [k, i, j] is the torque on joint k for each unit of qd[i] qd[j]."""

    @cached_property
    @abstractmethod
    def gravity_torque(self) -> Vector:
        """G(q)."""

    @cached_property
    @abstractmethod
    def potential_energy(self) -> Scalar:
        """U(q) of the links that move, zero with their mass at the base frame's origin."""

    @cached_property
    def coriolis_matrix(self) -> Matrix:
        """C(q, qd) in its Christoffel form."""
        return self.christoffel_symbols @ self.qd

    @cached_property
    def kinetic_energy(self) -> Scalar:
        """qd^T M qd / 2."""
        return self.qd @ self.mass_matrix @ self.qd / 2

    @cached_property
    def torque(self) -> Vector:
        """M qdd + C qd + G."""
        return self.mass_matrix @ self.qdd + self.coriolis_matrix @ self.qd + self.gravity_torque

    @cached_property
    def link_transforms(self) -> Matrix:
        """parent_from_link for each of `link_pairs`, (links, 4, 4)."""
        frames = ((self.model.frame(a), self.model.frame(b)) for a, b in self.link_pairs)
        return vector(self._between(parent, link) for parent, link in frames)

    @cached_property
    def tool_pose(self) -> Matrix:
        """base_from_tip."""
        return forward_kinematics(self.model, self.q)

    @cached_property
    def jacobian(self) -> Matrix:
        """The tip's Jacobian in base axes, linear rows first."""
        return jacobian(self.model, self.q)

    @cached_property
    def _parent_from_body(self) -> list[Matrix]:
        return [placed.pose_in(identity(4)) for placed in placements(self.model, self.q)]

    def _between(self, parent: Frame, link: Frame) -> Matrix:
        step = identity(4) if parent.body == link.body else self._parent_from_body[link.body]
        return inverse(parent.body_from_frame) @ step @ link.body_from_frame

    def _moving_links(self) -> Iterator[tuple[Frame, Inertia]]:
        for link in self.model.links:
            frame = self.model.frame(link.name)
            if link.inertia is not None and frame.body != BASE:
                yield frame, link.inertia

    def _armature(self) -> Matrix:
        """Return the rotors' part of the mass matrix."""
        result = zeros(self.model.dof, self.model.dof)
        for body in self.model.bodies:
            result[body.coordinate, body.coordinate] += body.multiplier**2 * body.joint.armature
        return result

    def _partial(self, values: Matrix, variable: Scalar) -> Matrix:
        """Return the derivative of each entry."""
        return np.frompyfunc(lambda x: self.derivative(x, variable), 1, 1)(values)
