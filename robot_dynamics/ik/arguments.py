"""Check the arguments of inverse kinematics, and turn every kind of target into a pose."""

import math
from typing import Any

import numpy as np

from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import ROUNDED_ROTATION
from robot_dynamics.geometry.scalar import Scalar, all_of, where
from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, cross, identity, symmetric
from robot_dynamics.kernels.base import Call, joint_input
from robot_dynamics.model.model import Model

Z_AXIS = (0.0, 0.0, 1.0)
_FARTHEST_TARGET = 1e12
_ROUNDING = 1e-15
_LARGEST_SEED = 1e6
_POSITION = Input("target", (3,))


def checking_kernel(model: Model, backend: str) -> Call:
    """Return (pose, seed) -> both checked and broadcast, the rotation made exactly orthogonal."""

    def check(pose: Matrix, seed: Vector) -> tuple[Matrix, Vector]:
        clean, is_valid = cleaned(pose, seed)
        clean[3, 3] = where(is_valid, 1, math.nan)
        return clean, seed

    def explain(pose: FloatArray, seed: FloatArray) -> str:
        with np.errstate(all="ignore"):
            return next(fault for holds, fault in _conditions(pose, seed) if not holds)

    return Kernel(
        check, (Input("target", (4, 4)), joint_input(model, "seed")), backend, explain
    ).call


def cleaned(pose: Matrix, seed: Vector) -> tuple[Matrix, Scalar]:
    """Return the pose with an exactly orthogonal rotation, and whether both arguments are valid.

    A rotation that is orthogonal already stays as it is, so cleaning twice changes nothing.
    """
    rotation = given = pose[:3, :3]
    for _ in range(4):
        rotation = rotation @ (1.5 * identity(3) - 0.5 * symmetric(rotation.T @ rotation))
    rotation = where(_within(symmetric(given.T @ given) - identity(3), _ROUNDING), given, rotation)
    return transform(rotation, pose[:3, 3]), all_of(holds for holds, _ in _conditions(pose, seed))


def _conditions(pose: Matrix, seed: Vector) -> list[tuple[Scalar, str]]:
    rotation = pose[:3, :3]
    return [
        (
            _within(pose[3] - (0, 0, 0, 1), 1e-6),
            "the last row of target must be 0, 0, 0, 1. Is the matrix transposed?",
        ),
        (
            _within(symmetric(rotation.T @ rotation) - identity(3), ROUNDED_ROTATION),
            "target[:3, :3] is not a rotation: its columns must be perpendicular unit vectors.",
        ),
        (
            cross(rotation[:, 0], rotation[:, 1]) @ rotation[:, 2] > 0,
            "target[:3, :3] is a reflection, not a rotation: its determinant is -1.",
        ),
        (
            _within(pose[:3, 3], _FARTHEST_TARGET),
            f"the target is more than {_FARTHEST_TARGET:g} m away.",
        ),
        (_within(seed, _LARGEST_SEED), f"the seed has a value beyond {_LARGEST_SEED:g}."),
    ]


def _within(values: Matrix, bound: float) -> Scalar:
    return all_of(abs(value) <= bound for value in values.flat)


def read_target(
    target: Any, approach: Any, approach_axis: Any
) -> tuple[FloatArray, bool, tuple[float, ...] | None]:
    """Return the target as poses, whether only their positions count, and the approach axis."""
    array = Input("target", ()).batch(target)
    axis = None if approach_axis is None else _unit_axis(approach_axis)
    if array.shape[-2:] == (4, 4):
        if approach is not None:
            raise RobotDynamicsError(
                "`approach` goes with a target position. A pose gives the direction itself: "
                "name the frame's axis to match with `approach_axis`."
            )
        return array, False, axis
    if array.shape[-1:] != (3,):
        raise RobotDynamicsError(
            f"target has shape {array.shape} but must be a pose, (4, 4), or a position, (3,)."
        )
    _POSITION.require_finite(array)
    if approach is not None:
        return _poses(array, _pointing(axis or Z_AXIS, approach)), False, axis or Z_AXIS
    if axis is not None:
        raise RobotDynamicsError(
            "`approach_axis` with a target position needs `approach`, the direction to point it in."
        )
    return _poses(array, np.eye(3)), True, None


def _unit_axis(value: Any) -> tuple[float, ...]:
    axis = _unit_vectors("approach_axis", Input("approach_axis", (3,)).single(value))
    return tuple(axis.tolist())


def _unit_vectors(name: str, vectors: FloatArray) -> FloatArray:
    largest = np.abs(vectors).max(axis=-1, keepdims=True)
    if not largest.all():
        raise RobotDynamicsError(f"{name} is zero, and so has no direction.")
    scaled = vectors / largest
    return scaled / np.linalg.norm(scaled, axis=-1, keepdims=True)


def _pointing(axis: tuple[float, ...], approach: Any) -> FloatArray:
    """Return rotations that take the axis to each approach direction."""
    described = Input("approach", (3,), "x, y and z in the base frame")
    directions = described.batch(approach)
    described.require_finite(directions)
    z = _unit_vectors("approach", directions)
    y = _unit_vectors("approach", np.cross(z, np.eye(3)[np.abs(z).argmin(axis=-1)]))
    frame_from_z = rotation_with_z_along(np.array(axis)).astype(float)
    return np.stack([np.cross(y, z), y, z], axis=-1) @ frame_from_z.T


def _poses(positions: FloatArray, rotations: FloatArray) -> FloatArray:
    batch = positions.shape[:-1]
    if rotations.ndim > 2:
        try:
            batch = np.broadcast_shapes(batch, rotations.shape[:-2])
        except ValueError:
            raise RobotDynamicsError(
                f"the leading dimensions don't match: target {positions.shape}, "
                f"approach {rotations.shape[:-1]}."
            ) from None
    poses = np.zeros((*batch, 4, 4))
    poses[..., :3, :3], poses[..., :3, 3], poses[..., 3, 3] = rotations, positions, 1
    return poses
