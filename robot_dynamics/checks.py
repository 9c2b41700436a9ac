"""Checks of scalar and per-joint arguments, shared by motion, control and simulation."""

import math
from typing import Any

import numpy as np

from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.robot import Robot

_LIMIT_SLACK = 1e-9


def positive(name: str, value: Any, or_zero: bool = False) -> float:
    """Return a finite number above zero as a float."""
    is_plain = type(value) is float and math.isfinite(value)
    number = value if is_plain else float(Input(name, ()).single(value))
    if number < 0 or (number == 0 and not or_zero):
        wanted = "zero or more" if or_zero else "above zero"
        raise RobotDynamicsError(f"{name} is {number:g}; it must be {wanted}.")
    return number


def joint_vector(robot: Robot, name: str, value: Any) -> FloatArray:
    """Return a copy of one finite value for each joint."""
    return joint_input(robot.model, name).single(value)


def amounts(name: str, value: Any) -> FloatArray:
    """Return one number, or a list of them, as a flat array that is finite and not negative."""
    array = Input(name, ()).batch(value)
    Input(name, ()).require_finite(array)
    if array.ndim > 1 or array.size == 0 or (array < 0).any():
        raise RobotDynamicsError(
            f"{name} is {value!r:.80}; it must be a number or a list of numbers, none negative."
        )
    return array.ravel().copy()


def per_joint(robot: Robot, name: str, values: FloatArray) -> FloatArray:
    """Return a value for each joint, from as many or from one for all."""
    return np.full(robot.dof, values[0]) if len(values) == 1 else joint_vector(robot, name, values)


def first_outside_limits(robot: Robot, positions: FloatArray) -> tuple[int, str] | None:
    """Return the first row of (k, dof) positions that is beyond a limit, and what is wrong."""
    lower, upper = robot.lower_limits, robot.upper_limits
    outside = (positions < lower - _LIMIT_SLACK) | (positions > upper + _LIMIT_SLACK)
    if not outside.any():
        return None
    row, joint = np.argwhere(outside)[0]
    return int(row), (
        f"{robot.joint_names[joint]} at {positions[row, joint]:.6g} is outside its limits "
        f"[{lower[joint]:.6g}, {upper[joint]:.6g}]"
    )


def require_inside_limits(robot: Robot, name: str, positions: FloatArray) -> None:
    """Refuse joint positions beyond a limit."""
    if found := first_outside_limits(robot, positions.reshape(-1, robot.dof)):
        raise RobotDynamicsError(f"{name}: {found[1]}.")
