"""The action `controller/follow_joint_trajectory`, where control_msgs is installed."""

import math
from collections.abc import Sequence
from typing import Any

from control_msgs.action import FollowJointTrajectory

from robot_dynamics.control.goal import Goal, Outcome, Planner, Tolerances
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.messages import from_stamp, to_stamp
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.trajectories import to_duration
from robot_dynamics.nodes.controller.outputs import tracking_points
from robot_dynamics.nodes.controller.requests import Requests

_Result = FollowJointTrajectory.Result
_CODES = {
    Outcome.REACHED: _Result.SUCCESSFUL,
    Outcome.INVALID_JOINTS: _Result.INVALID_JOINTS,
    Outcome.WRONG_STAMP: _Result.OLD_HEADER_TIMESTAMP,
    Outcome.OFF_PATH: _Result.PATH_TOLERANCE_VIOLATED,
    Outcome.OFF_GOAL: _Result.GOAL_TOLERANCE_VIOLATED,
}
"""Every other outcome is INVALID_GOAL, since a code left at 0 would read as success."""


class FollowAdapter:
    """Translates between FollowJointTrajectory and goals."""

    kind: type = FollowJointTrajectory
    name = "controller/follow_joint_trajectory"

    def __init__(self, node: RobotNode, pilot: Pilot, requests: Requests) -> None:
        self._names, self._pilot, self._requests = node.joints.names, pilot, requests

    def planner(self, request: Any, tolerances: Tolerances) -> Planner | None:
        return self._requests.trajectory(request.trajectory, tolerances)

    def tolerances(self, request: Any, defaults: Tolerances) -> Tolerances:
        settling_time = from_stamp(request.goal_time_tolerance) * 1e-9
        return Tolerances(
            self._overridden(defaults.on_path, request.path_tolerance),
            self._overridden(defaults.at_goal, request.goal_tolerance),
            _tolerance("goal_time_tolerance", settling_time, defaults.settling_time),
        )

    def feedback(self, goal: Goal) -> Any:
        feedback = FollowJointTrajectory.Feedback(joint_names=self._names)
        feedback.header.stamp = to_stamp(self._pilot.stamp)
        feedback.desired, feedback.actual, feedback.error = tracking_points(self._pilot)
        feedback.desired.time_from_start = to_duration(goal.elapsed)
        feedback.actual.time_from_start = to_duration(goal.elapsed)
        return feedback

    def result(self, goal: Goal) -> Any:
        code = _CODES.get(goal.outcome or Outcome.INVALID, _Result.INVALID_GOAL)
        return _Result(error_code=code, error_string=goal.message)

    def _overridden(self, defaults: FloatArray, given: Sequence[Any]) -> FloatArray:
        result = defaults.copy()
        for entry in given:
            if entry.name not in self._names:
                raise RobotDynamicsError(
                    f"tolerance: {unknown_name('joint', entry.name, self._names)}"
                )
            joint = self._names.index(entry.name)
            for row, value in enumerate((entry.position, entry.velocity)):
                result[row, joint] = _tolerance(entry.name, value, defaults[row, joint])
        return result


def _tolerance(name: str, value: float, default: float) -> float:
    if not (value >= 0 or value == -1):
        raise RobotDynamicsError(
            f"the tolerance {value} ({name}) must be positive, 0 for the default or -1 for none."
        )
    return math.inf if value == -1 else value or default
