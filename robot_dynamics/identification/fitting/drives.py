"""The motors behind the joints: how they are geared, and the torque that they take."""

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.algorithms.friction import friction_coefficients, torque_offsets
from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model

DRIVE_TERMS = ("armature", "damping", "friction", "torque_offset")
_WORST_CONDITION = 1e8


def coupling_of(model: Model, transmission: ArrayLike | None) -> FloatArray:
    """Return the transmission with a row for each joint's own motor, and ones on its diagonal.

    A plain gear ratio only scales a motor's values, so they are all given on the joint's side.
    """
    from scipy.optimize import linear_sum_assignment

    if transmission is None:
        return np.eye(model.dof)
    given = Input("transmission", ()).batch(transmission)
    meaning = "motor angles = transmission @ q, or a gear ratio for each joint"
    matrix = Input("transmission", (model.dof, model.dof), meaning).single(
        np.diag(given) if given.shape == (model.dof,) else given
    )
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    if not sizes.all() or np.linalg.cond(matrix / sizes) > _WORST_CONDITION:
        raise RobotDynamicsError("the transmission is singular: its motors don't fix the joints.")
    shares = np.abs(matrix / sizes) * (1 + 1e-9 * np.eye(model.dof))
    motors = linear_sum_assignment(np.log(shares.T + 1e-300), maximize=True)[1]
    return matrix[motors] / np.diag(matrix[motors])[:, np.newaxis]


def drive_values(model: Model) -> FloatArray:
    """Return the `DRIVE_TERMS` in rows, for each coordinate together with its mimics."""
    armature = np.zeros(model.dof)
    for body in model.bodies:
        armature[body.coordinate] += body.multiplier**2 * body.joint.armature
    return np.array((armature, *friction_coefficients(model), torque_offsets(model)), dtype=float)


def mimics_share(model: Model) -> FloatArray:
    """Return the part of `drive_values` that belongs to mimic joints."""
    own = [[getattr(joint, term) for joint in model.coordinates] for term in DRIVE_TERMS]
    return drive_values(model) - np.array(own, dtype=float)


def drive_torque(
    coupling: FloatArray, values: FloatArray, qd: FloatArray, qdd: FloatArray
) -> FloatArray:
    """Return the joints' torques for drives with these `DRIVE_TERMS` in rows."""
    armature, damping, friction, offsets = values
    speeds = qd @ coupling.T
    at_motors = armature * (qdd @ coupling.T) + damping * speeds + friction * np.sign(speeds)
    return at_motors @ coupling + offsets


def uncoupled(coupling: FloatArray, values: FloatArray, speeds: FloatArray) -> FloatArray:
    """Return the drives, one on each joint, that come nearest to coupled ones.

    They are the least-squares values for joints that move independently at these typical speeds.
    """
    armature, damping, friction, offsets = values
    shares = np.abs(coupling) * (speeds + 1e-9)
    correlations = shares / np.linalg.norm(shares, axis=1, keepdims=True)
    agreement = np.arcsin(np.minimum(correlations, 1)) / (np.pi / 2)
    felt = friction @ (np.abs(coupling) * agreement)
    return np.array((armature @ coupling**2, damping @ coupling**2, felt, offsets))


def drive_columns(
    coupling: FloatArray, qd: FloatArray, qdd: FloatArray, directions: FloatArray
) -> FloatArray:
    """Return (..., dof, 4 dof), which turns the drives' values into the joints' torques.

    `directions` are the signs of the motors' speeds.
    """
    causes = (qdd @ coupling.T, qd @ coupling.T, directions)
    columns = [coupling.T * cause[..., np.newaxis, :] for cause in causes]
    return np.concatenate(np.broadcast_arrays(*columns, np.eye(len(coupling))), axis=-1)
