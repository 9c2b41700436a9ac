"""The vector that is fitted: ten inertial parameters for each body, and then the drives' terms."""

import numpy as np

from robot_dynamics.algorithms.regressor import PER_BODY, parameters
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.drives import DRIVE_TERMS, drive_columns, drive_values
from robot_dynamics.model.model import Model
from robot_dynamics.robot import Robot

INERTIAL_TERMS = ("mass", "mcx", "mcy", "mcz", "ixx", "ixy", "iyy", "ixz", "iyz", "izz")
_SPARE_STATES = 30
_FAINT = 1e-4
"""A weaker direction comes only from a rounded angle, such as 1.5708."""


def inertial_parameters(model: Model) -> FloatArray:
    """Return a row for each body."""
    count = len(model.bodies)
    return parameters(model)[: PER_BODY * count].astype(float).reshape(count, PER_BODY)


def values_of(model: Model) -> FloatArray:
    """Return the model's own values."""
    return np.append(inertial_parameters(model), drive_values(model))


def split_values(model: Model, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a row for each body, and a row for each of the `DRIVE_TERMS`."""
    inertial, drives = np.split(values, [PER_BODY * len(model.bodies)])
    return inertial.reshape(-1, PER_BODY), drives.reshape(-1, model.dof)


def value_names(model: Model) -> list[str]:
    """Return names such as "link2 mcx" and "joint1 damping"."""
    inertial = [f"{body.joint.child} {term}" for body in model.bodies for term in INERTIAL_TERMS]
    return inertial + [
        f"{joint.name} {term}" for term in DRIVE_TERMS for joint in model.coordinates
    ]


def columns_at(
    robot: Robot, coupling: FloatArray, q: FloatArray, qd: FloatArray, qdd: FloatArray
) -> FloatArray:
    """Return (..., dof, values), which turns the values into the torques at these states."""
    inertial = robot.regressor(q, qd, qdd)[..., : PER_BODY * len(robot.model.bodies)]
    drives = drive_columns(coupling, qd, qdd, np.sign(qd @ coupling.T))
    return np.concatenate((inertial, drives), axis=-1)


def revealed_directions(robot: Robot, coupling: FloatArray, changes: FloatArray) -> FloatArray:
    """Return columns of values, made of `changes`, that span all that any torque depends on."""
    count = 2 * changes.shape[1] // robot.dof + _SPARE_STATES
    states = np.random.default_rng(0).uniform(-2, 2, (3, count, robot.dof))
    columns = (columns_at(robot, coupling, *states) @ changes).reshape(-1, changes.shape[1])
    sizes = np.linalg.norm(columns, axis=0)
    sizes = np.where(sizes > 1e-9 * sizes.max(), sizes, np.inf)
    strengths, directions = np.linalg.svd(columns / sizes, full_matrices=False)[1:]
    return changes / sizes @ directions[strengths > _FAINT].T


def link_from_frame(model: Model, frame: str) -> FloatArray:
    """Return a frame's pose in the link in which its body's parameters are given."""
    mounted = model.frame(frame)
    link = model.frame(model.bodies[mounted.body].joint.child)
    return (link.body_from_frame.T @ mounted.body_from_frame).astype(float)
