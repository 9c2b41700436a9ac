"""Rotations (3 x 3) and rigid transforms (4 x 4) of any scalar type.

`a_from_b` takes coordinates in frame b to coordinates in frame a: it is the pose of b in a.
"""

from robot_dynamics.geometry.scalar import Scalar, cos, sin, sqrt
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, identity, vector


def rotation_x(angle: Scalar) -> Matrix:
    """Return the rotation by `angle` (rad) about x."""
    c, s = cos(angle), sin(angle)
    return vector(((1, 0, 0), (0, c, -s), (0, s, c)))


def rotation_y(angle: Scalar) -> Matrix:
    """Return the rotation by `angle` (rad) about y."""
    c, s = cos(angle), sin(angle)
    return vector(((c, 0, s), (0, 1, 0), (-s, 0, c)))


def rotation_z(angle: Scalar) -> Matrix:
    """Return the rotation by `angle` (rad) about z."""
    c, s = cos(angle), sin(angle)
    return vector(((c, -s, 0), (s, c, 0), (0, 0, 1)))


def rotation_from_rpy(roll: Scalar, pitch: Scalar, yaw: Scalar) -> Matrix:
    """Return Rz(yaw) Ry(pitch) Rx(roll), as URDF defines it."""
    return rotation_z(yaw) @ rotation_y(pitch) @ rotation_x(roll)


def rotation_with_z_along(axis: Vector) -> Matrix:
    """Return a rotation whose third column is the unit vector `axis`.

    For a coordinate axis it only permutes and negates, and for z it is the identity.
    """
    nearest_to_normal = identity(3)[min(range(3), key=lambda k: abs(axis[k]))]
    y = cross(axis, nearest_to_normal)
    if y @ y != 1:
        y = y / sqrt(y @ y)
    return vector((cross(y, axis), y, axis)).T


def transform(rotation: Matrix | None = None, translation: Vector | None = None) -> Matrix:
    """Return the 4 x 4 transform p -> rotation @ p + translation."""
    result = identity(4)
    if rotation is not None:
        result[:3, :3] = rotation
    if translation is not None:
        result[:3, 3] = translation
    return result


def inverse(a_from_b: Matrix) -> Matrix:
    """Return b_from_a."""
    rotation = a_from_b[:3, :3].T
    return transform(rotation, -(rotation @ a_from_b[:3, 3]))
