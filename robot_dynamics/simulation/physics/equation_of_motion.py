"""The equation that one step integrates: M qdd + C qd + G + damping qd = torque + J^T wrench."""

from robot_dynamics.algorithms.forward_dynamics import forward_dynamics
from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.algorithms.newton_euler import Wrenches, inverse_dynamics
from robot_dynamics.codegen import subroutine
from robot_dynamics.geometry.vectors import Vector
from robot_dynamics.model.model import Model

_IMMOVABLE = 1e40
"""An inertia beside which any real one rounds to nothing."""


class EquationOfMotion:
    """Forward and inverse dynamics as subroutines, so that a kernel holds each only once."""

    def __init__(self, model: Model, wrenches: Wrenches) -> None:
        self.damping, self.friction = friction_coefficients(model)
        gravity = model.gravity
        self._forward = subroutine(
            lambda q, qd, tau, added: forward_dynamics(model, q, qd, tau, gravity, wrenches, added)
        )
        self._inverse = subroutine(
            lambda q, qd, qdd: inverse_dynamics(model, q, qd, qdd, gravity, wrenches)
        )

    def torque(self, q: Vector, qd: Vector, qdd: Vector) -> Vector:
        """Return the torque that gives this acceleration."""
        return self._inverse(q, qd, qdd) + self.damping * qd

    def acceleration(
        self, q: Vector, qd: Vector, torque: Vector, added_inertia: Vector, held: Vector, at: Vector
    ) -> Vector:
        """Return the acceleration, when the joints that are `held` must accelerate `at` a rate."""
        huge = held * _IMMOVABLE
        return self._forward(q, qd, torque - self.damping * qd + huge * at, added_inertia + huge)
