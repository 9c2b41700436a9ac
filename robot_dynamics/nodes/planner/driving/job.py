"""One request to move, and how it ends."""

from collections.abc import Callable
from dataclasses import dataclass

from robot_dynamics.control.goal import Outcome
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.planner.driving.run import Run
from robot_dynamics.nodes.planner.moves.planning import Plan, Problem


@dataclass(eq=False)
class Job:
    """`plan` is called in a thread of its own, and again for each of at most `replans`."""

    plan: Callable[[Problem], Plan]
    replans: int = 0

    run: Run | None = None
    """The latest that was started for it."""
    planning_time: float = 0.0
    refusal: RobotDynamicsError | None = None
    """Why the last planning failed."""
    obstruction: str = ""
    """What stopped the arm, unless it has gone on since."""
    outcome: Outcome | None = None
    message: str = ""
