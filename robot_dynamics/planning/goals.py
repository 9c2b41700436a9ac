"""From what a user asks for to the joint positions that a path may end at."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.bodies import Body
from robot_dynamics.motion.joint_move import continuous_joints
from robot_dynamics.robot import Robot

TURN = 2 * np.pi
_ROUNDED = 0.02
"""Makers round a mimic joint's limits apart from its leader's, by up to so much."""
_ranges: WeakKeyDictionary[Any, "Ranges"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class AnyOf:
    """A goal that any row of joint positions satisfies."""

    states: ArrayLike


@dataclass(frozen=True, eq=False)
class Ranges:
    """What a robot's joints can do."""

    lower: FloatArray
    upper: FloatArray
    periods: FloatArray
    """A whole turn where that changes nothing, else 0."""
    is_bounded: bool
    mimics: tuple[Body, ...]
    """Those whose own limits narrow their leader's."""

    @classmethod
    def of(cls, robot: Robot) -> "Ranges":
        """Return the limits, narrowed to what keeps mimic joints inside their own."""
        if (model := robot.model) not in _ranges:
            lower, upper, mimics = robot.lower_limits, robot.upper_limits, []
            for body in (body for body in model.bodies if body.joint.mimic and body.multiplier):
                own, k = (body.joint.limits.lower, body.joint.limits.upper), body.coordinate
                low, high = sorted((np.array(own) - body.offset) / body.multiplier)
                if max(lower[k], low) < min(upper[k], high):  # Else its file's are a mistake.
                    lower[k], upper[k] = max(lower[k], low), min(upper[k], high)
                    mimics.append(body)
            periods: Any = TURN * (continuous_joints(robot) & np.isinf(lower) & np.isinf(upper))
            is_bounded = bool(np.isfinite(upper - lower).all())
            _ranges[model] = cls(lower, upper, periods, is_bounded, tuple(mimics))
        return _ranges[model]

    def require_mimics_inside(self, name: str, states: FloatArray) -> None:
        """Refuse joint positions that take a mimic joint beyond its limits."""
        for body in self.mimics:
            limits = body.joint.limits
            for position in np.ravel(body.multiplier * states[..., body.coordinate] + body.offset):
                if not limits.lower - _ROUNDED <= position <= limits.upper + _ROUNDED:
                    raise RobotDynamicsError(
                        f"{name}: {body.joint.name} at {position:.6g} is outside its limits "
                        f"[{limits.lower:.6g}, {limits.upper:.6g}], as it follows its leader."
                    )


def free_joints(robot: Robot, names: Iterable[str]) -> NDArray[np.bool_]:
    """Return, for each joint, whether it is among the names."""
    if not isinstance(names, Iterable):
        raise RobotDynamicsError(f"joints must be a list of names, not {names!r:.80}.")
    listed, known = [names] if isinstance(names, str) else list(names), robot.joint_names
    for name in (name for name in listed if not isinstance(name, str) or name not in known):
        raise RobotDynamicsError(unknown_name("joint", name, known))
    return np.array([name in listed for name in known])


def with_other_turns(ranges: Ranges, robot: Robot, goals: FloatArray) -> FloatArray:
    """Return the goals, and those that a whole turn of one joint gives inside its limits."""
    can_turn = np.ones(robot.dof, bool)
    for body in robot.model.bodies:
        can_turn[body.coordinate] &= body.is_revolute and not body.multiplier % 1
    turns = TURN * np.eye(robot.dof)[can_turn & (ranges.periods == 0)]
    others = (goals[:, np.newaxis] + np.vstack((turns, -turns))).reshape(-1, robot.dof)
    is_inside = ((others >= ranges.lower) & (others <= ranges.upper)).all(axis=1)
    return np.vstack((goals, others[is_inside]))
