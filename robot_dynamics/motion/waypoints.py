"""Follow a list of timed points, as ROS's joint trajectory controller does."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

_ROUNDING_VELOCITY = 1e-3
"""A planner's last velocity (rad/s or m/s) may miss zero by this."""
_LIMIT_TOLERANCE = 1e-4
"""A planner's first point is a measured position, which may lie just beyond a limit."""


@dataclass(frozen=True)
class Waypoints:
    """Times (s, from the trajectory's start) and a row of joint values for each.

    As a message gives them, a row that a point lacks is NaN, and only the joints in `named` count.
    `completed` fills in the rest.
    """

    times: FloatArray
    positions: FloatArray
    velocities: FloatArray | None = None
    accelerations: FloatArray | None = None
    efforts: FloatArray | None = None
    named: NDArray[np.bool_] | None = None

    def completed(self, start: Sample) -> "Waypoints":
        """Return the points with every value, for an arm that is at `start`.

        A joint that is not named stands still. Missing positions are integrated. A point with no
        velocity, among others that have one, gets one with which the path doesn't overshoot it.
        """
        self._check_times()
        positions, velocities, accelerations = self._integrated(start)
        if self.named is not None:
            positions = np.where(self.named, positions, start.q)
        if velocities is not None:
            if np.isnan(velocities).any():
                guesses = _gentle_velocities(self.times, positions)
                velocities = np.where(np.isnan(velocities), guesses, velocities)
            velocities[-1] *= np.abs(velocities[-1]) > _ROUNDING_VELOCITY
        if velocities is None or accelerations is None or np.isnan(accelerations).any():
            accelerations = None
        efforts = None if self.efforts is None else np.nan_to_num(self.efforts)
        return Waypoints(self.times, positions, velocities, accelerations, efforts, self.named)

    def check(self, robot: Robot, may_end_moving: bool = False) -> None:
        """Refuse complete points that can't be followed."""
        self._check_times()
        if self.velocities is not None and not may_end_moving:
            joint = int(np.argmax(np.abs(self.velocities[-1])))
            if abs(velocity := self.velocities[-1, joint]) > _ROUNDING_VELOCITY:
                raise RobotDynamicsError(
                    f"the last point's velocity must be zero, but that of "
                    f"{robot.joint_names[joint]} is {velocity:g}."
                )
        inside = np.clip(self.positions, robot.lower_limits, robot.upper_limits)
        excused = np.abs(inside - self.positions) <= _LIMIT_TOLERANCE
        if self.named is not None:
            excused |= ~self.named
        if found := first_outside_limits(robot, np.where(excused, inside, self.positions)):
            raise RobotDynamicsError(f"point {found[0]}: {found[1]}.")

    @property
    def latest_due(self) -> int:
        """The index of the last point whose time is not ahead, or 0."""
        return max(int(np.searchsorted(self.times, 0, side="right")) - 1, 0)

    def shifted(self, robot: Robot, q: FloatArray, delay: float) -> "Waypoints":
        """Return the points `delay` seconds later, with continuous joints turned nearest q."""
        later = replace(self, times=self.times + delay)
        turns = whole_turns(continuous_joints(robot), self.positions[later.latest_due], q)
        return replace(later, positions=self.positions + turns)

    def since(self, first: int) -> "Waypoints":
        """Return the points from this index on."""
        columns = {k: x[first:] for k, x in vars(self).items() if k != "named" and x is not None}
        return replace(self, **columns)

    def preceded_by(self, start: Sample) -> "Waypoints":
        """Return the motion's points, with one more at time 0."""
        pairs = zip(start, self.columns, strict=False)
        columns: list[Any] = [np.vstack(pair) for pair in pairs]
        return Waypoints(np.append(0.0, self.times), *columns)

    @property
    def columns(self) -> list[FloatArray]:
        """The positions, and as many of their rates as are known."""
        rates = [] if self.velocities is None else [self.velocities, self.accelerations]
        return [self.positions, *(column for column in rates if column is not None)]

    def joined(self) -> Trajectory:
        """Return the motion from the first point: by lines, cubics or quintics, as rates allow."""
        return hermite(self.times - self.times[0], *self.columns)

    def _check_times(self) -> None:
        times = self.times
        if times[0] < 0:
            raise RobotDynamicsError(f"point 0 has the negative time {times[0]:g} s.")
        if (stalled := np.flatnonzero(np.diff(times) <= 0)).size:
            k = stalled[0] + 1
            raise RobotDynamicsError(
                f"times must rise, but point {k} at {times[k]:g} s follows {times[k - 1]:g} s."
            )

    def _integrated(self, start: Sample) -> tuple[FloatArray, FloatArray | None, FloatArray | None]:
        """Return copies, in which the trapezoid rule gives the positions that are missing."""
        lacking = np.flatnonzero(np.isnan(self.positions).any(axis=1))
        velocities = None if self.velocities is None else self.velocities.copy()
        if not lacking.size:
            return self.positions, velocities, self.accelerations
        absent = np.full_like(self.positions, np.nan)
        columns = self.positions, velocities, self.accelerations
        q, qd, qdd = (
            np.vstack((first, absent if rest is None else rest))
            for first, rest in zip(start, columns, strict=True)
        )
        for k, span in zip(lacking + 1, np.diff(self.times, prepend=0)[lacking], strict=True):
            if np.isnan(qd[k]).any():
                qd[k] = np.nan_to_num(qd[k - 1]) + (np.nan_to_num(qdd[k - 1]) + qdd[k]) * span / 2
            q[k] = q[k - 1] + (np.nan_to_num(qd[k - 1]) + qd[k]) * span / 2
        return q[1:], qd[1:], qdd[1:]


