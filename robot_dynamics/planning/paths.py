"""Find a short path in joint space that is free along its whole length."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.checks import require_inside_limits
from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.options import positive
from robot_dynamics.planning.blocks import LARGEST_POSITION
from robot_dynamics.planning.checker import CollisionChecker
from robot_dynamics.planning.free_ik import FreeIK
from robot_dynamics.planning.goals import (
    TURN,
    AnyOf,
    Ranges,
    free_joints,
    with_other_turns,
)
from robot_dynamics.planning.limb import Limb
from robot_dynamics.planning.search.driver import Search, Watch
from robot_dynamics.robot import Robot

_ANY = Input("goal", ())
_HELD_WITHIN = 1e-3


class PathStatus(Enum):
    """Whether a path was found, and if not, why."""

    SOLVED = "SOLVED"
    START_IN_COLLISION = "START_IN_COLLISION"
    GOAL_IN_COLLISION = "GOAL_IN_COLLISION"
    UNREACHABLE = "UNREACHABLE"
    """No joint positions inside the limits were found for the goal's pose."""
    NOT_FOUND = "NOT_FOUND"
    """The search ran out of time, or was cancelled."""


@dataclass(frozen=True, eq=False)
class Path:
    """The answer of `plan_path`. It is true if a path was found."""

    status: PathStatus
    waypoints: FloatArray
    """(k, dof), joined by straight lines in joint space; (0, dof) when unsolved."""
    message: str

    def __bool__(self) -> bool:
        return self.status is PathStatus.SOLVED

    @property
    def length(self) -> float:
        """The sum of the lines' Euclidean lengths."""
        return float(np.linalg.norm(np.diff(self.waypoints, axis=0), axis=1).sum())


class _NoPath(Exception):
    """Its arguments are the status and the message."""


