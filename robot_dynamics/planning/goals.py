"""From what a user asks for to the joint positions that a path may end at."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.result import IKResult
from robot_dynamics.model.editing import with_locked_joints
from robot_dynamics.motion.joint_move import continuous_joints
from robot_dynamics.planning.checker import CollisionChecker
from robot_dynamics.planning.free_ik import FreeIK, moving_coordinates
from robot_dynamics.robot import Robot

TURN = 2 * np.pi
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

    @classmethod
    def of(cls, robot: Robot) -> "Ranges":
        """Return the limits, narrowed to what keeps mimic joints inside their own."""
        if (model := robot.model) not in _ranges:
            lower, upper = robot.lower_limits, robot.upper_limits
            for body in model.bodies:
                if body.joint.mimic and body.multiplier:
                    own = np.array((body.joint.limits.lower, body.joint.limits.upper))
                    low, high = sorted((own - body.offset) / body.multiplier)
                    k = body.coordinate
                    if max(lower[k], low) < min(upper[k], high):  # Else its file's are a mistake.
                        lower[k], upper[k] = max(lower[k], low), min(upper[k], high)
            periods = TURN * (continuous_joints(robot) & np.isinf(lower) & np.isinf(upper))
            _ranges[model] = cls(lower, upper, periods, bool(np.isfinite(upper - lower).all()))
        return _ranges[model]


def free_joints(robot: Robot, names: Iterable[str]) -> NDArray[np.bool_]:
    """Return, for each joint, whether it is among the names."""
    if not isinstance(names, Iterable):
        raise RobotDynamicsError(f"joints must be a list of names, not {names!r:.80}.")
    listed, known = [names] if isinstance(names, str) else list(names), robot.joint_names
    for name in (name for name in listed if not isinstance(name, str) or name not in known):
        raise RobotDynamicsError(unknown_name("joint", name, known))
    return np.array([name in listed for name in known])


def solve_holding(
    checker: CollisionChecker,
    target: ArrayLike,
    start: FloatArray,
    moves: NDArray[np.bool_] | None,
    **options: Any,
) -> IKResult:
    """Return all free solutions for a target in which only the joints in `moves` leave `start`.

    Holding a joint that moves the frame makes a new robot, which takes a second to compile.
    """
    robot, solved = checker.robot, np.ones(len(start), bool)
    if moves is not None:
        solved = moves | ~moving_coordinates(robot.model, options.get("frame"))
    if not solved.all():
        held = {robot.joint_names[k]: float(start[k]) for k in np.flatnonzero(~solved)}
        robot = Robot(with_locked_joints(robot.compiled.bare, held), robot.backend)

    def widen(solutions: FloatArray) -> FloatArray:
        states = np.tile(start, (len(solutions), 1))
        states[:, solved] = solutions
        return states

    first = robot.inverse_kinematics(target, start[solved], True, **options)
    result = FreeIK(robot, checker.setting, widen).filtered(
        first, target, start[solved], True, options
    )
    result.solutions, result.closest = widen(result.solutions), widen(result.closest[np.newaxis])[0]
    return result


def with_other_turns(ranges: Ranges, robot: Robot, goals: FloatArray) -> FloatArray:
    """Return the goals, and those that a whole turn of one joint gives inside its limits."""
    can_turn = np.ones(robot.dof, bool)
    for body in robot.model.bodies:
        can_turn[body.coordinate] &= body.is_revolute and not body.multiplier % 1
    turns = TURN * np.eye(robot.dof)[can_turn & (ranges.periods == 0)]
    others = (goals[:, np.newaxis] + np.vstack((turns, -turns))).reshape(-1, robot.dof)
    is_inside = ((others >= ranges.lower) & (others <= ranges.upper)).all(axis=1)
    return np.vstack((goals, others[is_inside]))
