"""Stop without leaving a path, since only the path is known to be free."""

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion import Trajectory, quintic
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.timing import fastest
from robot_dynamics.motion.trajectory import AlongPath, Rest
from robot_dynamics.robot import Robot


def part_of(motion: Trajectory, start: float, end: float) -> Trajectory:
    """Return the motion between two of its times."""
    if end <= start:
        return Rest(motion.sample(start).q)
    return AlongPath(motion, hermite(np.array([0, end - start]), np.array([[start], [end]])))


def brake_along(robot: Robot, motion: Trajectory, start: float) -> Trajectory:
    """Return a quick stop from a time of the motion: its own clock slows to a standstill."""

    def lasting(time: float) -> Trajectory:
        if start + time > motion.duration:
            raise RobotDynamicsError("the motion itself stops sooner.")
        return AlongPath(motion, quintic(start, start + time / 2, time, 1.0, 0.0))

    try:
        return fastest(robot, lasting, speed=1.0)
    except RobotDynamicsError:
        return part_of(motion, start, motion.duration)