def plan_path(
    checker: CollisionChecker,
    start: ArrayLike,
    goal: ArrayLike | AnyOf,
    timeout: float = 5.0,
    seed: int = 0,
    *,
    frame: str | None = None,
    position_only: bool = False,
    joints: Iterable[str] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Path:
    """Return a path to joint positions, to `AnyOf` several, or to a pose (4, 4) of `frame`.

    With `position_only` the goal is a position, (3,), or that of a pose. Only `joints` move, by
    default all. `cancelled` is asked about 50 times a second. The same `seed` gives the same path,
    unless `timeout` (s) cuts its shortening off.
    """
    if not isinstance(checker, CollisionChecker):
        raise RobotDynamicsError(f"planning needs a CollisionChecker, not {checker!r:.80}.")
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
        raise RobotDynamicsError(f"seed must be a whole number, not {seed!r:.80}.")
    if cancelled is not None and not callable(cancelled):
        raise RobotDynamicsError(f"cancelled must be a function, not {cancelled!r:.80}.")
    timeout, robot = positive("timeout", timeout), checker.robot
    moves = None if joints is None else free_joints(robot, joints)
    first = _states(checker, "start", start, 1)
    target = _target(goal, position_only)
    try:
        if target is None:
            goals = _joint_goals(checker, first, goal, moves)
        else:
            goals = _pose_goals(checker, first, target, moves, frame)
        search = Search(checker.setting, Ranges.of(robot), moves, int(seed))
        watch = Watch(time.monotonic() + timeout, cancelled)
        waypoints = search.path(first, goals, watch)
        if waypoints is None:
            raise _NoPath(PathStatus.NOT_FOUND, _why_not(checker, first, goals[0], watch, timeout))
    except _NoPath as failure:
        return Path(failure.args[0], np.empty((0, robot.dof)), failure.args[1])
    return Path(PathStatus.SOLVED, waypoints, f"Found a path of {len(waypoints)} waypoints.")


def _states(checker: CollisionChecker, name: str, values: Any, dimensions: int) -> FloatArray:
    """Return joint positions, or rows of them, that are inside the limits."""
    ranges, robot = Ranges.of(checker.robot), checker.robot
    joints = Input(name, (robot.dof,), "one for each joint")
    states = joints.single(values) if dimensions == 1 else joints.batch(values)
    if states.ndim != dimensions or not states.size:
        raise RobotDynamicsError(f"{name} needs rows of joint positions, not shape {states.shape}.")
    if not (ranges.is_bounded and ((states >= ranges.lower) & (states <= ranges.upper)).all()):
        joints.require_finite(states)
        require_inside_limits(robot, name, states)
        ranges.require_mimics_inside(name, states)
        if np.abs(states).max() > LARGEST_POSITION:
            raise RobotDynamicsError(f"{name} has a position beyond {LARGEST_POSITION:g}.")
    return states


def _target(goal: ArrayLike | AnyOf, position_only: bool) -> FloatArray | None:
    """Return the pose or position that the goal is, or None for joint positions."""
    if isinstance(goal, AnyOf):
        return None
    values = _ANY.batch(goal)
    if values.shape == (4, 4):
        return values[:3, 3] if position_only else values
    return Input("goal", (3,), "a position").single(values) if position_only else None


def _require_free_start(checker: CollisionChecker, start: FloatArray) -> None:
    if checker.collides(start):
        message = f"At the start, {_touch(checker, start)}."
        raise _NoPath(PathStatus.START_IN_COLLISION, message)


def _joint_goals(
    checker: CollisionChecker, start: FloatArray, goal: Any, moves: NDArray[np.bool_] | None
) -> FloatArray:
    if isinstance(goal, AnyOf):
        goals = _states(checker, "goal", goal.states, 2)
    else:
        goals = _states(checker, "goal", goal, 1)[np.newaxis]
    if moves is not None:
        goals = _holding(checker.robot, goals, start, moves)
    _require_free_start(checker, start)
    if (periods := Ranges.of(checker.robot).periods).any():
        goals = goals + periods * np.round((start - goals) / TURN)
    if not (free := [state for state in goals if not checker.collides(state)]):
        raise _NoPath(PathStatus.GOAL_IN_COLLISION, f"At the goal, {_touch(checker, goals[0])}.")
    return goals if len(goals) == 1 else _nearest_first(np.array(free), start)


def _holding(
    robot: Robot, goals: FloatArray, start: FloatArray, moves: NDArray[np.bool_]
) -> FloatArray:
    """Return the goals with their held joints exactly as at the start."""
    strays = ~moves & (np.abs(goals - start) > _HELD_WITHIN).any(axis=0)
    for joint in np.flatnonzero(strays):
        name = robot.joint_names[joint]
        raise RobotDynamicsError(f"the goal differs from the start in {name}, which may not move.")
    return np.where(moves, goals, start)


def _pose_goals(
    checker: CollisionChecker,
    start: FloatArray,
    target: FloatArray,
    moves: NDArray[np.bool_] | None,
    frame: str | None,
) -> FloatArray:
    limb = Limb(checker.robot, start, moves, frame)
    if not limb.can_move:
        name = checker.robot.model.frame_name(frame)
        raise _NoPath(PathStatus.UNREACHABLE, f"No joint that may move carries {name}.")
    if limb.robot is not checker.robot:
        is_position = target.shape == (3,)
        target = limb.target(make_pose(target) if is_position else target, is_position)
    search = FreeIK(checker.setting, limb, target, {"frame": frame})
    reached = search.solve_all()
    _require_free_start(checker, start)
    if not reached:
        raise _NoPath(PathStatus.UNREACHABLE, reached.message)
    if not (free := search.filtered(reached, is_all=True)):
        raise _NoPath(PathStatus.GOAL_IN_COLLISION, free.message)
    goals = with_other_turns(
        Ranges.of(checker.robot), checker.robot, limb.positions(free.solutions)
    )
    if moves is not None:
        goals = goals[(moves | (goals == start)).all(axis=1)]
    return _nearest_first(goals, start)


def _nearest_first(goals: FloatArray, start: FloatArray) -> FloatArray:
    return goals[np.linalg.norm(goals - start, axis=1).argsort(kind="stable")]


def _touch(checker: CollisionChecker, q: FloatArray) -> str:
    contact = checker.contacts(q)[0]
    if contact.distance > 0 and checker.padding:
        apart = f"{1000 * contact.distance:.1f} mm apart"
        return f"{contact} are {apart}, within the padding of {1000 * checker.padding:g} mm"
    return f"{contact} touch"


def _why_not(
    checker: CollisionChecker, start: FloatArray, goal: FloatArray, watch: Watch, timeout: float
) -> str:
    ended = (
        "The search was cancelled" if watch.was_cancelled else f"No path was found in {timeout:g} s"
    )
    block = checker.first_block(np.array((start, goal)))
    return f"{ended}. On the straight way, {block.contact} meet." if block else f"{ended}."
