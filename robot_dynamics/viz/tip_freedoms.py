"""The ways in which an arm can move its tip, which decide the handles that its target gets."""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.geometry.transforms import rotation_with_z_along
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.robot import Robot

SLACK = 1e-4
"""A motion below this share of the largest is none, as where a file writes pi/2 as 1.5708."""
_SAMPLES = 12


@dataclass(frozen=True, eq=False)
class Freedom:
    """Vectors are in the base frame."""

    axes: FloatArray
    """A rotation, whose first `span` columns are the directions in which the tip ever moves."""
    span: int
    position_rank: int
    """The dimension of the set of the tip's positions: less than `span` for a pendulum."""
    turns: FloatArray
    """(k, 3): the axes about which the tip can turn while it stays in place, somewhere."""
    full: bool
    """Whether the arm can meet a whole pose."""

    @classmethod
    def of(cls, robot: Robot) -> "Freedom":
        """Return the freedom of the robot's tip."""
        jacobians = robot.jacobian(spread_configurations(robot.model, _SAMPLES))
        longest = np.abs(jacobians[:, :3]).max(initial=0.0)
        jacobians[:, :3] /= longest if longest > 1e-9 else 1.0
        position_rank, rank = _rank(jacobians[:, :3]), _rank(jacobians)
        span, axes = _span(np.hstack(list(jacobians[:, :3])))
        count, turns = _span(np.hstack(list(jacobians[:, 3:])))
        count = count if rank > position_rank else 0
        return cls(axes, span, position_rank, turns.T[:count], rank == 6)


def _rank(matrices: FloatArray) -> int:
    values = np.linalg.svd(matrices, compute_uv=False)
    return int((values > SLACK).sum(axis=-1).max())


def _span(columns: FloatArray) -> tuple[int, FloatArray]:
    """Return the dimension of the columns' span, and a tidy rotation that begins with it."""
    directions, values, _ = np.linalg.svd(columns)
    count = int((values > SLACK).sum())
    if count in (0, 3):
        return count, np.eye(3)
    special = directions[:, 0 if count == 1 else 2]
    special = special * np.sign(special[np.argmax(np.abs(special))])
    axes = rotation_with_z_along(special).astype(float)
    return count, np.roll(axes, 1, axis=1) if count == 1 else axes
