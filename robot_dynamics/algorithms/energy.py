"""Kinetic and potential energy, in J."""

from robot_dynamics.algorithms.forward_kinematics import body_poses
from robot_dynamics.algorithms.newton_euler import inverse_dynamics
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model


def kinetic_energy(model: Model, q: Vector, qd: Vector) -> Scalar:
    """Return qd^T M qd / 2, armature included."""
    momentum = inverse_dynamics(model, q, zeros(model.dof), qd, gravity=zeros(3))
    return qd @ momentum / 2


def potential_energy(model: Model, q: Vector, gravity: Vector) -> Scalar:
    """Return -sum m c . gravity over the links that move: zero with their mass at the origin."""
    poses = body_poses(model, q)
    return -sum(
        gravity @ (poses[index][:3] @ vector((*body.inertia.moment, body.inertia.mass)))
        for index, body in enumerate(model.bodies)
    )
