"""The arm behind a trajectory controller: start it, change its course, and stop it."""

import time
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.control.goal import Outcome
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import Sample, Trajectory
from robot_dynamics.motion.joint_move import plan_stop
from robot_dynamics.motion.trajectory import Chained
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.planner.driving.braking import brake_along, part_of
from robot_dynamics.nodes.planner.driving.history import History
from robot_dynamics.nodes.planner.driving.run import Kind, Run
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.robot import Robot

LEAD = 0.08
"""A new course keeps to the old one this long (s), in which it has to reach the controller."""

_LONGEST_LEAD = 0.5
_SAME_PLACE = 1e-3
_SHORTEST_HALT = 0.2

Failure = Callable[[Outcome, str], None]


class Controller(Protocol):
    """The way to a trajectory controller, which has the joints that `driven` marks."""

    driven: NDArray[np.bool_]

    @property
    def absence(self) -> str:
        """Why nothing can be sent now, or an empty string."""

    def send(self, points: Waypoints, stamp: int, on_failure: Failure | None) -> None:
        """Replace what the controller runs. With no `on_failure`, no answer is wanted."""


class Arm:
    """`run` is what the controller is running for us, if anything.

    Every course ends at rest, so the arm also stops if this process dies. A stop is a course too:
    not every controller takes an empty one, and a cancelled one may hold its position at once.
    """

    def __init__(self, robot: Robot, controller: Controller, settings: Mapping[str, Any]) -> None:
        self.controller, self.history = controller, History(robot, controller.driven)
        self.run: Run | None = None
        self._robot, self._settings = robot, settings
        self.clock: Callable[[], float] = time.monotonic
        self._last_end, self._observed = self.history.q, 0.0

    @property
    def resting_place(self) -> FloatArray:
        """Where the arm will stand still. Where it agrees with a command, the command is exact."""
        history = self.history
        offset = history.offset(self._last_end)
        return history.q + offset * (self.run is not None or np.abs(offset) <= _SAME_PLACE)

    @property
    def is_jogging(self) -> bool:
        """Whether the running course is a jog's."""
        return self.run is not None and self.run.kind is Kind.JOG

    def observe(self, stamp: int, q: FloatArray) -> None:
        """Take a state, and stop an arm that has left its course."""
        self.history.add(stamp, q)
        self._observed = self.clock()
        if run := self.run:
            run.observe(self.history, self._settings, self._robot.joint_names)
            if run.outcome is not None:
                self.run = None
            if run.outcome in (Outcome.OFF_PATH, Outcome.OFF_GOAL) and run.kind is not Kind.HALT:
                self._halt()

    def start(self, course: Course) -> Run:
        """Run a course from rest, with stamp 0: no delay can make the controller skip a part."""
        return self._send(Run(course, self.history.stamp, Kind.MOVE), course.points, 0)

    def continuation(self, then: Callable[[float], Trajectory], unseen: float = 0.0) -> Course:
        """Return the running course from where the arm is, and a little later `then(its time)`.

        If that moment is nearly past once this is worked out, it takes a later one: a controller
        would jump back to a course that has parted from the running one.
        """
        assert self.run is not None
        motion, now, most = self.run.course.motion, self.run.progress, _LONGEST_LEAD + unseen
        lead = min(LEAD + max(self.clock() - self._observed, unseen), most)
        while True:
            switch = min(now + lead, motion.duration)
            course = Course.through(Chained(part_of(motion, now, switch), then(switch)))
            age = self.clock() - self._observed
            if age + LEAD / 2 <= lead or lead == most:
                return course
            lead = min(LEAD + 2 * age, most)

    def switch(self, course: Course, kind: Kind) -> Run:
        """Change to a continuation.

        Its first points are left out, so that the controller joins it from its own state, and
        takes no step if that is a little ahead or behind.
        """
        stamp, first = self.history.stamp, int(course.points.times[:-1].searchsorted(LEAD / 2))
        return self._send(Run(course, stamp, kind), course.points.since(first), stamp)

    def stream(self, course: Course, stamp: int, first: int) -> None:
        """Send a jog's points from `first` on. The earlier ones show where a lagging arm is."""
        self._send(Run(course, stamp, Kind.JOG), course.points.since(first), stamp)

    def brake(self, unseen: float = 0.0) -> None:
        """Stop a move on its path. It may have gone on for `unseen` s since the last state."""
        if self.run and self.run.kind is Kind.MOVE:
            motion = self.run.course.motion
            stop = self.continuation(lambda at: brake_along(self._robot, motion, at), unseen)
            self.switch(stop, Kind.STOP)

    def stop_unseen(self, seconds: float, message: str) -> None:
        """Stop an arm whose states have not come for so long, and give up watching it."""
        if run := self.run:
            self.brake(seconds)
            self.run = None
            run.end(Outcome.INTERRUPTED, message)

    def _halt(self) -> None:
        """Stop from the measured state."""
        robot, history = self._robot, self.history
        q = np.clip(history.q, robot.lower_limits, robot.upper_limits)
        velocity = np.clip(history.velocity, -robot.velocity_limits, robot.velocity_limits)
        stop = plan_stop(robot, Sample(q, velocity, np.zeros(robot.dof)))
        course = Course.through(stop)
        course = course.slowed(max(_SHORTEST_HALT / course.duration, 1))
        self._send(Run(course, history.stamp, Kind.HALT), course.points.since(-1), 0)

    def _send(self, run: Run, points: Waypoints, stamp: int) -> Run:
        def on_failure(outcome: Outcome, message: str) -> None:
            if run is self.run:
                self.run = None
                run.end(outcome, message)
                if run.kind is Kind.STOP:  # The move that it should replace may still be running.
                    self._halt()

        self.run, self._last_end = run, run.course.end
        self.controller.send(points, stamp, None if run.kind is Kind.JOG else on_failure)
        return run
