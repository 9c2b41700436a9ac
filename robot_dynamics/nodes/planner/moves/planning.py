"""Plan a move and prove it free in the form in which a controller will run it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import LineBlocked, Trajectory, plan_lines, plan_move
from robot_dynamics.motion.joint_move import as_sample
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.optimal.retiming import retimed
from robot_dynamics.motion.trajectory import Chained, Rest
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.scene.world import World
from robot_dynamics.planning import CollisionChecker, Contact, PathStatus, plan_path
from robot_dynamics.planning.limb import Limb
from robot_dynamics.planning.motions import rounded_path
from robot_dynamics.robot import Robot

FASTEST = "fastest"
START_TOLERANCE = 0.01
"""How far (rad or m) the arm may be from where its course begins."""

_LONGEST_MOVE = 1e6
_GRID = 100
"""The intervals of a timing. It is smoothed afterwards, so that more would gain nothing."""
_CUTS = (3e-3, 2e-4, 1e-5)
"""How far (rad or m) a course may lie from its path: at first, and where that is not free."""


@dataclass(frozen=True, eq=False)
class Touch:
    """Joint positions, and what touches there."""

    q: FloatArray
    contacts: Sequence[Contact]


class NoPlan(RobotDynamicsError):
    """A sound request that has no answer."""

    def __init__(self, status: PathStatus, message: str, touch: Touch | None = None) -> None:
        super().__init__(f"{status.name}: {message}")
        self.status, self.touch = status, touch


@dataclass(frozen=True, eq=False)
class Problem:
    """Where a move begins, and what the search may use. A start just past a limit is put on it."""

    world: World
    start: FloatArray
    movable: NDArray[np.bool_]
    timeout: float
    seed: int = 0
    cancelled: Callable[[], bool] | None = None

    def __post_init__(self) -> None:
        inside = self.start.clip(self.robot.lower_limits, self.robot.upper_limits)
        excused = (np.abs(inside - self.start) <= START_TOLERANCE) | ~self.movable
        object.__setattr__(self, "start", np.where(excused, inside, self.start))

    @property
    def robot(self) -> Robot:
        """The arm."""
        return self.world.robot

    @property
    def checker(self) -> CollisionChecker:
        """The scene's checker."""
        return self.world.checker

    def touch(self, q: FloatArray) -> Touch:
        """Return what touches at q."""
        return Touch(q, self.checker.contacts(q))

    def require_free_start(self) -> None:
        """Refuse a start at which something touches."""
        if (touch := self.touch(self.start)).contacts:
            message = f"{touch.contacts[0]} touch at the start."
            raise NoPlan(PathStatus.START_IN_COLLISION, message, touch)

    def require_held(self, positions: FloatArray) -> None:
        """Refuse positions, or rows of them, that move a joint which the controller lacks."""
        moved = (np.abs(np.atleast_2d(positions) - self.start) > START_TOLERANCE).any(axis=0)
        if names := list_names(compress(self.robot.joint_names, moved & ~self.movable)):
            raise RobotDynamicsError(f"this moves {names}, which controller_joints leaves out.")


@dataclass(frozen=True)
class Style:
    """How to time a path. `tool_speed` is that of `frame`, and `slowdown` stretches the result."""

    speed: float
    profile: str = FASTEST
    duration: float | None = None
    tool_speed: float | None = None
    frame: str | None = None
    slowdown: float = 1.0
    blend: float = 0.0
    """How far (m) from a corner between two straight lines its rounding begins."""

    def sampled(self, robot: Robot, motion: Trajectory, cut: float) -> Course:
        """Return points for a motion in this style, which cut a bend by `cut` at most."""
        most = self.speed * robot.acceleration_limits
        step = math.sqrt(6 * cut / most.max())
        if self.profile == FASTEST:
            return Course.smoothing(motion, step, most)
        return Course.through(motion, step)

    def stretched(self, course: Course) -> Course:
        """Return the course with the slowdown and the duration."""
        least = course.duration * self.slowdown
        duration = least if self.duration is None else self.duration
        if not least <= duration <= _LONGEST_MOVE:
            raise RobotDynamicsError(
                f"the duration is {duration:g} s, but this move takes from {least:.3g} s, "
                f"at speed {self.speed:g}, to {_LONGEST_MOVE:g} s."
            )
        return course if duration == course.duration else course.slowed(duration / course.duration)


@dataclass(frozen=True, eq=False)
class Plan:
    """A free course. With a `takeover`, any free way to its end in that style will do instead."""

    course: Course
    waypoints: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    takeover: Style | None = None


