"""Keep a trajectory's path, and give it the fastest timing that the limits allow."""

import numpy as np

from robot_dynamics.checks import joint_vector
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.optimal.demands import demands_at, too_heavy, velocity_signs
from robot_dynamics.motion.optimal.grid import Grid, cubic_at, grid_along
from robot_dynamics.motion.optimal.reachability import highest_speeds
from robot_dynamics.motion.optimal.smoothing import jerk_limited
from robot_dynamics.motion.trajectory import Rest, Trajectory, distinct
from robot_dynamics.robot import Robot

_ENDS = (slice(None), [0, 2], [0, -1])
"""The start of the first interval and the end of the last."""
_ALL_OF_IT = 0.99
"""A joint that needs this share of its effort to stand still has none left to move with."""


def time_optimal(
    robot: Robot,
    trajectory: Trajectory,
    speed: float = 1.0,
    tool_speed: float | None = None,
    *,
    frame: str | None = None,
) -> Trajectory:
    """Return the fastest motion from rest to rest along the trajectory's path.

    It keeps to `speed` times the velocity, acceleration, jerk and effort limits, with friction
    and any payload. `tool_speed` caps the speed of `frame`, in m/s. It stops at a corner.
    """
    if not isinstance(trajectory, Trajectory):
        raise RobotDynamicsError(
            f"trajectory must come from robot_dynamics.motion; not {trajectory!r:.80}."
        )
    return retimed(Limits.of(robot, speed, tool_speed, frame), trajectory)


def retimed(limits: Limits, trajectory: Trajectory, intervals: int = 320) -> Trajectory:
    """Return `time_optimal` under these limits. Fewer intervals give a slightly longer motion."""
    start = joint_vector(limits.robot, "the trajectory", trajectory.sample(0.0).q)
    if (grid := grid_along(trajectory, intervals, limits.robot.backend)) is None:
        return Rest(start)
    limits = limits.bounded()
    demands = demands_at(limits, grid.places, lambda: velocity_signs(grid)[:, :, np.newaxis])
    static = np.abs(demands.terms[2])
    if static[_ENDS].max() > 1:
        at_ends = np.zeros(static.shape)
        at_ends[_ENDS] = static[_ENDS]
        raise too_heavy(limits, grid, at_ends)
    if np.isfinite(limits.jerk).any():
        if motion := jerk_limited(limits, grid):
            return motion
    elif (speeds := highest_speeds(grid, demands, limits.robot.backend)) is not None:
        return _TimedGrid(grid, speeds)
    if static.max() > _ALL_OF_IT:
        raise too_heavy(limits, grid, static)
    raise RobotDynamicsError("no timing of this path was found within the limits.")


class _TimedGrid(Trajectory):
    """A grid's path, with a constant path acceleration from each node's speed to the next."""

    _switches = True

    def __init__(self, grid: Grid, speeds: FloatArray) -> None:
        spans = 2 * grid.lengths / (speeds[:-1] + speeds[1:])
        self._coefficients = grid.coefficients
        self._times = np.append(0.0, np.cumsum(spans))
        self._timing = np.array((self._times[:-1], spans, speeds[:-1], np.diff(speeds) / spans))
        self.duration = float(self._times[-1])

    @property
    def knots(self) -> FloatArray:
        return distinct(self._times)

    def _evaluate(self, t: FloatArray) -> FloatArray:
        interval = self._times[1:-1].searchsorted(t, "right")
        start, span, first_speed, acceleration = self._timing[:, interval]
        elapsed = np.minimum(t - start, span)
        speed = np.maximum(first_speed + acceleration * elapsed, 0) * (t < self.duration)
        distance = (first_speed + speed) / 2 * elapsed
        q, slope, bend = cubic_at(self._coefficients[:, :, interval], distance)
        values = np.array((q, slope * speed, bend * speed**2 + slope * acceleration))
        return values.transpose(0, *range(2, t.ndim + 2), 1).copy()
