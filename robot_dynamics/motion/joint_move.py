"""Point-to-point moves in joint space, from rest or from a motion under way."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.checks import first_outside_limits, joint_vector, require_inside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.motion.profiles import profile_named, quintic
from robot_dynamics.motion.timing import DEFAULT_SPEED, checked_speed, fastest, sample_evenly
from robot_dynamics.motion.trajectory import Chained, Rest, Sample, Trajectory
from robot_dynamics.robot import Robot

_STOP_TIME_OF_A_WEAK_ARM = 0.5
_SWING_SHARE = 0.25
_SLIGHT_SWING = 0.05


def plan_move(
    robot: Robot,
    start: ArrayLike | Sample,
    goal: ArrayLike,
    duration: float | None = None,
    *,
    profile: str = "quintic",
    speed: float = DEFAULT_SPEED,
) -> Trajectory:
    """Return a move to rest at the joint positions `goal`. Continuous joints go the short way.

    Without a duration it takes a short one that uses at most the fraction `speed` of the velocity
    and effort limits. `start` is a position, or a sample of a motion to take over from.
    """
    shape, speed, now = profile_named(profile), checked_speed(speed), as_sample(robot, start)
    end = joint_vector(robot, "goal", goal)
    end += whole_turns(continuous_joints(robot), end, now.q)
    require_inside_limits(robot, "the goal", end)

    def direct(time: float) -> Trajectory:
        return quintic(now.q, end, time, now.qd, 0, now.qdd)

    stop = plan_stop(robot, now)
    at_rest = stop.sample(stop.duration).q
    if is_moving(now) and shape is quintic:
        with suppress(RobotDynamicsError):
            move = fastest(robot, direct, speed) if duration is None else direct(duration)
            path, needed = sample_evenly(move).q, np.vstack((now.q, at_rest, end))
            if first_outside_limits(robot, path) is None and not swings_wide(path, needed):
                return move
    if duration is None:
        return after(stop, fastest(robot, lambda time: shape(at_rest, end, time), speed))
    return after(stop, shape(at_rest, end, duration))


def plan_stop(robot: Robot, now: Sample) -> Trajectory:
    """Return a quick, smooth stop."""
    if not is_moving(now):
        return Rest(now.q)
    lower, upper = np.minimum(robot.lower_limits, now.q), np.maximum(robot.upper_limits, now.q)

    def lasting(time: float) -> Trajectory:
        end = np.clip(now.q + now.qd * time / 2 + now.qdd * time**2 / 12, lower, upper)
        return quintic(now.q, end, time, now.qd, 0, now.qdd)

    try:
        return fastest(robot, lasting, speed=1.0)
    except RobotDynamicsError:
        return lasting(_STOP_TIME_OF_A_WEAK_ARM)


def swings_wide(path: FloatArray, needed: FloatArray) -> bool:
    """Return whether a joint goes well beyond the range of the positions that it has to visit.

    A polynomial that lasts T carries a start velocity a distance in T, and an acceleration in T².
    """
    low, high = needed.min(axis=0), needed.max(axis=0)
    room = np.maximum(_SWING_SHARE * (high - low), _SLIGHT_SWING)
    return bool(((path < low - room) | (path > high + room)).any())


def after(stop: Trajectory, move: Trajectory) -> Trajectory:
    """Return the stop, if it takes any time, and then the move."""
    return Chained(stop, move) if stop.duration else move


def as_sample(robot: Robot, start: ArrayLike | Sample) -> Sample:
    """Return a checked sample; a position is one at rest."""
    if isinstance(start, Sample):
        return Sample(*(joint_vector(robot, "start", part) for part in start))
    return Sample(joint_vector(robot, "start", start), np.zeros(robot.dof), np.zeros(robot.dof))


def is_moving(sample: Sample) -> bool:
    """Return whether any joint has more than a rounding error of velocity."""
    return bool((np.abs(sample.qd) > 1e-9).any())


def continuous_joints(robot: Robot) -> NDArray[np.bool_]:
    """Return, for each joint, whether a whole turn of it changes nothing."""
    model = robot.model
    continuous = np.isinf(robot.lower_limits) & np.isinf(robot.upper_limits)
    for body in model.bodies:
        if body.joint.type is not JointType.REVOLUTE or body.multiplier % 1:
            continuous[body.coordinate] = False
    return continuous


def whole_turns(continuous: NDArray[np.bool_], q: FloatArray, near: FloatArray) -> FloatArray:
    """Return what to add to q to bring its continuous joints within half a turn of `near`."""
    return np.round((near - q) / (2 * np.pi)) * (2 * np.pi) * continuous
