"""Changing a model's joint limits, with a record of where each came from."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, SoftLimits

RANGE = ("lower", "upper")
MAGNITUDES = ("velocity", "acceleration", "jerk", "effort")


def with_limits(model: Model, **given: Any) -> Model:
    """Return the model with other limits: each a number, (dof,), {joint: number} or None."""
    changes = {key: _by_joint(model, key, x) for key, x in given.items() if x is not None}
    joints = []
    for joint in model.joints:
        own = {key: values[joint.name] for key, values in changes.items() if joint.name in values}
        joints.append(changed_joint(joint, own, "with_limits"))
    return replace(model, joints=tuple(joints))


def changed_joint(joint: Joint, values: Mapping[str, float], source: str) -> Joint:
    """Return the joint with these limits, by their names in `Limits`.

    A new range moves the stops. Soft limits that were in force stay so.
    """
    if not values:
        return joint
    if joint.hard_range:
        return _softened(changed_joint(_hardened(joint), values, source))
    limits = replace(joint.limits, **values)
    for key in MAGNITUDES:
        if key in values and not values[key] > 0:
            raise RobotDynamicsError(
                f"the {key} limit of {joint.name} is {values[key]:g}; it must be above zero, "
                "or inf for none."
            )
    if values.keys() & RANGE and not limits.lower < limits.upper:
        raise RobotDynamicsError(
            f"the lower limit of {joint.name}, {limits.lower:g}, must be below its upper limit, "
            f"{limits.upper:g}. To hold a joint still, lock it."
        )
    sources = dict(joint.limit_sources) | dict.fromkeys(values, source)
    return replace(joint, limits=limits, limit_sources=tuple(sources.items()))


def with_soft_limits(joint: Joint, soft: SoftLimits | None, source: str) -> Joint:
    """Return the joint with other soft limits, which are in force if the earlier ones were."""
    sources = dict(joint.limit_sources) | {"soft": source}
    changed = replace(_hardened(joint), soft_limits=soft, limit_sources=tuple(sources.items()))
    return _softened(changed) if joint.hard_range else changed


def limit_sources(model: Model, joint: Joint) -> dict[str, str]:
    """Return where each limit came from that the joint has, or had turned off."""
    own = Path(model.path).name if model.path else "the robot's description"
    keys = [key for key in (*RANGE, *MAGNITUDES) if math.isfinite(getattr(joint.limits, key))]
    sources = dict.fromkeys([*keys, "soft"] if joint.soft_limits else keys, own)
    sources |= dict(joint.limit_sources)
    for key, stop in zip(RANGE, joint.stops, strict=True):
        if getattr(joint.limits, key) != stop:
            sources[key] = f"{sources['soft']} (soft)"
    return sources


def within_soft_limits(model: Model) -> Model:
    """Return the model whose position limits are the soft ones. Its stops stay where they are."""
    return replace(model, joints=tuple(map(_softened, model.joints)))


def _hardened(joint: Joint) -> Joint:
    lower, upper = joint.stops
    return replace(joint, limits=replace(joint.limits, lower=lower, upper=upper), hard_range=None)


def _softened(joint: Joint) -> Joint:
    soft, limits = joint.soft_limits or SoftLimits(), joint.limits
    lower, upper = max(soft.lower, limits.lower), min(soft.upper, limits.upper)
    if (lower, upper) == (limits.lower, limits.upper):
        return joint
    if lower >= upper:
        raise RobotDynamicsError(
            f"the soft limits of {joint.name}, {soft.lower:g} to {soft.upper:g}, leave nothing of "
            f"its range, {limits.lower:g} to {limits.upper:g}."
        )
    return replace(joint, limits=replace(limits, lower=lower, upper=upper), hard_range=joint.stops)


def _by_joint(model: Model, key: str, given: Any) -> dict[str, float]:
    names = [joint.name for joint in model.coordinates]
    if isinstance(given, Mapping):
        for name in given:
            if name not in names:
                raise RobotDynamicsError(f"{key}: {unknown_name('joint', name, names)}")
        names, given = list(given), list(given.values())
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(math.nan)
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise RobotDynamicsError(f"{key} must be numbers, with inf for no limit: {given!r:.80}.")
    if values.shape not in ((), (len(names),)):
        raise RobotDynamicsError(
            f"{key} has shape {values.shape}; give one number for all joints, or {len(names)}."
        )
    return dict(zip(names, map(float, np.broadcast_to(values, len(names))), strict=True))
