"""Follow a sequence of nearby poses without leaving the branch that the arm is on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.goal import Goal
from robot_dynamics.ik.solutions.grading import GRADE, JOINTS, WITHIN_TOLERANCE
from robot_dynamics.ik.solver import Solver


def follow(
    solver: Solver,
    poses: FloatArray,
    start: FloatArray,
    frame: str | None = None,
    position_only: bool = False,
) -> tuple[FloatArray, NDArray[Any]]:
    """Return q, (k, dof), and whether each of the poses, (k, 4, 4), was reached.

    Each pose is solved by one descent from the answer before it, with no restart and no regard
    for limits. A redundant arm moves as little as it can. A pose that isn't reached within the
    default tolerances gets the closest point of its descent.
    """
    task = solver.methods(frame).task(Goal(position_only, respect_limits=False))
    rows = np.empty((len(poses), JOINTS + len(start)))
    q = np.asarray(start, dtype=float)
    for pose, row in zip(poses, rows, strict=True):
        row[:] = task.settle(pose, q, q)
        q = row[JOINTS:]
    return rows[:, JOINTS:].copy(), rows[:, GRADE] <= WITHIN_TOLERANCE
