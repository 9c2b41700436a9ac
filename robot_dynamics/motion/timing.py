"""Choose a short duration that respects the velocity and effort limits."""

from collections.abc import Callable

import numpy as np

from robot_dynamics.checks import positive
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.mass_checks import has_mass
from robot_dynamics.model.parts import JointType
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

DEFAULT_SPEED = 0.75
_SHORTEST = 0.2
"""Seconds, at full speed: in less, a sampled controller sees little but a step."""
_LONGEST = 1e5
_FEEDFORWARD_SHARE = 0.9
"""Of the effort that gravity and friction leave over; the rest is kept for feedback."""
_ASSUMED_VELOCITY = {JointType.REVOLUTE: np.pi, JointType.PRISMATIC: 1.0}
_FRACTIONS = np.linspace(0, 1, 121)
_SAMPLING_MARGIN = 1.002


def checked_speed(speed: float) -> float:
    """Return a fraction of the limits, above 0 and at most 1."""
    if (fraction := positive("speed", speed)) > 1:
        raise RobotDynamicsError(f"speed is {fraction:g}; it is a fraction of the limits, up to 1.")
    return fraction


def sample_evenly(trajectory: Trajectory) -> Sample:
    """Return the motion at enough times to judge it by."""
    return trajectory.sample(_FRACTIONS * trajectory.duration)


def fastest(robot: Robot, lasting: Callable[[float], Trajectory], speed: float) -> Trajectory:
    """Return `lasting(duration)` for a short duration that uses at most `speed` of the limits."""
    duration = _SHORTEST / speed
    too_short = None
    while (excess := _excess(robot, lasting(duration), speed)) > 1:
        too_short, duration = duration, duration * min(max(excess, 1.02), 2)
        if duration > _LONGEST:
            raise RobotDynamicsError(
                f"at speed {speed:g} the move takes more than {_LONGEST:g} s within the limits."
            )
    while too_short is not None and duration > 1.021 * too_short:
        middle = (too_short + duration) / 2
        if _excess(robot, lasting(middle), speed) > 1:
            too_short = middle
        else:
            duration = middle
    return lasting(duration)


def _excess(robot: Robot, trajectory: Trajectory, speed: float) -> float:
    """Return about how many times longer the motion must take. It may start beyond the limits."""
    motion = sample_evenly(trajectory)
    velocity_use = np.abs(motion.qd) / _velocity_limits(robot)
    uses = [velocity_use]
    if np.isfinite(robot.effort_limits).any() and has_mass(robot.model):
        uses.append(np.sqrt(_effort_use(robot, motion)))
    starts_moving = bool(motion.qd[0].any())
    allowed = [np.maximum(speed, 1.1 * use[0] * starts_moving) for use in uses]
    return _SAMPLING_MARGIN * max(
        (use / most).max() for use, most in zip(uses, allowed, strict=True)
    )


def _velocity_limits(robot: Robot) -> FloatArray:
    assumed = [_ASSUMED_VELOCITY[joint.type] for joint in robot.model.coordinates]
    return np.where(np.isfinite(robot.velocity_limits), robot.velocity_limits, assumed)


def _effort_use(robot: Robot, motion: Sample) -> FloatArray:
    """Return the share that the motion takes of the effort left after gravity and dry friction."""
    at_rest, limits = np.zeros(robot.dof), robot.effort_limits
    static = robot.inverse_dynamics(motion.q, at_rest, at_rest)
    static += robot.friction_torque(np.sign(motion.qd) * 1e-12)
    if (np.abs(static) >= limits).any():
        row, joint = np.argwhere(np.abs(static) >= limits)[0]
        raise RobotDynamicsError(
            f"{robot.joint_names[joint]} needs an effort of {abs(static[row, joint]):.4g} against "
            f"gravity and friction alone, {_FRACTIONS[row]:.0%} into the move, and its limit is "
            f"{limits[joint]:.4g}. Give a duration to try the move anyway."
        )
    dynamic = robot.inverse_dynamics(*motion) + robot.friction_torque(motion.qd) - static
    return np.abs(dynamic) / (_FEEDFORWARD_SHARE * (limits - np.sign(dynamic) * static))
