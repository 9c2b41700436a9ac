"""Follow a list of timed points, as ROS's joint trajectory controller does."""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.checks import first_outside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import (
    after,
    as_sample,
    continuous_joints,
    plan_move,
    plan_stop,
    swings_wide,
    whole_turns,
)
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.timing import sample_evenly
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

_AT_REST = 1e-6
_LIMIT_TOLERANCE = 1e-4
"""A planner's first point is a measured position, which may lie just beyond a limit."""


@dataclass(frozen=True)
class Waypoints:
    """Times (s, from the trajectory's start) and a row of finite joint values for each."""

    times: FloatArray
    positions: FloatArray
    velocities: FloatArray | None = None
    accelerations: FloatArray | None = None

    def check(self, robot: Robot) -> None:
        """Refuse points that can't be followed."""
        times = self.times
        if times[0] < 0:
            raise RobotDynamicsError(f"point 0 has the negative time {times[0]:g} s.")
        if (stalled := np.flatnonzero(np.diff(times) <= 0)).size:
            k = stalled[0] + 1
            raise RobotDynamicsError(
                f"times must rise, but point {k} at {times[k]:g} s follows {times[k - 1]:g} s."
            )
        if self.velocities is not None and np.abs(self.velocities[-1]).max() > _AT_REST:
            raise RobotDynamicsError("the last point's velocity must be zero.")
        inside = np.clip(self.positions, robot.lower_limits, robot.upper_limits)
        nearly = np.abs(inside - self.positions) <= _LIMIT_TOLERANCE
        if found := first_outside_limits(robot, np.where(nearly, inside, self.positions)):
            raise RobotDynamicsError(f"point {found[0]}: {found[1]}.")


def follow_waypoints(robot: Robot, now: Sample, points: Waypoints, delay: float) -> Trajectory:
    """Return the motion from `now` through checked points whose time 0 is `delay` seconds ahead.

    Positions alone are joined by lines, with velocities by cubics, with accelerations by quintics.
    Points that are already due are skipped; if all are, the last is an ordinary goal.
    An arm whose motion would swing it wide on the way to the first point stops first.
    """
    times = points.times + delay
    ahead = times > 0
    if not ahead.any():
        return plan_move(robot, now, points.positions[-1])
    latest_due = max(int(np.argmax(ahead)) - 1, 0)
    turns = whole_turns(continuous_joints(robot), points.positions[latest_due], now.q)
    columns = [(points.positions + turns)[ahead]]
    for rates in points.velocities, points.accelerations:
        if rates is None:
            break
        columns.append(rates[ahead])
    times = times[ahead]
    return _stopping_first(robot, now, times, columns) or _through(now, times, columns)


def _through(start: Sample, times: FloatArray, columns: list[FloatArray]) -> Trajectory:
    """Join `start` to as many of the points as there are times."""
    pairs = zip(start, columns, strict=False)
    values = (np.vstack((first, rest[: len(times)])) for first, rest in pairs)
    return hermite(np.append(0.0, times), *values)


def _stopping_first(
    robot: Robot, now: Sample, times: FloatArray, columns: list[FloatArray]
) -> Trajectory | None:
    """Return a stop and then the points, if there is time for it and it saves a wide swing."""
    approach = sample_evenly(_through(now, times[:1], columns)).q
    if not swings_wide(approach, approach[[0, -1]]):
        return None
    stop = plan_stop(robot, now)
    if stop.duration >= times[0] / 2:
        return None
    at_rest, later = as_sample(robot, stop.sample(stop.duration).q), times - stop.duration
    needed = np.vstack((now.q, sample_evenly(_through(at_rest, later[:1], columns)).q))
    return after(stop, _through(at_rest, later, columns)) if swings_wide(approach, needed) else None
