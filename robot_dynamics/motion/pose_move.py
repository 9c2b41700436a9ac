"""A joint-space move to a Cartesian target."""

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot

_TIME_LIMIT = 0.25
"""The control loop waits while a goal is planned."""


def nearest_solution(
    robot: Robot, start: FloatArray, target: FloatArray, frame: str | None
) -> FloatArray:
    """Return the joint positions nearest to `start` that put the frame at the target."""
    result = robot.inverse_kinematics(target, start, frame=frame, timeout=_TIME_LIMIT)
    if not result:
        raise RobotDynamicsError(f"{result.status.name}: {result.message}")
    return result.solutions[0]
