"""A request to move, its tolerances, and how it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample, Trajectory

_LOOK_AHEAD = 0.05
"""An arm that would leave the goal's tolerance this soon (s) is only passing through it."""


class Outcome(Enum):
    """How a goal ended."""

    REACHED = auto()
    INVALID = auto()
    INVALID_JOINTS = auto()
    WRONG_STAMP = auto()
    OFF_PATH = auto()
    OFF_GOAL = auto()
    CANCELED = auto()
    REPLACED = auto()
    INTERRUPTED = auto()


FAULTS = (Outcome.INVALID, Outcome.INVALID_JOINTS, Outcome.WRONG_STAMP)
"""The outcomes of a goal that was faulty, and for which the arm did not move."""


class Refusal(RobotDynamicsError):
    """A goal's fault that has an outcome of its own."""

    def __init__(self, outcome: Outcome, message: str) -> None:
        super().__init__(message)
        self.outcome = outcome


@dataclass(frozen=True)
class Tolerances:
    """The largest errors, each (2, dof): of position, then of velocity. Infinite means any."""

    on_path: FloatArray
    at_goal: FloatArray
    settling_time: float

    @staticmethod
    def of_position(dof: int, on_path: float, at_goal: float, settling_time: float) -> "Tolerances":
        """Return the same position tolerance for each joint. Zero means any."""
        on, at = (np.array([[x or np.inf] * dof, [np.inf] * dof]) for x in (on_path, at_goal))
        return Tolerances(on, at, settling_time)


@dataclass(frozen=True, eq=False)
class Plan:
    """A motion for some of the joints, or with `joints` None for all."""

    trajectory: Trajectory
    joints: NDArray[np.bool_] | None = None
    efforts: Trajectory | None = None
    """Its positions are torques to add to the law's."""
    warning: str = ""
    may_break_limits: bool = False
    is_stamped: bool = False
    """It is right only for the stamp that it was planned for, even from rest."""


Planner: TypeAlias = Callable[[Sample, int], Plan]
"""Takes the reference and the stamp (ns) at which the move begins. It may be called again."""


@dataclass(eq=False)
class Goal:
    """A request and its progress. `on_begin` and `on_end` run on any thread, and must not wait."""

    plan: Planner
    tolerances: Tolerances
    on_end: Callable[["Goal"], None]
    on_begin: Callable[["Goal"], None] = lambda _: None
    on_progress: Callable[["Goal"], None] = lambda _: None

    duration: float = 0.0
    elapsed: float = 0.0
    error: float = 0.0
    """The largest joint error now."""
    max_error: float = 0.0
    outcome: Outcome | None = None
    message: str = ""
    warning: str = ""
    """How the plan differs from what was asked."""
    remark: str = ""
    """What went wrong on the way without ending it."""

    def begin(self, plan: Plan) -> None:
        """Note the plan that is about to run, and tell the goal's owner."""
        self.duration, self.warning = plan.trajectory.duration, plan.warning
        self.on_begin(self)

    def end(self, outcome: Outcome, message: str) -> None:
        """Record the outcome and tell the goal's owner."""
        self.message = " ".join(filter(None, (message, self.warning, self.remark)))
        self.outcome = outcome
        self.on_end(self)

    def judge(self, elapsed: float, errors: FloatArray, names: list[str]) -> None:
        """Take the errors (2, dof) at a time of the move, and end the goal if they decide it."""
        sizes = np.abs(errors)
        self.elapsed, self.error = elapsed, float(sizes[0].max())
        self.max_error = max(self.max_error, self.error)
        late = elapsed - self.duration
        if late >= 0:
            sizes[0] = np.maximum(sizes[0], np.abs(errors[0] + _LOOK_AHEAD * errors[1]))
        allowed = self.tolerances.on_path if late < 0 else self.tolerances.at_goal
        if (sizes <= allowed).all():
            if late >= 0:
                self.end(Outcome.REACHED, "Reached the goal.")
        elif late < 0 or late > self.tolerances.settling_time:
            kind, joint = np.unravel_index(np.argmax(sizes - allowed), sizes.shape)
            moment = f"{elapsed:.3g} s into the move" if late < 0 else f"{late:.3g} s after its end"
            self.end(
                Outcome.OFF_PATH if late < 0 else Outcome.OFF_GOAL,
                f"The {('position', 'velocity')[kind]} error of {names[joint]} is "
                f"{sizes[kind, joint]:.3g}, {moment}; the tolerance is {allowed[kind, joint]:.3g}.",
            )
