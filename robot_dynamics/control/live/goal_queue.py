"""Plan goals while the loop runs on, and hand each over when it is ready."""

import threading
from collections import deque

import numpy as np

from robot_dynamics.control.goal import Goal, Outcome, Plan, Refusal, Tolerances
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.control.live.schedule import Motion
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion.joint_move import plan_stop
from robot_dynamics.motion.trajectory import Sample

_FIRST_LEAD = 10_000_000
"""How far ahead (ns) a takeover is planned at first."""
_MOST_WAITING = 10


class GoalQueue:
    """Plans goals in the order in which they come, on a thread of its own.

    The reference moves on meanwhile, so a goal is planned from where it will be a little later.
    If that moment has passed when the plan is ready, it is planned again from further ahead.
    A goal that can't be run ends, and disturbs nothing.
    """

    def __init__(self, pilot: Pilot) -> None:
        self._pilot = pilot
        self._pending: deque[Goal] = deque()
        """The first is being planned."""
        self._changed = threading.Condition(pilot.lock)
        threading.Thread(target=self._work, name="planning", daemon=True).start()

    def submit(self, goal: Goal) -> None:
        """Plan and run the goal in its turn."""
        with self._changed:
            if len(self._pending) > _MOST_WAITING:
                self._withdraw(self._pending[1], Outcome.REPLACED, "A new goal took over.")
            self._pending.append(goal)
            self._changed.notify()

    def cancel(self, goal: Goal) -> None:
        """End a goal. If it was running, brake the joints that no other goal has."""
        with self._changed:
            was_running = goal in self._pilot.goals
            self._withdraw(goal, Outcome.CANCELED, "Canceled.")
        if was_running:
            self._run(self._silent_stop())

    def stop(self, outcome: Outcome, message: str, goal: Goal | None = None) -> None:
        """End every goal, and brake without waiting for any planning.

        `goal`, whose plan is `plan_stop`, stands for the stop and is reached when the arm rests.
        """
        with self._changed:
            for other in (*self._pending, *self._pilot.goals):
                self._withdraw(other, outcome, message)
        self._run(goal or self._silent_stop())

    def plan_stop(self, now: Sample, _stamp: int) -> Plan:
        """Plan a stop of the joints that no goal has."""
        with self._changed:
            robot = self._pilot.controller.robot
            free = np.ones(robot.dof, dtype=bool)
            for motion in self._pilot.goals.values():
                free &= False if motion.plan.joints is None else ~motion.plan.joints
        stop = plan_stop(robot, Sample(now.q, now.qd * free, now.qdd * free))
        return Plan(stop, None if free.all() else free)

    def _silent_stop(self) -> Goal:
        any_error = Tolerances.of_position(len(self._pilot.state.q), 0.0, 0.0, 0.0)
        return Goal(self.plan_stop, any_error, on_end=lambda _: None)

    def _withdraw(self, goal: Goal, outcome: Outcome, message: str) -> None:
        if goal in self._pending:
            self._pending.remove(goal)
        if goal in self._pilot.goals:
            self._pilot.end(goal, outcome, message)
        elif goal.outcome is None:
            goal.end(outcome, message)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._pending)
                goal = self._pending[0]
            self._run(goal)

    def _run(self, goal: Goal) -> None:
        try:
            self._plan_in_time(goal)
        except RobotDynamicsError as error:
            outcome = error.outcome if isinstance(error, Refusal) else Outcome.INVALID
            with self._changed:
                self._withdraw(goal, outcome, str(error))
        except (Exception, KeyboardInterrupt) as error:
            # Neither a fault of ours nor a Ctrl-C that hit the compiler may end the controller.
            with self._changed:
                self._withdraw(goal, Outcome.INVALID, f"internal error: {error!r}")

    def _plan_in_time(self, goal: Goal) -> None:
        pilot, lead = self._pilot, _FIRST_LEAD
        while goal.outcome is None:
            with self._changed:
                schedule, asked_at = pilot.schedule, pilot.stamp
                start = asked_at + max(lead, 2 * pilot.period)
            plan = goal.plan(schedule.at(start), start)
            with self._changed:
                if schedule.end <= asked_at and not plan.is_stamped:
                    start = pilot.stamp + pilot.period  # An arm at rest can start at any time.
                is_current = pilot.schedule.motions[-1] is schedule.motions[-1]
                if goal.outcome is None and is_current and start > pilot.stamp:
                    if goal in self._pending:
                        self._pending.remove(goal)
                    pilot.start(goal, Motion(start, plan))
                    return
                # A first plan may have waited for the compiler, which the next one will not.
                lead = max(lead, min(2 * (pilot.stamp - asked_at), 4 * lead))
