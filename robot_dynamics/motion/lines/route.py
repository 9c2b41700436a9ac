"""The poses along straight legs with blended corners, as a function of the progress s.

s counts turning in radians, and distance in units of the arm's size.
"""

from typing import NamedTuple

import numpy as np

from robot_dynamics.codegen.structure import flatten, rebuild
from robot_dynamics.geometry.scalar import Scalar, clip, cos, maximum, sin
from robot_dynamics.geometry.transforms import transform
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, identity, skew, vector

_NO_LENGTH = 1e-9
_MARKS = np.linspace(-1, 1, 9)


class Leg(NamedTuple):
    """What a unit of s does to the frame."""

    shift: Vector
    axis: Vector
    turn: Scalar


class Corner(NamedTuple):
    """The route near one of its given poses. At an end, both legs are the same."""

    s: Scalar
    half_blend: Scalar
    rotation: Matrix
    position: Vector
    before: Leg
    after: Leg


_BLANK_LEG = Leg(np.zeros(3), np.zeros(3), 0)
_BLANK = Corner(0, 0, np.eye(3), np.zeros(3), _BLANK_LEG, _BLANK_LEG)
CORNER_SIZE = len(flatten(_BLANK))


def pose_and_twist(packed_corner: Vector, s: Scalar) -> tuple[Matrix, Vector]:
    """Return the pose, and its rate by s. In a blend, one leg fades in as the other fades out."""
    corner: Corner = rebuild(_BLANK, iter(packed_corner))
    before, after, past = corner.before, corner.after, s - corner.s
    x = clip(0.5 + past / (2 * corner.half_blend), 0, 1)
    share = x**3 * (10 + x * (6 * x - 15))
    onward = corner.half_blend * x**4 * (5 + x * (2 * x - 6)) + maximum(past - corner.half_blend, 0)
    later_turn = _turned(after, onward)
    rotation = later_turn @ _turned(before, past - onward) @ corner.rotation
    position = corner.position + after.shift * onward + before.shift * (past - onward)
    linear = after.shift * share + before.shift * (1 - share)
    angular = after.axis * (after.turn * share) + later_turn @ before.axis * (
        before.turn * (1 - share)
    )
    return transform(rotation, position), vector((*linear, *angular))


def _turned(leg: Leg, progress: Scalar) -> Matrix:
    across, angle = skew(leg.axis), leg.turn * progress
    return identity(3) + across * sin(angle) + across @ across * (1 - cos(angle))


def legs_between(poses: FloatArray, size: float) -> tuple[FloatArray, FloatArray, list[Leg]]:
    """Return the poses without repeats, and the length and the leg from each to the next."""
    from scipy.spatial.transform import Rotation

    rotations = Rotation.from_matrix(poses[:, :3, :3])
    shifts, turns = (
        np.diff(poses[:, :3, 3], axis=0),
        (rotations[1:] * rotations[:-1].inv()).as_rotvec(),
    )
    angles = np.linalg.norm(turns, axis=1)
    lengths = np.hypot(np.linalg.norm(shifts, axis=1) / size, angles)
    kept = np.flatnonzero(lengths > _NO_LENGTH)
    exact = poses.copy()
    exact[:, :3, :3] = rotations.as_matrix()
    legs = [
        Leg(shifts[k] / lengths[k], turns[k] / max(angles[k], 1e-300), angles[k] / lengths[k])
        for k in kept
    ]
    return exact[np.append(0, kept + 1)], lengths[kept], legs


class Route:
    """Legs from s = `start` to `end`. A blend begins at most `blend`, in s, before its corner."""

    def __init__(self, poses: FloatArray, s: FloatArray, legs: list[Leg], blend: float) -> None:
        self.start, self.end = float(s[0]), float(s[-1])
        lengths = np.diff(s)
        halves = np.minimum(np.minimum(lengths[1:], lengths[:-1]) / 2, blend)
        inside = s[1:-1, np.newaxis] + np.outer(halves, _MARKS)
        self.marks = np.concatenate((s[:1], inside.ravel(), s[-1:]))
        """Values of s that a step must not pass, or it could miss a blend."""
        self._middles = s[:-1] + lengths / 2
        rows = zip(s, (1, *halves, 1), poses, (legs[0], *legs), (*legs, legs[-1]), strict=True)
        self._corners = np.array(
            [
                flatten(Corner(at, half, pose[:3, :3], pose[:3, 3], before, after))
                for at, half, pose, before, after in rows
            ],
            dtype=float,
        )

    def corner(self, s: float | FloatArray) -> FloatArray:
        """Return the nearest corner, packed."""
        return self._corners[self._middles.searchsorted(s)]

    def pose(self, s: float) -> FloatArray:
        """Return the frame's pose."""
        return pose_and_twist(self.corner(s), s)[0].astype(float)
