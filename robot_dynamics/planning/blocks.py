"""Find where a path or a trajectory is first blocked, or prove that it never is."""

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.codegen import Input
from robot_dynamics.collision.queries.sweeps import FREE
from robot_dynamics.collision.world import Setting
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import Trajectory
from robot_dynamics.motion.trajectory import distinct
from robot_dynamics.planning.contacts import Block

LARGEST_POSITION = 1e4
_TOLERANCES = (2e-4, 1e-6)
"""How far, in m, lines may stray from a trajectory: at first, and where those seem blocked."""
_FIRST_SHARES_LEFT = np.linspace(1, 0, 33)[1:]
_MOST_LINES = 2_000_000
_MOST_REFINEMENTS = 12
_SAFETY = 1.25
_LINES_AT_A_TIME = 2_000


def checked_waypoints(joints: Input, values: ArrayLike) -> FloatArray:
    """Return one or more rows of joint positions."""
    rows = joints.batch(values)
    if rows.ndim != 2 or not len(rows):
        raise RobotDynamicsError(f"waypoints need rows of joint positions, not shape {rows.shape}.")
    if not np.abs(rows).max(initial=0) <= LARGEST_POSITION:
        joints.require_finite(rows)
        raise RobotDynamicsError(f"a joint position is beyond {LARGEST_POSITION:g}.")
    return rows


def block_of_path(setting: Setting, rows: FloatArray, start: float) -> Block | None:
    """Return the first place, from a row's index plus a fraction on, where lines are blocked."""
    start, ahead = min(start, len(rows) - 1), rows
    if start:
        ahead = np.vstack((_along(rows, start), rows[int(start) + 1 :]))
    if (place := first_blocked(setting, ahead, np.zeros(len(ahead)))) is None:
        return None
    at = int(start) + place + start % 1 * max(1 - place, 0)
    return Block(setting, at, _along(rows, at), is_timed=False)


def block_of_trajectory(setting: Setting, trajectory: Trajectory, start: float) -> Block | None:
    """Return the first place, from a time on, where a trajectory is blocked."""
    start, knots = min(start, trajectory.duration), trajectory.knots
    evenly = trajectory.duration - (trajectory.duration - start) * _FIRST_SHARES_LEFT
    later = distinct(np.sort(np.concatenate((evenly, knots[knots > start]))))
    times = np.concatenate(([start], later))
    time = _search(setting, trajectory, times, 0)
    return None if time is None else Block(setting, time, trajectory.sample(time).q, is_timed=True)


def _along(rows: FloatArray, place: float) -> FloatArray:
    first, second = rows[int(place)], rows[min(int(place) + 1, len(rows) - 1)]
    return first + place % 1 * (second - first)


def first_blocked(setting: Setting, rows: FloatArray, margins: FloatArray) -> float | None:
    """Return a row's index plus a fraction. Each line between rows has a margin to keep."""
    search = setting.arm.queries.first_blocked
    for first in range(0, max(len(rows) - 1, 1), _LINES_AT_A_TIME):
        some = rows[first : first + _LINES_AT_A_TIME + 1]
        if (place := search(setting.world, some.ravel(), len(some), margins[first:])) != FREE:
            return first + place
    return None


def _search(
    setting: Setting, trajectory: Trajectory, times: FloatArray, level: int
) -> float | None:
    times, rows, strays = _lines(setting, trajectory, times, _TOLERANCES[level])
    line = 0
    while line < len(strays):
        place = first_blocked(setting, rows[line:], strays[line:])
        if place is None:
            return None
        if level == len(_TOLERANCES) - 1:
            return float(np.interp(line + place, np.arange(len(times)), times))
        line += int(place) + 1
        found = _search(setting, trajectory, times[line - 1 : line + 1], level + 1)
        if found is not None:
            return found
    return None


def _lines(
    setting: Setting, trajectory: Trajectory, times: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return times with more between them, the states then, and how far each line strays."""
    for refinements in range(_MOST_REFINEMENTS + 1):
        rows, strays = _strays(setting, trajectory, times)
        if refinements == _MOST_REFINEMENTS or strays.max() <= tolerance:
            break
        parts = np.where(strays > tolerance, np.ceil(1.1 * np.sqrt(strays / tolerance)), 1)
        if not parts.sum() <= _MOST_LINES:
            raise RobotDynamicsError("the trajectory is too long or too wild to be checked.")
        ends = np.append(0, np.cumsum(parts))
        times = np.interp(np.arange(ends[-1] + 1), ends, times)
    return times, rows, strays


def _strays(
    setting: Setting, trajectory: Trajectory, times: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Bound the distance from each chord by the accelerations at its ends and its middle.

    The change of velocity and the miss at the middle show a jump or a kink between those.
    """
    spans = (times[1:] - times[:-1])[:, np.newaxis]
    q, qd, qdd = trajectory.sample(np.concatenate((times, times[:-1] + spans[:, 0] / 2)))
    if q.shape[1] != setting.arm.dof or not np.isfinite(q).all():
        raise RobotDynamicsError(f"the trajectory needs {setting.arm.dof} finite joint positions.")
    before, after, middle = slice(len(spans)), slice(1, len(times)), slice(len(times), None)
    qdd = np.abs(qdd)
    curving = np.maximum(np.maximum(qdd[before], qdd[after]), qdd[middle]) * (spans * spans / 8)
    kink = (np.abs(qd[middle] - qd[before]) + np.abs(qd[after] - qd[middle])) * (spans / 8)
    miss = np.abs(q[middle] - (q[before] + q[after]) / 2)
    levers = _SAFETY * setting.arm.levers(np.abs(q).max(axis=0))
    return q[: len(times)], np.maximum(np.maximum(curving, kink), miss) @ levers
