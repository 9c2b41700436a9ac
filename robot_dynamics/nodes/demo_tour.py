"""Joint positions that show any arm off, inside its limits."""

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.robot import Robot

_STOPS = 4
_LARGEST_SWING = {JointType.REVOLUTE: 0.6, JointType.PRISMATIC: 0.15}
_SHARE_OF_RANGE = 0.3
_SECONDS_AT_FULL_SPEED = 1.0


def tour(robot: Robot, start: FloatArray) -> FloatArray:
    """Return (stops, dof): a loop near `start`, of the joints that carry the tip, or of all."""
    lower, upper = robot.lower_limits, robot.upper_limits
    swing = np.minimum.reduce(
        [
            np.array([_LARGEST_SWING[joint.type] for joint in robot.model.coordinates]),
            _SHARE_OF_RANGE * (upper - lower),
            _SECONDS_AT_FULL_SPEED * robot.velocity_limits,
        ]
    )
    centre = np.clip(start, lower + 1.25 * swing, upper - 1.25 * swing)
    # Each joint leads the one before by two radians of the loop, so that no stop is special.
    phase = 2 * np.pi / _STOPS * np.arange(_STOPS)[:, None] + 2.0 * np.arange(robot.dof) + 1.0
    stops = centre + swing * np.sin(phase)
    if robot.tip is None:
        return stops
    return np.where(np.abs(robot.jacobian(stops[0])).any(axis=0), stops, start)
