"""The live controller's reference and goals. Times are the states' stamps, in nanoseconds."""

from collections.abc import Callable

import numpy as np

from robot_dynamics.control.controller import Controller, reference_at
from robot_dynamics.control.goal import Goal, Outcome, Refusal
from robot_dynamics.control.laws.law import State
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import plan_stop
from robot_dynamics.motion.trajectory import Rest, Sample, Trajectory

_ASSUMED_PERIOD = 2_000_000


class Pilot:
    """Holds the arm, or takes it through one goal at a time.

    A new motion begins at the next state, from the reference that the old one has there.
    `on_plan` is told of each.
    """

    def __init__(self, controller: Controller, on_plan: Callable[[Trajectory], None]) -> None:
        self.controller = controller
        self.goal: Goal | None = None
        self._on_plan = on_plan
        self._names = controller.robot.joint_names
        rest = np.zeros(len(self._names))
        self.stamp, self._first_stamp, self._period = 0, 0, _ASSUMED_PERIOD
        self.state = State(0.0, _ASSUMED_PERIOD * 1e-9, rest, rest)
        self.reference = Sample(rest, rest, rest)
        self._motion: tuple[int, Trajectory] = (0, Rest(rest))
        self._upcoming: tuple[int, Trajectory] | None = None

    def begin(self, stamp: int, q: FloatArray, qd: FloatArray, reason: str) -> None:
        """Start afresh at a state that doesn't follow from the last, and hold the arm there."""
        self.stamp = self._first_stamp = stamp
        self.state = State(0.0, self._period * 1e-9, q, qd)
        self.hold_here(reason)
        self.controller.reset()

    def observe(self, stamp: int, q: FloatArray, qd: FloatArray) -> None:
        """Take the next state, and judge the goal by it."""
        self._period, self.stamp = stamp - self.stamp, stamp
        self.state = State((stamp - self._first_stamp) * 1e-9, self._period * 1e-9, q, qd)
        if self._upcoming and self._upcoming[0] <= stamp:
            self._motion, self._upcoming = self._upcoming, None
        self.reference = self._reference(self._motion, stamp)
        if (goal := self.goal) and not self._upcoming:
            errors = np.array((self.reference.q - q, self.reference.qd - qd))
            goal.judge((stamp - self._motion[0]) * 1e-9, errors, self._names)
            if goal.outcome is not None:
                self.goal = None
            if goal.outcome is Outcome.OFF_PATH:
                self.hold_here("")

    def command(self) -> FloatArray:
        """Return the torques for the present state."""
        return self.controller.command(self.state, self.reference)

    def start(self, goal: Goal) -> None:
        """Plan a goal and make it the running one. A faulty one ends, and disturbs nothing."""
        try:
            trajectory = goal.plan(*self._next_reference())
        except RobotDynamicsError as error:
            goal.end(error.outcome if isinstance(error, Refusal) else Outcome.INVALID, str(error))
            return
        self._end_goal(Outcome.REPLACED, "A new goal took over.")
        self.goal, goal.duration = goal, trajectory.duration
        self._follow(trajectory)

    def cancel(self) -> None:
        """End the running goal, and bring the arm smoothly to rest."""
        self._follow(plan_stop(self.controller.robot, self._next_reference()[0]))
        self._end_goal(Outcome.CANCELED, "Canceled.")

    def hold_here(self, reason: str) -> None:
        """Fail any goal, and make the measured position the reference."""
        self._end_goal(Outcome.INTERRUPTED, reason)
        self._motion, self._upcoming = (self.stamp, Rest(self.state.q)), None
        self.reference = self._reference(self._motion, self.stamp)
        self._on_plan(self._motion[1])

    def _follow(self, trajectory: Trajectory) -> None:
        self._upcoming = self._next_stamp(), trajectory
        self._on_plan(trajectory)

    def _next_stamp(self) -> int:
        return self._upcoming[0] if self._upcoming else self.stamp + self._period

    def _next_reference(self) -> tuple[Sample, int]:
        return self._reference(self._motion, self._next_stamp()), self._next_stamp()

    def _reference(self, motion: tuple[int, Trajectory], stamp: int) -> Sample:
        return reference_at(motion[1], (stamp - motion[0]) * 1e-9)

    def _end_goal(self, outcome: Outcome, message: str) -> None:
        goal, self.goal = self.goal, None
        if goal is not None:
            goal.end(outcome, message)
