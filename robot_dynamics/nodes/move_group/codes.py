"""MoveIt's error codes for what goes wrong here."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from moveit_msgs.msg import MoveItErrorCodes as Codes

from robot_dynamics.control.goal import Outcome
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.planner.driving.job import Job
from robot_dynamics.nodes.planner.moves.planning import NoPlan
from robot_dynamics.planning import PathStatus

_OF_STATUS = {
    PathStatus.START_IN_COLLISION: Codes.START_STATE_IN_COLLISION,
    PathStatus.GOAL_IN_COLLISION: Codes.GOAL_IN_COLLISION,
    PathStatus.UNREACHABLE: Codes.NO_IK_SOLUTION,
    PathStatus.NOT_FOUND: Codes.PLANNING_FAILED,
}
_OF_OUTCOME = {
    Outcome.REACHED: Codes.SUCCESS,
    Outcome.CANCELED: Codes.PREEMPTED,
    Outcome.REPLACED: Codes.PREEMPTED,
}


class Failure(RobotDynamicsError):
    """A fault that has an error code of its own."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def failing_as(code: int) -> Iterator[None]:
    """Give this code to the faults that have none yet."""
    try:
        yield
    except Failure:
        raise
    except RobotDynamicsError as error:
        raise Failure(code, str(error)) from None


def error_code(value: int = Codes.SUCCESS, message: str = "") -> Any:
    """Return the message. Before Jazzy it has no place for the words."""
    code = Codes(val=value)
    if hasattr(code, "message") and value != Codes.SUCCESS:
        code.message, code.source = message, "robot_dynamics"
    return code


def job_code(job: Job) -> Any:
    """Return the error code for a job that has ended."""
    if job.outcome in _OF_OUTCOME:
        value = _OF_OUTCOME[job.outcome]
    elif job.obstruction:
        value = Codes.MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE
    elif job.outcome is Outcome.INVALID and job.refusal:
        value = _value(job.refusal)
    else:
        value = Codes.CONTROL_FAILED
    return error_code(value, job.message)


def refusal(kind: type, error: RobotDynamicsError) -> Any:
    """Return a failed reply or result of any type. One with no error code says false."""
    reply = kind()
    holder = getattr(reply, "motion_plan_response", reply)
    if hasattr(holder, "error_code"):
        holder.error_code = error_code(_value(error), str(error))
    return reply


def _value(error: RobotDynamicsError) -> int:
    if isinstance(error, NoPlan):
        return _OF_STATUS[error.status]
    return error.code if isinstance(error, Failure) else Codes.FAILURE
