"""Make a path a smooth, timed trajectory that is itself free."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import require_inside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.motion import Trajectory, time_optimal
from robot_dynamics.motion.limits import checked_speed
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.motion.trajectory import Rest
from robot_dynamics.planning.blocks import checked_waypoints, first_blocked
from robot_dynamics.planning.checker import CollisionChecker
from robot_dynamics.planning.goals import AnyOf
from robot_dynamics.planning.paths import plan_path

_BLEND_MARGIN = 5e-4
"""What a rounded corner keeps beyond the padding, in m, if the corner itself has twice that."""
_SHORTEST = 1e-9
_BLEND_SHARES = (0.49, 0.3, 0.15, 0.06, 0.02, 0.004)
"""Of the shorter line at a corner."""
_BLEND_STRAY = 3 / 8
"""n chords lie within this share, over n^2, of a blend's radius times its change of direction."""


def plan_motion(
    checker: CollisionChecker,
    start: ArrayLike,
    goal: ArrayLike | AnyOf,
    timeout: float = 5.0,
    seed: int = 0,
    *,
    speed: float = DEFAULT_SPEED,
    tool_speed: float | None = None,
    frame: str | None = None,
    position_only: bool = False,
    joints: Iterable[str] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Trajectory:
    """Return `plan_path` timed by `time_path`, or raise with the reason that there is no path."""
    checked_speed(speed)
    path = plan_path(
        checker,
        start,
        goal,
        timeout,
        seed,
        frame=frame,
        position_only=position_only,
        joints=joints,
        cancelled=cancelled,
    )
    if not path:
        raise RobotDynamicsError(path.message)
    return time_path(checker, path.waypoints, speed, tool_speed, frame=frame)


def time_path(
    checker: CollisionChecker,
    waypoints: ArrayLike,
    speed: float = DEFAULT_SPEED,
    tool_speed: float | None = None,
    *,
    frame: str | None = None,
) -> Trajectory:
    """Return the fastest motion along waypoints, with corners rounded as far as there is room.

    `speed` and `tool_speed` are those of `motion.time_optimal`. A path that is not free is refused.
    """
    if not isinstance(checker, CollisionChecker):
        raise RobotDynamicsError(f"timing a path needs a CollisionChecker, not {checker!r:.80}.")
    robot = checker.robot
    rows = checked_waypoints(joint_input(robot.model, "waypoints"), waypoints)
    require_inside_limits(robot, "waypoints", rows)
    if block := checker.first_block(rows):
        raise RobotDynamicsError(f"the path is not free: {block}.")
    path = rounded_path(checker, rows)
    timed = time_optimal(robot, path, speed, tool_speed, frame=frame)
    if block := checker.first_block(timed):
        raise RobotDynamicsError(f"the path grazes an obstacle: {block}.")
    return timed


def rounded_path(checker: CollisionChecker, rows: FloatArray) -> Trajectory:
    """Return free lines as an untimed path, with at each corner the widest quintic that is free.

    A blend has no curvature at its ends. It stays in the triangle that it cuts off, and so inside
    the joints' limits.
    """
    moves = np.abs(rows[1:] - rows[:-1]).max(axis=1) > _SHORTEST
    if len(rows := rows[np.append(moves, True)]) == 1:
        return Rest(rows[0])
    steps = rows[1:] - rows[:-1]
    lengths = np.sqrt((steps * steps).sum(axis=1))
    directions, corners = steps / lengths[:, np.newaxis], [0.0, *accumulate(lengths.tolist())]
    knots = [(0.0, rows[0], directions[0])]
    for k in range(1, len(rows) - 1):
        both, room = directions[k - 1 : k + 1], min(lengths[k - 1], lengths[k])
        if radius := _blend_radius(checker, rows[k], both, room):
            knots.append((corners[k] - radius, rows[k] - radius * both[0], both[0]))
            knots.append((corners[k] + radius, rows[k] + radius * both[1], both[1]))
        else:
            knots.append((corners[k] - room / 4, rows[k] - room / 4 * both[0], both[0]))
            knots.append((corners[k], rows[k], np.zeros_like(rows[k])))
            knots.append((corners[k] + room / 4, rows[k] + room / 4 * both[1], both[1]))
    knots.append((corners[-1], rows[-1], directions[-1]))
    times, positions, slopes = map(np.array, zip(*knots, strict=True))
    return hermite(times, positions, slopes, np.zeros(slopes.shape))


def _blend_radius(
    checker: CollisionChecker, corner: FloatArray, directions: FloatArray, room: float
) -> float:
    """Return how far before and after a corner its blend reaches, or 0 to stop at it."""
    setting = checker.setting
    is_tight = setting.arm.queries.collides_at(setting.world, corner.copy(), 1.9 * _BLEND_MARGIN)
    margin, tolerance = (1e-5, 2e-6) if is_tight else (_BLEND_MARGIN, 2e-4)
    reach = np.abs(corner) + room
    turn = np.abs(directions[1] - directions[0]) @ setting.arm.levers(reach)
    for radius in (share * room for share in _BLEND_SHARES):
        stray = radius * turn * _BLEND_STRAY
        lines = 2 ** math.ceil(math.log(max(stray / tolerance, 1), 4))
        rows = corner + radius * _unit_blend(lines) @ directions
        if first_blocked(setting, rows, np.full(len(rows), margin + stray / lines**2)) is None:
            return radius
    return 0.0


@cache
def _unit_blend(lines: int) -> FloatArray:
    """Return points on the blend of radius 1, as weights of the directions before and after."""
    blend = hermite(np.array([0.0, 2.0]), np.diag([-1.0, 1.0]), np.eye(2), np.zeros((2, 2)))
    return blend.sample(np.linspace(0, 2, lines + 1)).q
