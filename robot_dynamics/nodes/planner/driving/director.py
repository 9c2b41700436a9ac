"""Decides what the arm does: plan and run one job at a time, stop it, or jog."""

import time
import traceback
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Any, TypeVar

import numpy as np

from robot_dynamics.control.goal import Outcome, Refusal
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import plan_move
from robot_dynamics.nodes.planner.driving.arm import Arm
from robot_dynamics.nodes.planner.driving.job import Job
from robot_dynamics.nodes.planner.driving.jog import Jog
from robot_dynamics.nodes.planner.driving.run import Kind, Run
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.moves.planning import (
    START_TOLERANCE,
    NoPlan,
    Plan,
    Problem,
    Touch,
)
from robot_dynamics.nodes.planner.scene.keeper import Keeper
from robot_dynamics.planning import Block

_PATIENCE = 10.0
"""How long (s) a job waits for the robot, which may still be starting or moving."""
_USUAL_PLANNING_TIME = 0.01

Result = TypeVar("Result")
Script = Generator[None, None, Result]
"""Work that goes on over many ticks, and yields to wait for the next."""


class Activity(Enum):
    """What the planner is doing."""

    IDLE = auto()
    PLANNING = auto()
    MOVING = auto()
    STOPPING = auto()
    JOGGING = auto()


@dataclass(frozen=True)
class Status:
    """The activity, the reason for it, what is in the way, and the course of a move."""

    activity: Activity = Activity.IDLE
    message: str = ""
    touch: Touch | None = None
    course: Course | None = None


