"""Viscous damping, Coulomb friction and constant torque offsets in the joints."""

from robot_dynamics.geometry.scalar import sign
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model


def friction_coefficients(model: Model) -> tuple[Vector, Vector]:
    """Return each coordinate's damping and Coulomb friction, with those of its mimics."""
    damping, friction = zeros(model.dof), zeros(model.dof)
    for body in model.bodies:
        damping[body.coordinate] += body.multiplier**2 * body.joint.damping
        friction[body.coordinate] += abs(body.multiplier) * body.joint.friction
    return damping, friction


def torque_offsets(model: Model) -> Vector:
    """Return the constant torque that each coordinate's drive needs, with that of its mimics."""
    offsets = zeros(model.dof)
    for body in model.bodies:
        offsets[body.coordinate] += body.multiplier * body.joint.torque_offset
    return offsets


def friction_torque(model: Model, qd: Vector) -> Vector:
    """Return the torque that overcomes friction: damping qd + friction sign(qd) + offset."""
    damping, friction = friction_coefficients(model)
    return damping * qd + friction * vector(map(sign, qd)) + torque_offsets(model)
