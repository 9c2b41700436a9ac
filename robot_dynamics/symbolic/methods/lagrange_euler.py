"""The Lagrange-Euler form: traces of 4 x 4 pseudo-inertias between derivatives of transforms."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, symmetric, zeros
from robot_dynamics.model.bodies import BASE
from robot_dynamics.symbolic.methods.derivation import Derivation


@dataclass(frozen=True, eq=False)
class _Link:
    """A link's transform T, its pseudo-inertia P, and by coordinate U_i = dT/dq_i and U_i P."""

    pose: Matrix
    pseudo_inertia: Matrix
    slopes: dict[int, Matrix]
    weighted: dict[int, Matrix]


class Trace(Derivation):
    """M_ic = sum tr(U_c P U_i^T), h_icd = sum tr(U_cd P U_i^T), G_i = -sum m g^T U_i com."""

    @cached_property
    def mass_matrix(self) -> Matrix:
        result = self._armature()
        for link in self._links:
            for i, c in combinations_with_replacement(link.slopes, 2):
                result[i, c] += _trace_of_product(link.slopes[c], link.weighted[i])
        return symmetric(result)

    @cached_property
    def christoffel_symbols(self) -> Matrix:
        dof = self.model.dof
        result = zeros(dof, dof, dof)
        for link in self._links:
            for c, d in combinations_with_replacement(link.slopes, 2):
                curvature = self._partial(link.slopes[c], self.q[d])
                for i, weighted in link.weighted.items():
                    result[i, c, d] += _trace_of_product(curvature, weighted)
                    result[i, d, c] = result[i, c, d]
        return result

    @cached_property
    def gravity_torque(self) -> Vector:
        result = zeros(self.model.dof)
        for link in self._links:
            for i, weighted in link.weighted.items():
                result[i] -= self.model.gravity @ weighted[:, 3]
        return result

    @cached_property
    def potential_energy(self) -> Scalar:
        gravity = self.model.gravity
        return -sum(gravity @ link.pose @ link.pseudo_inertia[:, 3] for link in self._links)

    @cached_property
    def _links(self) -> list[_Link]:
        """One for each moving body. A transform's last row is constant, and is left out."""
        poses, links = {BASE: identity(4)[:3]}, []
        for index, body in enumerate(self.model.bodies):
            pose = poses[index] = poses[body.parent] @ self._parent_from_body[index]
            moved_by = {self.model.bodies[k].coordinate for k in self.model.chain(index)}
            slopes = {i: self._partial(pose, self.q[i]) for i in sorted(moved_by)}
            inertia = _pseudo_inertia(body.inertia)
            links.append(_Link(pose, inertia, slopes, {i: u @ inertia for i, u in slopes.items()}))
        return links


def _pseudo_inertia(inertia: SpatialInertia) -> Matrix:
    """Return the integral of r r^T dm, with r = (x, y, z, 1)."""
    result = zeros(4, 4)
    result[:3, :3] = identity(3) * (np.trace(inertia.tensor) / 2) - inertia.tensor
    result[:3, 3] = result[3, :3] = inertia.moment
    result[3, 3] = inertia.mass
    return result


def _trace_of_product(a: Matrix, b: Matrix) -> Scalar:
    """Return tr(a b^T)."""
    return a.ravel() @ b.ravel()
