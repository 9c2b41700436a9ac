"""The equations from the recursive Newton-Euler algorithm that the compiled kernels run."""

from functools import cached_property

import numpy as np

from robot_dynamics.algorithms.energy import potential_energy
from robot_dynamics.algorithms.newton_euler import gravity_torque, inverse_dynamics
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, symmetric, vector, zeros
from robot_dynamics.symbolic.methods.derivation import Derivation


class NewtonEuler(Derivation):
    """Each part is the inverse dynamics with the causes of the other parts set to zero."""

    @cached_property
    def mass_matrix(self) -> Matrix:
        dof = self.model.dof
        return symmetric(vector(self._weightless(zeros(dof), unit) for unit in identity(dof)))

    @cached_property
    def coriolis_matrix(self) -> Matrix:
        """C qd is a quadratic form in qd, and the Christoffel form of C is half its gradient."""
        half = self._weightless(self.qd, zeros(self.model.dof)) / 2
        return self._by_velocity(half)

    @cached_property
    def christoffel_symbols(self) -> Matrix:
        return self._by_velocity(self.coriolis_matrix)

    @cached_property
    def gravity_torque(self) -> Vector:
        return gravity_torque(self.model, self.q, self.model.gravity)

    @cached_property
    def potential_energy(self) -> Scalar:
        return potential_energy(self.model, self.q, self.model.gravity)

    @cached_property
    def torque(self) -> Vector:
        return inverse_dynamics(self.model, self.q, self.qd, self.qdd, self.model.gravity)

    def _weightless(self, qd: Vector, qdd: Vector) -> Vector:
        return inverse_dynamics(self.model, self.q, qd, qdd, gravity=zeros(3))

    def _by_velocity(self, values: Matrix) -> Matrix:
        return np.stack([self._partial(values, velocity) for velocity in self.qd], axis=-1)
