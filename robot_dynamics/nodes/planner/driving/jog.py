"""Jogging on a trajectory controller: each course pushes on briefly, and then brakes to rest."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.planner.driving.arm import LEAD, Arm
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.moves.planning import Touch
from robot_dynamics.planning import CollisionChecker, Servo, ServoStatus, ServoStep

_STEP = 0.02
_STEP_NANOSECONDS = round(_STEP * 1e9)
_LEAD_STEPS = round(LEAD / _STEP)
_PUSH_STEPS = 5
_RENEWAL = 30_000_000
_PAST_STEPS = 15
_MOST_BRAKING_STEPS = 500
_NOTICEABLE = 0.01
"""Within this distance (m) of the padding, a pair that holds the jog back is shown as a contact."""


@dataclass(frozen=True)
class _Timeline:
    """Rows of positions and velocities, a step apart from `stamp`. After the last the arm rests."""

    stamp: int
    q: FloatArray
    qd: FloatArray

    def between(self, first: int, last: int) -> "_Timeline":
        rows = np.minimum(np.arange(first, last + 1), len(self.q) - 1)
        return _Timeline(self.stamp + first * _STEP_NANOSECONDS, self.q[rows], self.qd[rows])

    @cached_property
    def course(self) -> Course:
        return Course(Waypoints(np.arange(len(self.q), dtype=float) * _STEP, self.q, self.qd))


class Jog:
    """Unless a course is renewed, the arm runs into its braking. `message` says what hinders it."""

    def __init__(self, arm: Arm) -> None:
        self._arm = arm
        self._timeline: _Timeline | None = None
        self._renewed = 0
        self._servo: tuple[CollisionChecker, float, Servo] | None = None
        self.message = ""
        self.touch: Touch | None = None

    def servo(self, checker: CollisionChecker, speed: float) -> Servo:
        """Return the servo for this scene and fraction of the limits."""
        if self._servo is None or self._servo[:2] != (checker, speed):
            joints = list(compress(checker.robot.joint_names, self._arm.controller.driven))
            self._servo = checker, speed, Servo(checker.robot, checker, joints=joints, speed=speed)
        return self._servo[2]

    def renew(self, twist: FloatArray, checker: CollisionChecker, speed: float) -> None:
        """Send the next course, if it is due. The twist is the tip's, in the base's axes."""
        arm, stamp = self._arm, self._arm.history.stamp
        if self._timeline is None or not arm.is_jogging:
            at_rest = arm.resting_place[np.newaxis]
            self._timeline = _Timeline(stamp, at_rest, np.zeros_like(at_rest))
        elif twist.any() and 0 <= stamp - self._renewed < _RENEWAL:
            return
        now = max(stamp - self._timeline.stamp, 0) // _STEP_NANOSECONDS
        first = max(now - _PAST_STEPS, 0)
        kept = self._timeline.between(first, now + 1 + _LEAD_STEPS)
        if timeline := self._next(kept, twist, checker, speed):
            self._timeline, self._renewed = timeline, stamp
            arm.stream(timeline.course, timeline.stamp, now - first)

    def _next(
        self, kept: _Timeline, twist: FloatArray, checker: CollisionChecker, speed: float
    ) -> _Timeline | None:
        """Return a push if it is free, or else a stop. None means that the running one is safer."""
        servo, switch = self.servo(checker, speed), (len(kept.q) - 1) * _STEP
        push = self._extended(kept, servo, twist, checker)
        # From within a collision only the servo can tell what leads out.
        if checker.collides(kept.q[-1]) or not checker.first_block(push.course.motion, switch):
            return push
        stop, running = self._extended(kept, servo, 0 * twist, checker), self._arm.run
        if running and checker.first_block(running.course.motion, running.progress):
            return stop
        return None if checker.first_block(stop.course.motion, switch) else stop

    def _extended(
        self, kept: _Timeline, servo: Servo, twist: FloatArray, checker: CollisionChecker
    ) -> _Timeline:
        """Push for some steps and then brake.

        The servo steps along straight pieces. The points are their middles, between which a
        controller's cubics have constant acceleration and stay within the pieces' corners.
        """
        q, qd, steps = list(kept.q), list(kept.qd), _PUSH_STEPS * twist.any()
        for count in range(_MOST_BRAKING_STEPS):
            corner = q[-1] + qd[-1] * (_STEP / 2)
            step = servo.step(corner, qd[-1], twist * (count < steps), _STEP)
            if count == 0 and steps:
                self._note(step, corner, checker)
            q.append(corner + step.qd * (_STEP / 2))
            qd.append(step.qd)
            if count >= steps and not step.qd.any():
                return _Timeline(kept.stamp, np.array(q), np.array(qd))
        raise RobotDynamicsError(f"the arm could not stop within {_MOST_BRAKING_STEPS * _STEP} s.")

    def _note(self, step: ServoStep, q: FloatArray, checker: CollisionChecker) -> None:
        self.message = "" if step.status is ServoStatus.ACCELERATION_LIMIT else step.message
        self.touch = None
        if step.status is ServoStatus.OBSTACLE:
            self.touch = Touch(q, checker.with_padding(checker.padding + _NOTICEABLE).contacts(q))
