"""The live controller's reference and goals. Times are the states' stamps, in nanoseconds."""

import threading
from collections.abc import Callable

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.goal import Goal, Outcome, Plan
from robot_dynamics.control.laws.law import State
from robot_dynamics.control.live.braking import brake_at_once
from robot_dynamics.control.live.limit_watch import LimitWatch
from robot_dynamics.control.live.schedule import Motion, Schedule
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.profiles import quintic
from robot_dynamics.motion.trajectory import Rest, Sample

_ASSUMED_PERIOD = 2_000_000
_SHORTEST_STALL = 20_000_000
_PERIODS_IN_A_STALL = 5
_SLIGHT_ERROR = 0.005
_LARGEST_ERROR_TO_RESUME = 0.05
"""Feedback that met a larger error (rad or m) all at once would fling the arm."""
_EASING_SPEED = 0.1
"""The mean speed at which a sudden error is made up, as a share of the velocity limit."""
_SHORTEST_EASING = 0.2


class Pilot:
    """Holds the arm, or takes it through goals. Goals that share no joint run side by side.

    Call every method but `command` with `lock` held. `on_plan` is told of each new motion.
    """

    def __init__(self, controller: Controller, on_plan: Callable[[Schedule], None]) -> None:
        self.lock = threading.RLock()
        self.controller = controller
        self.goals: dict[Goal, Motion] = {}
        self.stamp, self.period = 0, _ASSUMED_PERIOD
        rest = np.zeros(controller.robot.dof)
        self.state = State(0.0, _ASSUMED_PERIOD * 1e-9, rest, rest)
        self.reference = Sample(rest, rest, rest)
        self.schedule = Schedule((Motion(0, Plan(Rest(rest))),))
        self._on_plan = on_plan
        self._names = controller.robot.joint_names
        self._limits = LimitWatch(controller.robot)
        self._first_stamp = 0
        self._easing: Motion | None = None

    def begin(self, stamp: int, q: FloatArray, qd: FloatArray, reason: str) -> None:
        """Start afresh at a state that doesn't follow from the last, and stop the arm there."""
        self.stamp = self._first_stamp = stamp
        self.state = State(0.0, self.period * 1e-9, q, qd)
        self.brake(reason)
        self.controller.reset()

    def observe(self, stamp: int, q: FloatArray, qd: FloatArray) -> None:
        """Take the next state, and judge the goals by it."""
        gap, self.stamp = stamp - self.stamp, stamp
        has_stalled = gap > _SHORTEST_STALL and gap > _PERIODS_IN_A_STALL * self.period
        self.period = 2 * self.period if has_stalled else gap
        self.state = State((stamp - self._first_stamp) * 1e-9, self.period * 1e-9, q, qd)
        self.schedule = self.schedule.since(stamp)
        self.reference = self.schedule.at(stamp, self.state.dt)
        if has_stalled:
            self._resume(f"After {gap * 1e-9:.3g} s without a state,")
        if self.goals:
            self._judge(gap * 1e-9)

    def command(self) -> FloatArray:
        """Return the torques for the present state. The law runs without the lock."""
        with self.lock:
            controller, state, reference = self.controller, self.state, self.reference
            if self._easing and self._easing.end <= self.stamp:
                self._easing = None
            if self._easing:
                reference = Sample(*np.add(reference, self._easing.at(self.stamp)))
            efforts = self.schedule.efforts(self.stamp)
        torque = controller.command(state, reference)
        return torque if efforts is None else torque + efforts

    def start(self, goal: Goal, motion: Motion) -> None:
        """Run a goal, in place of those that have any of its joints."""
        own = motion.plan.joints
        for other, running in list(self.goals.items()):
            if own is None or running.plan.joints is None or (own & running.plan.joints).any():
                self.end(other, Outcome.REPLACED, "A new goal took over.")
        goal.begin(motion.plan)
        self.goals[goal] = motion
        self._limits.start_at(self.state.q)
        self.schedule = self.schedule.plus(motion)
        self._on_plan(self.schedule)

    def end(self, goal: Goal, outcome: Outcome, message: str) -> None:
        """End a running goal. Its motion goes on until another takes over."""
        del self.goals[goal]
        goal.end(outcome, message)

    def brake(self, reason: str, outcome: Outcome = Outcome.INTERRUPTED) -> None:
        """Fail every goal, and bring the arm to rest from its measured state."""
        stop = brake_at_once(self.controller.robot, self.state.q, self.state.qd)
        self._restart(Plan(stop), outcome, reason)

    def hold_here(self, reason: str) -> None:
        """Fail every goal, and make the measured position the reference."""
        self._restart(Plan(Rest(self.state.q)), Outcome.INTERRUPTED, reason)

    def hand_over(self, controller: Controller, is_new_law: bool) -> None:
        """Change the law, its gains or its model, without a jolt."""
        self.controller = controller
        if is_new_law:
            self._resume("The law changed while")
        else:
            self._ease()

    def _restart(self, plan: Plan, outcome: Outcome, reason: str) -> None:
        for goal in list(self.goals):
            self.end(goal, outcome, reason)
        self.schedule, self._easing = Schedule((Motion(self.stamp, plan),)), None
        self.reference = self.schedule.at(self.stamp)
        self._on_plan(self.schedule)

    def _resume(self, event: str) -> None:
        """Go on with the motion if the arm is still near it, and otherwise stop."""
        if (error := np.abs(self.reference.q - self.state.q).max()) > _LARGEST_ERROR_TO_RESUME:
            self.brake(f"{event} the arm was {error:.3g} from its reference.")
        else:
            self._ease()

    def _ease(self) -> None:
        """Lead the law back from where the arm is to the reference."""
        offset = self.state.q - self.reference.q
        if np.abs(offset).max() > _SLIGHT_ERROR:
            robot = self.controller.robot
            speeds = _EASING_SPEED * np.minimum(robot.velocity_limits, np.pi)
            duration = max((np.abs(offset) / speeds).max(), _SHORTEST_EASING)
            self._easing = Motion(self.stamp, Plan(quintic(offset, 0 * offset, duration)))

    def _judge(self, dt: float) -> None:
        state, reference = self.state, self.reference
        if broken := self._limits.broken(state, dt):
            if not any(motion.plan.may_break_limits for motion in self.goals.values()):
                self.brake(f"The arm broke a limit, and was stopped: {broken}.", Outcome.OFF_PATH)
            for goal in self.goals:
                goal.remark = goal.remark or f"The arm broke a limit: {broken}."
        errors = np.array((reference.q - state.q, reference.qd - state.qd))
        for goal, motion in list(self.goals.items()):
            if motion.start <= self.stamp:
                own = errors if motion.plan.joints is None else errors * motion.plan.joints
                goal.judge((self.stamp - motion.start) * 1e-9, own, self._names)
            if goal.outcome is not None:
                del self.goals[goal]
            if goal.outcome is Outcome.OFF_PATH:
                self.brake("Another goal left its path, so the arm was stopped.")
                return
