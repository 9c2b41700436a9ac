"""What an action type must translate, and the action `controller/move_to`."""

from typing import Any, Protocol

from robot_dynamics.control.goal import FAULTS, Goal, Outcome, Planner, Tolerances
from robot_dynamics.nodes.controller.requests import Requests
from robot_dynamics_interfaces.action import MoveTo


class ActionAdapter(Protocol):
    """What differs between two action types."""

    kind: type
    name: str

    def planner(self, request: Any, tolerances: Tolerances) -> Planner | None: ...
    def tolerances(self, request: Any, defaults: Tolerances) -> Tolerances: ...
    def feedback(self, goal: Goal) -> Any: ...
    def result(self, goal: Goal) -> Any: ...


class MoveToAdapter:
    """The action `controller/move_to`."""

    kind: type = MoveTo
    name = "controller/move_to"

    def __init__(self, requests: Requests) -> None:
        self._requests = requests

    def planner(self, request: Any, tolerances: Tolerances) -> Planner | None:
        return self._requests.move_to(request)

    def tolerances(self, request: Any, defaults: Tolerances) -> Tolerances:
        return defaults

    def feedback(self, goal: Goal) -> Any:
        progress = min(goal.elapsed / goal.duration, 1.0) if goal.duration else 1.0
        return MoveTo.Feedback(progress=float(progress), error=goal.error)

    def result(self, goal: Goal) -> Any:
        outcome = goal.outcome if goal.outcome and goal.outcome not in FAULTS else Outcome.INVALID
        return MoveTo.Result(
            success=outcome is Outcome.REACHED,
            status=outcome.name,
            message=goal.message,
            duration=float(goal.duration),
            final_error=goal.error,
            max_error=goal.max_error,
        )