class Director:
    """Acts only in `tick` and `jog`, when the arm's state is fresh.

    `problem` poses a move from given positions in the present scene, and may wait for that.
    """

    def __init__(
        self,
        arm: Arm,
        keeper: Keeper,
        problem: Callable[[FloatArray], Problem],
        settings: Mapping[str, Any],
    ) -> None:
        self.status = Status()
        self.job: Job | None = None
        self._arm, self._keeper, self._problem, self._settings = arm, keeper, problem, settings
        self._script: Script[tuple[Outcome, str]] | None = None
        self.search: Future[tuple[Plan, object]] | None = None
        self._threads = ThreadPoolExecutor(2, "search")
        self._no_states = "no joint_states have come."
        self._checked: object = None

    def submit(self, job: Job) -> None:
        """Make this the job, in place of any other."""
        self._finish(Outcome.REPLACED, "A new goal took over.")
        self.job, self._script = job, self._carry_out(job)

    def stop(self, message: str, outcome: Outcome = Outcome.CANCELED) -> None:
        """Stop a move, and end any job once the arm stands still."""
        if self.job:
            self._script = self._until_stopped(outcome, message)

    def tick(self, no_states: str = "") -> None:
        """Go on. `no_states` is the reason why the arm's state is not known, if it isn't."""
        self._no_states = no_states
        if no_states:
            self._arm.stop_unseen(self._settings["state_timeout"], f"Stopped: {no_states}")
        self._advance()
        if not self.job and not self._arm.run and self.status.activity is not Activity.IDLE:
            self.status = replace(self.status, activity=Activity.IDLE)

    def jog(self, jog: Jog, twist: FloatArray) -> None:
        """Push the tip on for a moment. A move, or a stop, comes first."""
        arm, checker = self._arm, self._keeper.world.checker
        if self.job:
            raise RobotDynamicsError("a move is under way.")
        if not arm.is_jogging and (reason := self._unready()):
            raise RobotDynamicsError(reason)
        jog.renew(twist, checker, self._settings["speed"])
        self.status = Status(Activity.JOGGING, jog.message, jog.touch)

    def _advance(self) -> None:
        if self._script is None or self.job is None:
            return
        try:
            next(self._script)
        except StopIteration as end:
            self._finish(*end.value)
        except RobotDynamicsError as error:
            self._refuse(self.job, error)
        except Exception as error:  # A fault of ours must not leave a moving arm unwatched.
            warnings.warn(traceback.format_exc(), stacklevel=1)
            self._refuse(self.job, RobotDynamicsError(f"internal error: {error!r}"))

    def _refuse(self, job: Job, error: RobotDynamicsError) -> None:
        outcome = error.outcome if isinstance(error, Refusal) else Outcome.INVALID
        message, job.refusal = str(error), error
        if job.obstruction:
            outcome, message = Outcome.INTERRUPTED, f"{job.obstruction} No new plan: {error}"
        elif isinstance(error, NoPlan):
            self.status = replace(self.status, touch=error.touch)
        self._script = self._until_stopped(outcome, message)

    def _finish(self, outcome: Outcome, message: str) -> None:
        job, self.job, self._script = self.job, None, None
        if job is not None:
            self.status = Status(Activity.IDLE, message, self.status.touch)
            job.outcome, job.message = outcome, message

    def _carry_out(self, job: Job) -> Script[tuple[Outcome, str]]:
        self._arm.brake()
        self.status = Status(Activity.PLANNING)
        for _ in range(job.replans + 1):
            run = job.run = yield from self._start(job)
            job.obstruction, self.status = "", Status(Activity.MOVING, course=run.course)
            yield from self._watch(job, run)
            if not job.obstruction:
                outcome = run.outcome or Outcome.INTERRUPTED
                return (yield from self._until_stopped(outcome, run.message))
        return (yield from self._until_stopped(Outcome.INTERRUPTED, job.obstruction))

    def _until_stopped(self, outcome: Outcome, message: str) -> Script[tuple[Outcome, str]]:
        self._arm.brake()
        while self._arm.run:
            self.status = Status(Activity.STOPPING, message, self.status.touch)
            yield
        return outcome, message

    def _start(self, job: Job) -> Script[Run]:
        """Plan from where the arm will rest, and again if by then it or the scene is elsewhere."""
        arm, deadline = self._arm, time.monotonic() + _PATIENCE
        while True:
            if not arm.run:
                yield from self._until_ready()
            start = arm.resting_place
            plan = yield from self._search(job, start)
            if run := self._take_over(plan):
                return run
            yield from self._until_ready()
            if arm.history.distance(start) <= START_TOLERANCE and not self._block(plan.course, 0):
                return arm.start(plan.course)
            if time.monotonic() > deadline:
                raise Refusal(Outcome.INTERRUPTED, "The scene or the arm changes with every plan.")

    def _until_ready(self) -> Script[None]:
        while self._arm.run:
            yield
        deadline = time.monotonic() + _PATIENCE
        while reason := self._unready():
            if time.monotonic() > deadline:
                raise Refusal(Outcome.INTERRUPTED, f"The robot is not ready: {reason}")
            yield

    def _unready(self) -> str:
        arm = self._arm
        moving = "the arm is moving." if arm.run or not arm.history.is_still else ""
        return self._no_states or arm.controller.absence or moving

    def _search(self, job: Job, start: FloatArray) -> Script[Plan]:
        script = self._script

        def search() -> tuple[Plan, object]:
            problem = replace(self._problem(start), cancelled=lambda: self._script is not script)
            began, plan = time.perf_counter(), job.plan(problem)
            job.planning_time += time.perf_counter() - began
            return plan, problem.checker

        future = self.search = self._threads.submit(search)
        if self._arm.run:
            yield  # A takeover needs a fresh state.
        else:
            wait([future], _USUAL_PLANNING_TIME)
        while not future.done():
            yield
        plan, self._checked = future.result()
        return plan

    def _take_over(self, plan: Plan) -> Run | None:
        """Go on from a motion under way, without a halt, if the direct way is free."""
        arm, style = self._arm, plan.takeover
        if style is None or arm.run is None or arm.run.kind is not Kind.STOP:
            return None
        checker, motion, end = self._keeper.world.checker, arm.run.course.motion, plan.course.end
        direct = partial(plan_move, checker.robot, goal=end, profile="quintic", speed=style.speed)
        try:
            course = arm.continuation(lambda at: direct(motion.sample(at)))
        except RobotDynamicsError:
            return None
        if not np.allclose(course.end, end) or checker.first_block(course.motion):
            return None
        self._checked = checker
        return arm.switch(course, Kind.MOVE)

    def _watch(self, job: Job, run: Run) -> Script[None]:
        """Wait for the end of the run, or stop it for something that has come in its way."""
        while run.outcome is None:
            if block := self._block(run.course, run.progress):
                job.obstruction = self._stop_for(block, block.at - run.progress)
                return
            yield

    def _stop_for(self, block: Block, seconds: float) -> str:
        """Brake, and return why."""
        self._arm.brake()
        stop, checker = self._arm.run, self._keeper.world.checker
        is_late = stop is not None and checker.first_block(stop.course.motion) is not None
        remark = ", too soon to avoid it" if is_late else ""
        reason = f"Stopped, since {block.contact} would touch in {seconds:.2f} s{remark}."
        self.status = Status(Activity.STOPPING, reason, Touch(block.q, [block.contact]))
        return reason

    def _block(self, course: Course, start: float) -> Block | None:
        """Return what blocks the course from a time on, if the scene is new since the last look."""
        checker = self._keeper.world.checker
        if checker is self._checked:
            return None
        self._checked = checker
        return checker.first_block(course.motion, start)
