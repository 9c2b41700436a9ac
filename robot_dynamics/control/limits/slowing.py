"""Keep a motion's path, and stretch its time until it is within the limits."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.control.limits.demand import Demand
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.piecewise import Piecewise, hermite
from robot_dynamics.motion.trajectory import AlongPath, Sample, Trajectory
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.robot import Robot

_SPEED = 0.9
"""The fraction of the limits that a slowed motion uses; the rest is left to the feedback."""
_ATTEMPTS = 20
_AGES, _MOST_STRETCH = 3600.0, 1000.0
"""Points that need both this long (s) and this stretch have a jump, and are no motion."""
_RAMP_SHARE = 0.25
_LONGEST_RAMP = 0.5
_LARGEST_DEVIATION = 5e-3
"""How far (rad or m) a curve may leave the lines between points, to pass one without a stop."""


def slowed_move(
    robot: Robot, now: Sample, lasting: Callable[[float], Trajectory], duration: float
) -> Trajectory:
    """Return `lasting(duration)`, or a longer one if that is too fast."""
    for _ in range(_ATTEMPTS):
        demand = Demand.of(robot, move := lasting(duration), now)
        if demand.is_slow_enough:
            return move
        duration *= demand.stretches.max() / _SPEED
    _give_up(demand)


def slowed_points(robot: Robot, points: Waypoints) -> tuple[Trajectory, FloatArray]:
    """Return a motion from rest at the first point to rest at the last, and its time at each.

    Points with velocities are slowed evenly. Lines are cut into runs at their corners, and each
    run starts and stops smoothly, in its own time if that is long enough.
    """
    times = points.times - points.times[0]
    if points.velocities is None:
        path, stops = _rounded_lines(times, points.positions)
    else:
        rates = points.velocities, points.accelerations
        path, stops = hermite(times, points.positions, *rates), times[[0, -1]]
    needs_ramps = points.velocities is None or points.velocities[[0, -1]].any()
    at_rest = Sample(points.positions[0], *np.zeros((2, robot.dof)))
    durations = np.diff(stops)
    for _ in range(_ATTEMPTS):
        ends = np.append(0.0, np.cumsum(durations))
        timing = _ramped(ends, stops) if needs_ramps else hermite(ends, stops[:, np.newaxis])
        demand = Demand.of(robot, motion := AlongPath(path, timing), at_rest)
        if demand.is_slow_enough:
            reached = timing.sample(demand.times).q[:, 0]
            return motion, np.interp(times, reached, demand.times)
        worst = np.maximum.reduceat(demand.stretches, np.searchsorted(demand.times, ends[:-1]))
        durations = durations * np.where(worst > 1, worst / _SPEED, 1)
        if durations.sum() > max(_AGES, _MOST_STRETCH * times[-1]):
            break
    _give_up(demand)


def _give_up(demand: Demand) -> NoReturn:
    raise RobotDynamicsError(f"the motion can't be slowed enough: {demand.excess}.")


def _ramped(ends: FloatArray, stops: FloatArray) -> Trajectory:
    """Return a timing that is at rest at each stop at its time in `ends`, and cruises between."""
    spans, durations = np.diff(stops), np.diff(ends)
    share = np.minimum(_RAMP_SHARE, _LONGEST_RAMP / spans)
    ramp, rate = share * durations, spans / (durations * (1 - share))
    covered = rate * ramp / 2

    def knots(first: FloatArray, second: FloatArray, at_stops: FloatArray) -> FloatArray:
        return np.append(np.column_stack((at_stops[:-1], first, second)), at_stops[-1])

    times = knots(ends[:-1] + ramp, ends[1:] - ramp, ends)
    places = knots(stops[:-1] + covered, stops[1:] - covered, stops)[:, np.newaxis]
    rates = knots(rate, rate, np.zeros_like(ends))[:, np.newaxis]
    return hermite(times, places, rates, np.zeros_like(rates))


def _rounded_lines(times: FloatArray, positions: FloatArray) -> tuple[Trajectory, FloatArray]:
    """Return a path that bends smoothly at all points but its corners, and the times of those."""
    spans = np.diff(times)[:, np.newaxis]
    slopes = np.diff(positions, axis=0) / spans
    through = (slopes[:-1] * spans[1:] + slopes[1:] * spans[:-1]) / (spans[:-1] + spans[1:])
    speeds = np.linalg.norm(slopes, axis=1, keepdims=True)
    fastest = 2 * np.minimum(speeds[:-1], speeds[1:])  # A cubic with a steeper end overshoots.
    through *= fastest / np.maximum(
        np.linalg.norm(through, axis=1, keepdims=True), fastest + 1e-300
    )
    smooth = ~_is_kink(slopes)
    for side in slice(None, -1), slice(1, None):
        smooth &= _keeps_to_line(through * spans[side], (slopes * spans)[side])
    leaving, arriving = slopes.copy(), slopes.copy()
    leaving[1:][smooth] = arriving[:-1][smooth] = through[smooth]
    square = (3 * slopes - 2 * leaving - arriving) / spans
    cube = (leaving + arriving - 2 * slopes) / spans**2
    path = Piecewise(times, np.array((positions[:-1], leaving, square, cube)))
    return path, times[np.concatenate(([True], ~smooth, [True]))]


def _keeps_to_line(tangents: FloatArray, chords: FloatArray) -> NDArray[np.bool_]:
    """Return whether a cubic with this tangent goes forward, and stays near its chord."""
    along = (tangents * chords).sum(axis=1) / np.maximum((chords * chords).sum(axis=1), 1e-300)
    across = np.abs(tangents - along[:, np.newaxis] * chords).max(axis=1, initial=0.0)
    return (along > 0) & (across / 4 <= _LARGEST_DEVIATION)


def _is_kink(slopes: FloatArray) -> NDArray[np.bool_]:
    """Return, for each inner point, whether the velocity turns there far more than next to it."""
    speeds, turns = np.linalg.norm(slopes, axis=1), np.linalg.norm(np.diff(slopes, axis=0), axis=1)
    nearby = np.minimum(np.append(np.inf, turns)[:-1], np.append(turns, np.inf)[1:])
    return (turns > 4 * nearby) & (turns > np.maximum(speeds[:-1], speeds[1:]) / 4)
