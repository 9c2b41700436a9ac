"""Checks of the scalar options that solvers take."""

from typing import Any

import numpy as np

from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError


def flag(name: str, value: Any) -> bool:
    """Return a value that is True or False."""
    if not isinstance(value, int | np.bool_ | np.integer):
        raise RobotDynamicsError(f"{name} must be True or False, not {value!r:.80}.")
    return bool(value)


def positive(name: str, value: Any) -> float:
    """Return the value as a float above zero, which may be infinite."""
    number: Any = value if type(value) is float else Input(name, ()).batch(value)
    if getattr(number, "ndim", 0) or not number > 0:
        raise RobotDynamicsError(f"{name} must be a number above zero, not {value!r:.80}.")
    return min(float(number), 1e100)