def _gentle_velocities(times: FloatArray, positions: FloatArray) -> FloatArray:
    """Return zero at the ends and where a joint turns back, and else the lesser slope nearby."""
    slopes = np.diff(positions, axis=0) / np.diff(times)[:, np.newaxis]
    before, beyond = slopes[:-1], slopes[1:]
    velocities = np.zeros_like(positions)
    velocities[1:-1] = np.clip(before, np.minimum(beyond, 0), np.maximum(beyond, 0))
    return velocities


def follow_waypoints(robot: Robot, now: Sample, points: Waypoints, delay: float) -> Trajectory:
    """Return the motion from `now` through checked points whose time 0 is `delay` seconds ahead.

    Positions alone are joined by lines, with velocities by cubics, with accelerations by quintics.
    Points that are already due are skipped; if all are, the last is an ordinary goal.
    An arm whose motion would swing it wide on the way to the first point stops first.
    """
    points = points.shifted(robot, now.q, delay)
    if points.times[-1] <= 0:
        return plan_move(robot, now, points.positions[-1])
    ahead = points.since(int(np.argmax(points.times > 0)))
    return _stopping_first(robot, now, ahead) or ahead.preceded_by(now).joined()


def merge_into(motion: Trajectory, elapsed: float, offset: Sample, time: float) -> Trajectory:
    """Return a motion from `elapsed` on, plus an offset of position and velocity that fades."""
    ends = np.array([0.0, min(time, motion.duration - elapsed)])
    none = np.zeros((2, len(offset.q)))
    fading = hermite(ends, np.array((offset.q, none[0])), np.array((offset.qd, none[0])), none)
    return _Merged(motion, elapsed, fading)


class _Merged(Trajectory):
    def __init__(self, motion: Trajectory, elapsed: float, fading: Trajectory) -> None:
        self.duration = motion.duration - elapsed
        self._motion, self._elapsed, self._fading = motion, elapsed, fading

    @property
    def knots(self) -> FloatArray:
        return np.union1d(np.maximum(self._motion.knots - self._elapsed, 0), self._fading.knots)

    def _evaluate(self, t: FloatArray) -> FloatArray:
        values = self._motion._evaluate(np.asarray(t + self._elapsed))
        return values + self._fading._evaluate(np.asarray(np.minimum(t, self._fading.duration)))


def _stopping_first(robot: Robot, now: Sample, points: Waypoints) -> Trajectory | None:
    """Return a stop and then the points, if there is time for it and it saves a wide swing."""
    first_rows: list[Any] = [column[:1] for column in points.columns]
    first = Waypoints(points.times[:1], *first_rows)
    approach = sample_evenly(first.preceded_by(now).joined()).q
    if not swings_wide(approach, approach[[0, -1]]):
        return None
    stop = plan_stop(robot, now)
    if stop.duration >= points.times[0] / 2:
        return None
    at_rest = as_sample(robot, stop.sample(stop.duration).q)

    def from_rest(part: Waypoints) -> Trajectory:
        return replace(part, times=part.times - stop.duration).preceded_by(at_rest).joined()

    needed = np.vstack((now.q, sample_evenly(from_rest(first)).q))
    return after(stop, from_rest(points)) if swings_wide(approach, needed) else None
