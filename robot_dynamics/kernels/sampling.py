"""Configurations that stand for a robot's range."""

from functools import cache

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray, read_only
from robot_dynamics.model.derived import once_per_model
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import JointType

_GENERIC_COUNT = 4
_HALF_RANGE = {JointType.REVOLUTE: np.pi, JointType.PRISMATIC: 0.5}


def home_configuration(model: Model) -> FloatArray:
    """Return zero for each joint, or the middle of a range that doesn't hold zero."""
    lower, upper = _ranges(model)
    return np.where((lower <= 0) & (upper >= 0), 0.0, (lower + upper) / 2)


def spread_configurations(model: Model, count: int) -> FloatArray:
    """Return the home configuration and others inside the limits, the same ones every time."""
    samples = np.random.default_rng(0).uniform(*_ranges(model), size=(count, model.dof))
    samples[0] = home_configuration(model)
    return samples


@once_per_model
def _ranges(model: Model) -> tuple[FloatArray, FloatArray]:
    """Return the limits, with a finite range in place of an infinite one."""
    half = np.array([_HALF_RANGE[joint.type] for joint in model.coordinates])
    lower = np.array([joint.limits.lower for joint in model.coordinates], dtype=float)
    upper = np.array([joint.limits.upper for joint in model.coordinates], dtype=float)
    middle = np.clip(0, lower, upper)
    return np.where(np.isinf(lower), middle - half, lower), np.where(
        np.isinf(upper), middle + half, upper
    )


@cache
def generic_values(count: int) -> FloatArray:
    """Return a few rows of joint positions at which nothing is special."""
    values = np.random.default_rng(0).uniform(-1, 1, (_GENERIC_COUNT, count))
    return read_only(values + 0.4 * np.sign(values))
