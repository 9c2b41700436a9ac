"""Rigid transforms as four vectors."""

from typing import NamedTuple

from robot_dynamics.codegen.native.intrinsics import dots, vec
from robot_dynamics.codegen.native.values import Vec


class Pose(NamedTuple):
    """The axes and the origin of an inner frame, in an outer one."""

    x: Vec
    y: Vec
    z: Vec
    origin: Vec


def shift(origin: Vec) -> Pose:
    """Return a translation."""
    return Pose(vec(1, 0, 0), vec(0, 1, 0), vec(0, 0, 1), origin)


def turn(pose: Pose, direction: Vec) -> Vec:
    """Return an inner direction in the outer frame."""
    return pose.x * direction[0] + pose.y * direction[1] + pose.z * direction[2]


def turn_back(pose: Pose, direction: Vec) -> Vec:
    """Return an outer direction in the inner frame."""
    return dots(pose.x, pose.y, pose.z, direction)


def place(pose: Pose, point: Vec) -> Vec:
    """Return an inner point in the outer frame."""
    return pose.origin + pose.x * point[0] + pose.y * point[1] + pose.z * point[2]


def place_back(pose: Pose, point: Vec) -> Vec:
    """Return an outer point in the inner frame."""
    return turn_back(pose, point - pose.origin)


def compose(a_from_b: Pose, b_from_c: Pose) -> Pose:
    """Return a_from_c."""
    x, y, z, origin = b_from_c
    return Pose(turn(a_from_b, x), turn(a_from_b, y), turn(a_from_b, z), place(a_from_b, origin))


def between(a_from_b: Pose, a_from_c: Pose) -> Pose:
    """Return b_from_c."""
    x, y, z, origin = a_from_c
    return Pose(
        turn_back(a_from_b, x),
        turn_back(a_from_b, y),
        turn_back(a_from_b, z),
        place_back(a_from_b, origin),
    )