def find_path(problem: Problem, goal: Any, **options: Any) -> FloatArray:
    """Return waypoints to a goal of `plan_path`, which also takes the options."""
    joints = list(compress(problem.robot.joint_names, problem.movable))
    path = plan_path(
        problem.checker,
        problem.start,
        goal,
        problem.timeout,
        problem.seed,
        joints=None if problem.movable.all() else joints,
        cancelled=problem.cancelled,
        **options,
    )
    if not path:
        raise NoPlan(path.status, path.message, _culprit(problem, path.status, goal, options))
    return path.waypoints


def timed(problem: Problem, waypoints: FloatArray, style: Style) -> Plan:
    """Return the plan that follows free waypoints. With a profile it stops at each."""
    robot = problem.robot
    if style.profile == FASTEST:
        path = rounded_path(problem.checker, waypoints)
        motion = retimed(Limits.of(robot, style.speed, style.tool_speed, style.frame), path, _GRID)
    else:
        motion = Rest(problem.start)
        leg = partial(plan_move, robot, speed=style.speed, tool_speed=style.tool_speed)
        for start, end in pairwise(waypoints):
            motion = Chained(motion, leg(start, end, profile=style.profile))
    course = _proven(problem, (style.sampled(robot, motion, cut) for cut in _CUTS))
    plain = style == Style(style.speed, frame=style.frame)
    return Plan(style.stretched(course), waypoints, style if plain else None)


def straight(
    problem: Problem,
    poses: FloatArray,
    style: Style,
    position_only: bool = False,
    avoid_collisions: bool = True,
) -> Plan:
    """Return the plan that takes `style.frame` in straight lines through poses, (k, 4, 4)."""
    limb = Limb(problem.robot, problem.start, problem.movable, style.frame)
    if not limb.can_move:
        raise NoPlan(PathStatus.UNREACHABLE, "none of the joints that may move carries the link.")
    try:
        motion = plan_lines(
            limb.robot,
            limb.start,
            limb.target(poses, position_only),
            blend=style.blend,
            frame=style.frame,
            profile=style.profile,
            speed=style.speed,
            tool_speed=style.tool_speed,
        )
    except LineBlocked as error:
        raise NoPlan(PathStatus.NOT_FOUND, str(error)) from None
    own = (style.sampled(problem.robot, motion, cut) for cut in _CUTS[1:])
    courses = (_widened(limb, problem.start, course) for course in own)
    return Plan(style.stretched(_proven(problem, courses) if avoid_collisions else next(courses)))


def as_given(problem: Problem, given: Waypoints) -> Plan:
    """Return the plan for someone else's points, which must begin where the arm is."""
    start, at_rest = problem.start, as_sample(problem.robot, problem.start)
    points = given.completed(at_rest)
    points = replace(points.shifted(problem.robot, start, 0.0), efforts=None, named=None)
    points.check(problem.robot)
    problem.require_held(points.positions)
    offsets = np.abs(points.positions[0] - start)
    if points.times[0] == 0 and offsets.max() > START_TOLERANCE:
        raise RobotDynamicsError(
            f"the trajectory begins {offsets.max():.3g} from where "
            f"{problem.robot.joint_names[int(offsets.argmax())]} is; at most {START_TOLERANCE:g}."
        )
    if points.times[0] > 0:
        points = points.preceded_by(at_rest)
    course = Course(points) if len(points.times) > 1 else Course.resting(points.positions[0])
    return Plan(_proven(problem, [course]))


def _widened(limb: Limb, start: FloatArray, course: Course) -> Course:
    """Return a limb's course as that of the whole arm."""
    others = start, np.zeros_like(start), np.zeros_like(start)
    columns: Any = map(limb.widen, others, course.points.columns)
    return Course(Waypoints(course.points.times, *columns))


def _proven(problem: Problem, courses: Iterable[Course]) -> Course:
    """Return the first of the courses that is free."""
    for course in courses:
        if (block := problem.checker.first_block(course.motion)) is None:
            return course
    problem.require_free_start()
    assert block is not None
    raise NoPlan(PathStatus.NOT_FOUND, str(block), Touch(block.q, [block.contact]))


def _culprit(
    problem: Problem, status: PathStatus, goal: Any, options: dict[str, Any]
) -> Touch | None:
    if status is PathStatus.START_IN_COLLISION:
        return problem.touch(problem.start)
    if status is not PathStatus.GOAL_IN_COLLISION or not isinstance(goal, np.ndarray):
        return None
    if goal.ndim == 2:
        target = goal[:3, 3] if options.get("position_only") else goal
        solve = problem.robot.inverse_kinematics
        goal = solve(target, problem.start, frame=options.get("frame")).closest
    return problem.touch(goal)
