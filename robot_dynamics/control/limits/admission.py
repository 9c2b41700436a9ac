"""Decide what becomes of a request that may ask for more than the arm's limits allow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from robot_dynamics.control.controller import reference_at
from robot_dynamics.control.goal import Outcome, Plan, Refusal
from robot_dynamics.control.limits.demand import Demand
from robot_dynamics.control.limits.slowing import slowed_move, slowed_points
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import after, is_moving, plan_move, plan_stop
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.trajectory import Chained, Rest, Sample, Trajectory
from robot_dynamics.motion.waypoints import Waypoints, follow_waypoints, merge_into
from robot_dynamics.robot import Robot

_AT_ONCE = 0.005
"""A first point that is due this soon (s) says where the arm should be, not where it is to go."""
_LONG_AGO = 0.25
"""A trajectory that began earlier than this (s) is joined wherever it has got to."""
_NEAR = 0.02
_MESSAGE_AGE = 0.1
"""A moving arm is near a point that it passed this long (s) ago."""
_ON_THE_POINT = 1e-4
_MERGE_TIMES = (0.25, 1.0)
_NOTABLE_DELAY = 0.02
"""In seconds, and also as a share of the time that was asked for."""


@dataclass(frozen=True, eq=False)
class Admission:
    """Plans what a client asks of an arm whose reference is `now`.

    The `policy` for what is over the limits is "slow", "refuse" or "follow".
    """

    robot: Robot
    now: Sample
    policy: str

    def move(self, lasting: Callable[[float], Trajectory], duration: float) -> Plan:
        """Return the plan for a move that was given a duration."""
        asked = lasting(duration)
        if self.policy == "follow":
            return Plan(asked, may_break_limits=True)
        if (demand := Demand.of(self.robot, asked, self.now)).is_slow_enough:
            return Plan(asked)
        slower = slowed_move(self.robot, self.now, lasting, duration)
        return Plan(slower, warning=self._delayed(demand.excess, slower.duration, duration))

    def trajectory(self, points: Waypoints, delay: float, path_tolerance: FloatArray) -> Plan:
        """Return the plan for complete, checked points whose time 0 is `delay` seconds ahead."""
        points = points.shifted(self.robot, self.now.q, delay)
        if points.times[-1] <= _AT_ONCE:
            move = self._move_to(points.positions[-1])
            return _plan(points.since(-1), move, np.array([move.duration]))
        gaps = self._gaps(points)
        is_stale = -_LONG_AGO <= points.times[0] <= _AT_ONCE and not self._is_near(gaps)
        if points.times[0] <= _AT_ONCE:
            self._require_on_path(gaps, path_tolerance)
        as_given = self._ended(follow_waypoints(self.robot, self.now, points, 0.0), points)
        if self.policy == "follow":
            return replace(_plan(points, as_given, points.times), may_break_limits=True)
        cause = self._away(gaps)
        for motion in () if is_stale else (*self._merged(points), as_given):
            demand = Demand.of(self.robot, motion, self.now, lines=points.velocities is None)
            if demand.is_slow_enough and not demand.position_fault:
                return _plan(points, motion, points.times)
            cause = demand.position_fault or demand.excess
        plan = self._slowed(points.since(0 if is_stale else self._entry(points)), path_tolerance)
        if fault := Demand.of(self.robot, plan.trajectory, self.now).position_fault:
            raise RobotDynamicsError(f"between the points, {fault}.")
        asked = points.times[-1]
        return replace(plan, warning=self._delayed(cause, plan.trajectory.duration, asked))

    def from_the_start(self, points: Waypoints) -> Plan:
        """Return the plan that goes to the first point in its own time, and then through all."""
        approach = self._move_to(points.positions[0])
        there = replace(self, now=reference_at(approach, approach.duration))
        plan = there.trajectory(points, -points.times[0], np.full(self.robot.dof, np.inf))
        return replace(plan, trajectory=after(approach, plan.trajectory))

    def _gaps(self, points: Waypoints) -> FloatArray:
        """Return how far each joint is from where the points have it now, or had it just now."""
        places = [points.positions[0], points.positions[points.latest_due]]
        if points.times[0] <= 0:
            places.append(points.joined().sample(-float(points.times[0])).q)
        return min((np.abs(place - self.now.q) for place in places), key=np.max)

    def _is_near(self, gaps: FloatArray) -> bool:
        return bool((gaps <= _NEAR + _MESSAGE_AGE * np.abs(self.now.qd)).all())

    def _away(self, gaps: FloatArray) -> str:
        name = self.robot.joint_names[int(np.argmax(gaps))]
        return f"the trajectory starts {gaps.max():.3g} away from where {name} is"

    def _require_on_path(self, gaps: FloatArray, tolerance: FloatArray) -> None:
        if (beyond := gaps > tolerance).any():
            allowed = tolerance[np.argmax(gaps * beyond)]
            message = f"{self._away(gaps * beyond)}; the path tolerance is {allowed:.3g}."
            raise Refusal(Outcome.OFF_PATH, message)

    def _merged(self, points: Waypoints) -> Iterator[Trajectory]:
        """Yield the points' own motion from now on, if the arm is nearly on it already."""
        if points.times[0] > 0:
            return
        motion, elapsed = points.joined(), -float(points.times[0])
        offset = Sample(*(np.array(self.now) - motion.sample(elapsed)))
        if points.velocities is None:
            offset = offset._replace(qd=np.zeros_like(offset.qd))
        if self._is_near(np.abs(offset.q)):
            for time in _MERGE_TIMES:
                yield self._ended(merge_into(motion, elapsed, offset, time), points)

    def _ended(self, motion: Trajectory, points: Waypoints) -> Trajectory:
        """Return the motion, and if it passes its last point with a velocity, the way back."""
        if points.velocities is None or not points.velocities[-1].any():
            return motion
        passing = motion.sample(motion.duration)
        return Chained(motion, replace(self, now=passing)._move_to(points.positions[-1]))

    def _slowed(self, rest: Waypoints, path_tolerance: FloatArray) -> Plan:
        """Go to the first point and on from there, or slow the way to it with all the others."""
        first_time, gaps = float(rest.times[0]), np.abs(rest.positions[0] - self.now.q)
        whole = None
        if first_time > _AT_ONCE and not is_moving(self.now):
            motion, arrivals = slowed_points(self.robot, rest.preceded_by(self.now))
            whole = _plan(rest, motion, arrivals[1:])
            if len(rest.times) == 1:
                return whole
        approach = self._move_to(rest.positions[0], first_time)
        motion, arrivals = Rest(rest.positions[0]), np.zeros(1)
        if len(rest.times) > 1:
            motion, arrivals = slowed_points(self.robot, rest)
        if whole and whole.trajectory.duration < 1.5 * (approach.duration + motion.duration):
            return whole
        if whole:
            self._require_on_path(gaps, path_tolerance)
        return _plan(rest, after(approach, motion), approach.duration + arrivals)

    def _entry(self, points: Waypoints) -> int:
        """Return the point to go on from: of those due, the nearest to where the arm stops."""
        if points.times[0] > _AT_ONCE:
            return 0
        stop = plan_stop(self.robot, self.now)
        due = points.positions[points.times <= stop.duration + _AT_ONCE]
        return int(np.argmin(np.abs(due - stop.sample(stop.duration).q).max(axis=1)))

    def _move_to(self, q: FloatArray, time: float = 0.0) -> Trajectory:
        """Return a move to rest at q, that takes `time` if the limits allow it."""
        robot, now = self.robot, self.now
        goal = np.clip(q, robot.lower_limits, robot.upper_limits)
        if time > _AT_ONCE:
            return slowed_move(robot, now, lambda time: plan_move(robot, now, goal, time), time)
        if not is_moving(now) and np.abs(goal - now.q).max() <= _ON_THE_POINT:
            return Rest(goal)
        return plan_move(robot, now, goal)

    def _delayed(self, cause: str, duration: float, asked: float) -> str:
        """Return a warning if the motion takes longer than was asked, or refuse it."""
        if duration <= asked + _NOTABLE_DELAY * (1 + asked):
            return ""
        if self.policy == "refuse":
            raise RobotDynamicsError(
                f"{cause}, and over_limits is 'refuse'. Within the limits it takes "
                f"{duration:.3g} s, not {asked:.3g} s."
            )
        return f"Slowed from {asked:.3g} s to {duration:.3g} s, to keep the limits: {cause}."


def _plan(points: Waypoints, motion: Trajectory, arrivals: FloatArray) -> Plan:
    """Return the plan of a motion that reaches the points at these times, with their efforts."""
    if points.efforts is None:
        return Plan(motion, points.named)
    times = np.union1d([0.0, max(motion.duration, _AT_ONCE)], arrivals[arrivals > 0])
    efforts = [np.interp(times, arrivals, column, left=0.0) for column in points.efforts.T]
    return Plan(motion, points.named, hermite(times, np.transpose(efforts)))
