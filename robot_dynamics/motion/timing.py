"""Choose a short duration for a motion of a given shape, within all of the limits."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

DEFAULT_SPEED = 0.75
_SHORTEST = 0.2
"""Seconds, at full speed: in less, a sampled controller sees little but a step."""
_LONGEST = 1e5
_FEEDFORWARD_SHARE = 0.9
"""Of the effort that gravity and friction leave over; the rest is kept for feedback."""
_FRACTIONS = np.linspace(0, 1, 121)
_SAMPLING_MARGIN = 1.002
_TAKEOVER_ROOM = 1.1
_CAREFUL_TRIES = 4
_INSTANT = 1e-7


def sample_evenly(trajectory: Trajectory) -> Sample:
    """Return the motion at enough times to judge it by."""
    return trajectory.sample(_FRACTIONS * trajectory.duration)


def fastest(robot: Robot, lasting: Callable[[float], Trajectory], speed: float) -> Trajectory:
    """Return `lasting(duration)` for a short duration that uses at most `speed` of the limits."""
    return fitted(Limits.of(robot, speed), lasting)


def fitted(limits: Limits, lasting: Callable[[float], Trajectory]) -> Trajectory:
    """Return `lasting(duration)` for a short duration within the limits."""
    duration = _SHORTEST / limits.speed
    too_short, tries = None, count()
    while (excess := _excess(limits, lasting(duration))) > 1:
        least = 1.02 if next(tries) < _CAREFUL_TRIES else 2
        too_short, duration = duration, duration * min(max(excess, least), 2)
        if duration > _LONGEST:
            raise RobotDynamicsError(
                f"at speed {limits.speed:g} the move takes more than {_LONGEST:g} s within the "
                "limits."
            )
    while too_short is not None and duration > 1.021 * too_short:
        middle = (too_short + duration) / 2
        if _excess(limits, lasting(middle)) > 1:
            too_short = middle
        else:
            duration = middle
    return lasting(duration)


def _excess(limits: Limits, trajectory: Trajectory) -> float:
    """Return about how many times longer the motion must take.

    One that takes over may go on using a little more than it starts with, up to the full limit.
    """
    times = _FRACTIONS * trajectory.duration
    if len(knots := trajectory.knots) > 2:
        times = np.concatenate((times, knots, (knots[:-1] + knots[1:]) / 2))
    motion, worst = trajectory.sample(times), 0.0
    for use, full in _uses(limits, motion, times / trajectory.duration):
        allowed = 1 / _SAMPLING_MARGIN
        if motion.qd[0].any():
            room = np.clip(_TAKEOVER_ROOM * use[0], 1, full) / _SAMPLING_MARGIN
            allowed = np.maximum(room, use[0] * (1 + 1e-9))
        worst = max(worst, (use / allowed).max())
    if np.isfinite(limits.jerk).any():
        step = _INSTANT * trajectory.duration * np.where(times < trajectory.duration / 2, 1, -1)
        jerk = (trajectory.sample(times + step).qdd - motion.qdd) / step[:, np.newaxis]
        worst = max(worst, _SAMPLING_MARGIN * np.cbrt(np.abs(jerk / limits.jerk).max()))
    return worst


def _uses(
    limits: Limits, motion: Sample, fractions: FloatArray
) -> Iterator[tuple[FloatArray, float]]:
    """Yield how many times too fast the motion is for a limit, and that at the unscaled limit."""
    speed = limits.speed
    yield np.abs(motion.qd) / limits.finite_velocity, 1 / speed
    if limits.tool_speed is not None:
        yield limits.tool_use(motion.q, motion.qd), 1.0
    if np.isfinite(limits.acceleration).any():
        yield np.sqrt(np.abs(motion.qdd) / limits.acceleration), speed**-0.5
    if np.isfinite(limits.effort).any():
        full = speed**-1 * _FEEDFORWARD_SHARE**-0.5
        yield np.sqrt(_effort_use(limits.robot, motion, fractions)) * full, full


def _effort_use(robot: Robot, motion: Sample, fractions: FloatArray) -> FloatArray:
    """Return the share that the motion takes of the effort left after gravity and dry friction."""
    at_rest, limits = np.zeros(robot.dof), robot.effort_limits
    static = robot.inverse_dynamics(motion.q, at_rest, at_rest)
    static += robot.friction_torque(np.sign(motion.qd) * 1e-12)
    if (np.abs(static) >= limits).any():
        row, joint = np.argwhere(np.abs(static) >= limits)[0]
        raise RobotDynamicsError(
            f"{robot.joint_names[joint]} needs an effort of {abs(static[row, joint]):.4g} against "
            f"gravity and friction alone, {fractions[row]:.0%} into the move, and its limit is "
            f"{limits[joint]:.4g}. Give a duration to try the move anyway."
        )
    dynamic = robot.inverse_dynamics(*motion) + robot.friction_torque(motion.qd) - static
    return np.abs(dynamic) / (limits - np.sign(dynamic) * static)
