"""Lagrange's equations from link Jacobians, energies and Christoffel symbols."""

from functools import cached_property
from itertools import combinations_with_replacement

from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import inverse, transform
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, symmetric, vector, zeros
from robot_dynamics.model.bodies import BASE, Frame
from robot_dynamics.symbolic.methods.derivation import Derivation


class Lagrange(Derivation):
    """M = sum m Jv^T Jv + Jw^T I Jw, C from the derivatives of M, and G = dU/dq."""

    @cached_property
    def mass_matrix(self) -> Matrix:
        result = self._armature()
        for frame, inertia in self._moving_links():
            columns = self._link_jacobian(frame, inertia)
            for i, j in combinations_with_replacement(sorted(columns), 2):
                linear, angular = columns[j][:3], columns[j][3:]
                result[i, j] += columns[i][:3] @ linear * inertia.mass
                result[i, j] += columns[i][3:] @ (inertia.tensor @ angular)
        return symmetric(result)

    @cached_property
    def christoffel_symbols(self) -> Matrix:
        dof = self.model.dof
        slope = [self._partial(self.mass_matrix, position) for position in self.q]
        result = zeros(dof, dof, dof)
        for k in range(dof):
            for i, j in combinations_with_replacement(range(dof), 2):
                symbol = (slope[i][k, j] + slope[j][k, i] - slope[k][i, j]) / 2
                result[k, i, j] = result[k, j, i] = symbol
        return result

    @cached_property
    def potential_energy(self) -> Scalar:
        energy = 0
        for frame, inertia in self._moving_links():
            centre = frame.body_from_frame @ vector((*inertia.com, 1))
            for index in reversed(self.model.chain(frame.body)):
                centre = self._parent_from_body[index] @ centre
            energy -= inertia.mass * (self.model.gravity @ centre[:3])
        return energy

    @cached_property
    def gravity_torque(self) -> Vector:
        return vector(self.derivative(self.potential_energy, position) for position in self.q)

    def _link_jacobian(self, frame: Frame, inertia: Inertia) -> dict[int, Vector]:
        """Return, by coordinate, the columns of the Jacobian of a link's centre of mass.

        They are in the link's own axes. There the inertia tensor is constant, and a column
        depends only on the joints between its own and the link.
        """
        columns: dict[int, Vector] = {}
        centre_from_body = inverse(frame.body_from_frame @ transform(translation=inertia.com))
        for index in reversed(self.model.chain(frame.body)):
            body = self.model.bodies[index]
            axis, origin = centre_from_body[:3, 2], centre_from_body[:3, 3]
            twist = (*cross(origin, axis), *axis) if body.is_revolute else (*axis, 0, 0, 0)
            column = vector(twist) * body.multiplier
            columns[body.coordinate] = column + columns.get(body.coordinate, 0)
            if body.parent != BASE:
                centre_from_body = centre_from_body @ inverse(self._parent_from_body[index])
        return columns
