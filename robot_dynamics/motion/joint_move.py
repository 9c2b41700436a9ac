"""Point-to-point moves in joint space, from rest or from a motion under way."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.checks import first_outside_limits, joint_vector, require_inside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.motion.braking import ramped_stop
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.pace import Pace
from robot_dynamics.motion.profiles import quintic
from robot_dynamics.motion.timing import DEFAULT_SPEED, fitted, sample_evenly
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
    tool_speed: float | None = None,
) -> Trajectory:
    """Return a move to rest at the joint positions `goal`. Continuous joints go the short way.

    Without a duration it takes a short one that uses at most the fraction `speed` of the limits,
    with the tip no faster than `tool_speed` (m/s). The profile "fastest" is time-optimal.
    `start` is a position, or a sample of a motion to take over from.
    """
    pace = Pace.of(Limits.of(robot, speed, tool_speed), profile, duration)
    now, end = as_sample(robot, start), joint_vector(robot, "goal", goal)
    end += whole_turns(continuous_joints(robot), end, now.q)
    require_inside_limits(robot, "the goal", end)

    stop = plan_stop(robot, now)
    at_rest = stop.sample(stop.duration).q
    if stop.duration and profile == "quintic":
        with suppress(RobotDynamicsError):
            move = pace.lasting(lambda time: quintic(now.q, end, time, now.qd, 0, now.qdd))
            path, needed = sample_evenly(move).q, np.vstack((now.q, at_rest, end))
            if first_outside_limits(robot, path) is None and not swings_wide(path, needed):
                return move
    return after(stop, pace.between(at_rest, end))


def plan_stop(robot: Robot, now: Sample) -> Trajectory:
    """Return a quick stop within the limits: a smooth one, if the state allows it."""
    if not (is_moving(now) or (np.abs(now.qdd) * np.isfinite(robot.jerk_limits) > 1e-9).any()):
        return Rest(now.q)
    limits = Limits.of(robot, 1.0)
    lower, upper = np.minimum(robot.lower_limits, now.q), np.maximum(robot.upper_limits, now.q)

    def smooth(time: float) -> Trajectory:
        end = np.clip(now.q + now.qd * time / 2 + now.qdd * time**2 / 12, lower, upper)
        return quintic(now.q, end, time, now.qd, 0, now.qdd)

    with suppress(RobotDynamicsError):
        stop = fitted(limits, smooth)
        path = sample_evenly(stop).q
        if np.abs(np.clip(path, lower, upper) - path).max() < 1e-9:
            return stop
    with suppress(RobotDynamicsError):
        return fitted(limits, lambda time: ramped_stop(limits, now, time))
    return ramped_stop(limits, now, _STOP_TIME_OF_A_WEAK_ARM)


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
