"""What inverse kinematics returns."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray


class IKStatus(Enum):
    """Whether a target was solved, and if not, why."""

    SOLVED = "SOLVED"
    UNREACHABLE = "UNREACHABLE"
    """It is certain that no joint positions reach the target."""
    OUTSIDE_LIMITS = "OUTSIDE_LIMITS"
    """The target is reached, but only with a joint outside its limits."""
    NOT_FOUND = "NOT_FOUND"
    """The search gave up."""


@dataclass(eq=False, slots=True)
class IKResult:
    """The answer for one target. It is true if the target was solved."""

    status: IKStatus
    solutions: FloatArray
    """(k, dof), nearest to the seed first; (0, dof) when unsolved."""
    message: str
    complete: bool
    """Whether `solutions` is known to hold every solution."""
    singular: bool
    """Whether the arm is singular at one of the solutions, which may then stand for a family."""
    closest: FloatArray
    """The first solution, or else the joint positions that came closest to the target."""
    position_error: float
    """Of `closest`, in m."""
    orientation_error: float
    """Of `closest`, in rad; zero for a target that is only a position."""

    def __bool__(self) -> bool:
        return self.status is IKStatus.SOLVED


@dataclass(frozen=True, eq=False)
class IKArrays:
    """The answers for a batch of targets. Each array starts with the batch's dimensions."""

    status: NDArray[np.object_]
    """An `IKStatus` for each target."""
    counts: NDArray[np.int_]
    """How many solutions each target has in `solutions`."""
    solutions: FloatArray
    """(..., k, dof), nearest to the seed first. The rows after a target's count are NaN."""

    @property
    def solved(self) -> NDArray[np.bool_]:
        """Whether each target has a solution."""
        return self.counts > 0
