"""Poses to and from other descriptions of orientation, and positions in other coordinates.

Lengths are in m and angles in rad. Every argument may have leading batch dimensions.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray

RPY = "xyz"
"""Roll, pitch and yaw as a sequence: turns about the fixed x, y and z axes."""

ROUNDED_ROTATION = 0.02
"""How far R^T R may be from the identity: enough for a rotation typed with two decimals."""

_FIXED_AXES = [a + b + c for a in "xyz" for b in "xyz" for c in "xyz" if a != b != c]
_SEQUENCES = [*(sequence.upper() for sequence in _FIXED_AXES), *_FIXED_AXES]


def make_pose(
    position: ArrayLike = (0.0, 0.0, 0.0),
    *,
    rpy: ArrayLike | None = None,
    euler: ArrayLike | None = None,
    sequence: str = "ZYZ",
    quaternion_xyzw: ArrayLike | None = None,
    axis_angle: ArrayLike | None = None,
) -> FloatArray:
    """Return the 4 x 4 pose at a position, with an orientation given in one way or not at all.

    `rpy` is as in URDF. The `sequence` of Euler angles is in capitals for turns about the moving
    axes, and in lower case for the fixed ones. A quaternion need not have unit length.
    `axis_angle` is the unit axis times the angle.
    """
    forms = dict(rpy=rpy, euler=euler, quaternion_xyzw=quaternion_xyzw, axis_angle=axis_angle)  # noqa: C408
    given = [(name, values) for name, values in forms.items() if values is not None]
    if len(given) > 1:
        names = " and ".join(name for name, _ in given)
        raise RobotDynamicsError(f"give the orientation in one way, not as {names}.")
    positions = _numbers("position", position, 3)
    rotations = _matrices(*given[0], sequence) if given else np.eye(3)
    try:
        pose = np.zeros((*np.broadcast_shapes(positions.shape[:-1], rotations.shape[:-2]), 4, 4))
    except ValueError:
        raise RobotDynamicsError(
            f"the leading dimensions don't match: position {positions.shape[:-1]}, "
            f"{given[0][0]} {rotations.shape[:-2]}."
        ) from None
    pose[..., :3, :3], pose[..., :3, 3], pose[..., 3, 3] = rotations, positions, 1
    return pose


def to_rpy(pose: ArrayLike) -> FloatArray:
    """Return roll, pitch and yaw of a pose or a rotation. At a pitch of +-pi/2 the yaw is zero."""
    return to_euler(pose, RPY)


def to_euler(pose: ArrayLike, sequence: str = "ZYZ") -> FloatArray:
    """Return the Euler angles of a pose or a rotation. In gimbal lock the third is zero."""
    checked = checked_sequence(sequence)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")
        return _converted(pose, lambda rotations: rotations.as_euler(checked), 3)


def to_quaternion_xyzw(pose: ArrayLike) -> FloatArray:
    """Return the unit quaternion of a pose or a rotation, with w last and not negative."""
    quaternions = _converted(pose, lambda rotations: rotations.as_quat(), 4)
    return np.where(quaternions[..., 3:] < 0, -quaternions, quaternions)


def to_axis_angle(pose: ArrayLike) -> FloatArray:
    """Return the unit axis of a pose or a rotation times its angle, which is at most pi."""
    return _converted(pose, lambda rotations: rotations.as_rotvec(), 3)


def to_cylindrical(position: ArrayLike) -> FloatArray:
    """Return the distance from the z axis, the azimuth from x, and z."""
    x, y, z = _components("position", position)
    return np.stack([np.hypot(x, y), np.arctan2(y, x), z], axis=-1)


def from_cylindrical(coordinates: ArrayLike) -> FloatArray:
    """Return x, y and z for (radius, azimuth, z)."""
    radius, azimuth, z = _components("coordinates", coordinates)
    return np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), z], axis=-1)


def to_spherical(position: ArrayLike) -> FloatArray:
    """Return the distance from the origin, the polar angle from z, and the azimuth from x."""
    radius, azimuth, z = np.moveaxis(to_cylindrical(position), -1, 0)
    return np.stack([np.hypot(radius, z), np.arctan2(radius, z), azimuth], axis=-1)


def from_spherical(coordinates: ArrayLike) -> FloatArray:
    """Return x, y and z for (distance, polar angle, azimuth)."""
    distance, polar, azimuth = _components("coordinates", coordinates)
    return from_cylindrical(
        np.stack([distance * np.sin(polar), azimuth, distance * np.cos(polar)], axis=-1)
    )


def checked_sequence(sequence: str) -> str:
    """Return a sequence of Euler angles in SciPy's notation, which "rpy" also names."""
    if not isinstance(sequence, str) or sequence not in ("rpy", *_SEQUENCES):
        raise RobotDynamicsError(unknown_name("sequence", sequence, ["rpy", *_SEQUENCES]))
    return RPY if sequence == "rpy" else sequence


def _matrices(form: str, values: ArrayLike, sequence: str) -> FloatArray:
    from scipy.spatial.transform import Rotation

    array = _numbers(form, values, 4 if form == "quaternion_xyzw" else 3)
    rows = array.reshape(-1, array.shape[-1])
    if not len(rows):
        return np.empty((*array.shape[:-1], 3, 3))
    if form == "quaternion_xyzw":
        largest = np.abs(rows).max(axis=1, keepdims=True)
        if not largest.all():
            raise RobotDynamicsError("the quaternion is all zeros; no rotation is (0, 0, 0, 1).")
        rotations = Rotation.from_quat(rows / largest)
    elif form == "axis_angle":
        rotations = Rotation.from_rotvec(rows)
    else:
        rotations = Rotation.from_euler(RPY if form == "rpy" else checked_sequence(sequence), rows)
    return rotations.as_matrix().reshape(*array.shape[:-1], 3, 3)


def _converted(pose: ArrayLike, convert: Any, size: int) -> FloatArray:
    from scipy.spatial.transform import Rotation

    array = _numbers("pose", pose)
    if array.shape[-2:] not in ((3, 3), (4, 4)):
        raise RobotDynamicsError(f"pose has shape {array.shape} but needs (4, 4) or (3, 3).")
    rows = array[..., :3, :3].reshape(-1, 3, 3)
    if not len(rows):
        return np.empty((*array.shape[:-2], size))
    skewed = np.abs(rows.swapaxes(1, 2) @ rows - np.eye(3)).max() > ROUNDED_ROTATION
    if skewed or np.linalg.det(rows).min() < 0:
        raise RobotDynamicsError(
            "pose[:3, :3] is not a rotation: its columns must be right-handed unit axes."
        )
    return convert(Rotation.from_matrix(rows)).reshape(*array.shape[:-2], size)


def _components(name: str, values: ArrayLike) -> FloatArray:
    return np.moveaxis(_numbers(name, values, 3), -1, 0)


def _numbers(name: str, values: ArrayLike, size: int | None = None) -> FloatArray:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise RobotDynamicsError(f"{name} must be real numbers, not {values!r:.80}.") from None
    if size is not None and array.shape[-1:] != (size,):
        raise RobotDynamicsError(f"{name} has shape {array.shape} but needs {size} values.")
    if not np.isfinite(array).all():
        raise RobotDynamicsError(f"{name} must be finite, not {values!r:.80}.")
    return array
