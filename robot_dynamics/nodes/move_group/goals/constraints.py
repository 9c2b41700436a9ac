"""Conditions on joint positions, each with a tolerance.

`excess(q, share)` is by how much q lies outside that share of the tolerance, and zero inside it.
`sample(random, share)` is a value within that share. A share of 0 stands for the exact goal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from robot_dynamics.geometry.poses import make_pose, to_axis_angle, to_euler
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot

_ROUNDING = 2e-6


@dataclass(frozen=True)
class JointRange:
    """A coordinate lies from `below` under `position` to `above` over it."""

    index: int
    position: float
    below: float
    above: float
    is_continuous: bool

    def excess(self, q: FloatArray, share: float) -> FloatArray:
        error = q[[self.index]] - self.position
        if self.is_continuous:
            error = (error + np.pi) % (2 * np.pi) - np.pi
        return error - np.clip(error, -share * self.below, share * self.above)

    def sample(self, random: Generator, share: float) -> float:
        return self.position + share * random.uniform(-self.below, self.above)


@dataclass(frozen=True, eq=False)
class Volume:
    """A box of these half sizes. With 2 `round_axes` it is a cylinder, and with 3 a ball."""

    pose: FloatArray
    half_sizes: FloatArray
    round_axes: int

    def nearest(self, point: FloatArray, share: float) -> FloatArray:
        """Return the nearest point of the volume, shrunk to this share of its size."""
        local = self.pose[:3, :3].T @ (point - self.pose[:3, 3])
        half, across = self.half_sizes * share, local[: self.round_axes]
        if (radius := np.linalg.norm(across)) > half[0]:
            across *= half[0] / radius
        return self.pose[:3, :3] @ np.clip(local, -half, half) + self.pose[:3, 3]

    def sample(self, random: Generator, share: float) -> FloatArray:
        local = random.uniform(-1, 1, 3) * self.half_sizes * share
        return self.nearest(self.pose[:3, :3] @ local + self.pose[:3, 3], share)


@dataclass(frozen=True, eq=False)
class Position:
    """A point that is fixed in a link lies in one of the volumes."""

    robot: Robot
    link: str
    point: FloatArray
    volumes: Sequence[Volume]

    def excess(self, q: FloatArray, share: float) -> FloatArray:
        pose = self.robot.forward_kinematics(q, self.link)
        point = pose[:3, :3] @ self.point + pose[:3, 3]
        return min((point - v.nearest(point, share) for v in self.volumes), key=np.linalg.norm)

    def sample(self, random: Generator, share: float) -> FloatArray:
        return self.volumes[int(random.integers(len(self.volumes)))].sample(random, share)


@dataclass(frozen=True, eq=False)
class Orientation:
    """`axes`, which are fixed in a link, are turned from `rotation` by no more than the tolerances.

    The turn is told as Euler angles about the moving x, y and z, or as a rotation vector.
    """

    robot: Robot
    link: str
    axes: FloatArray
    rotation: FloatArray
    tolerances: FloatArray
    by_euler_angles: bool

    def excess(self, q: FloatArray, share: float) -> FloatArray:
        turn = self.rotation.T @ self.robot.forward_kinematics(q, self.link)[:3, :3] @ self.axes
        angles = to_euler(turn, "XYZ") if self.by_euler_angles else to_axis_angle(turn)
        return angles - np.clip(angles, -share * self.tolerances, share * self.tolerances)

    def sample(self, random: Generator, share: float) -> FloatArray:
        """Return a rotation of the link."""
        angles = random.uniform(-1, 1, 3) * np.minimum(self.tolerances, np.pi) * share
        form = {"euler" if self.by_euler_angles else "axis_angle": angles}
        return self.rotation @ make_pose(sequence="XYZ", **form)[:3, :3] @ self.axes.T


@dataclass(frozen=True, eq=False)
class Goal:
    """Constraints that hold together."""

    joints: Sequence[JointRange] = field(default_factory=list)
    positions: Sequence[Position] = field(default_factory=list)
    orientations: Sequence[Orientation] = field(default_factory=list)

    def __add__(self, other: "Goal") -> "Goal":
        return Goal(
            [*self.joints, *other.joints],
            [*self.positions, *other.positions],
            [*self.orientations, *other.orientations],
        )

    @property
    def constraints(self) -> list[JointRange | Position | Orientation]:
        """All of them, in MoveIt's order."""
        return [*self.joints, *self.positions, *self.orientations]

    def excess(self, q: FloatArray, share: float) -> FloatArray:
        return np.concatenate([constraint.excess(q, share) for constraint in self.constraints])

    def is_met(self, q: FloatArray) -> bool:
        """Return whether q meets every constraint."""
        return all(is_met(constraint, q) for constraint in self.constraints)


def is_met(constraint: JointRange | Position | Orientation, q: FloatArray) -> bool:
    """Return whether q is within the constraint's tolerance, but for a solver's rounding."""
    return bool(np.abs(constraint.excess(q, 1.0)).max() <= _ROUNDING)
