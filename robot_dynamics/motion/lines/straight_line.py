"""Straight Cartesian lines: one, or several with blended corners."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import first_outside_limits, positive
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.arguments import read_target
from robot_dynamics.motion.joint_move import after, as_sample, plan_stop
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.lines.fitting import Piece
from robot_dynamics.motion.lines.route import Route, legs_between
from robot_dynamics.motion.lines.search import Cause, Checker, Failure, Search
from robot_dynamics.motion.lines.tracking import Tracker
from robot_dynamics.motion.pace import FASTEST, Pace
from robot_dynamics.motion.piecewise import joined
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

_IK_TIME = 0.25
_SHORTEST_BLEND = 1e-6
_JUST_BEYOND = 1e-4


class LineBlocked(RobotDynamicsError):
    """A line can be followed for `fraction` of its length, to the pose `reached`."""

    fraction: float
    reached: FloatArray


def plan_line(
    robot: Robot,
    start: ArrayLike | Sample,
    target: ArrayLike,
    duration: float | None = None,
    *,
    frame: str | None = None,
    profile: str = "quintic",
    speed: float = DEFAULT_SPEED,
    tool_speed: float | None = None,
    checker: Checker | None = None,
) -> Trajectory:
    """Return a move that takes the frame in a straight line to a pose (4, 4) or a position (3,).

    The orientation turns about one fixed axis. The arm slows as a singularity asks, and uses any
    spare joints to keep off its limits and the checker's obstacles. A line that it can't follow
    raises `LineBlocked`, saying where. The other arguments are those of `plan_move`; a motion
    under way is first brought to rest.
    """
    pace = Pace.of(Limits.of(robot, speed, tool_speed, frame), profile, duration)
    end, position_only, _ = read_target(target, None, None)
    if end.shape != (4, 4):
        raise RobotDynamicsError(
            f"a line has one target, but target has shape {np.shape(target)}. For several, use "
            "plan_lines."
        )
    return _Lines(pace, position_only, checker).planned(start, end[np.newaxis], 0.0)


def plan_lines(
    robot: Robot,
    start: ArrayLike | Sample,
    targets: ArrayLike,
    duration: float | None = None,
    *,
    blend: float = 0.01,
    frame: str | None = None,
    profile: str = FASTEST,
    speed: float = DEFAULT_SPEED,
    tool_speed: float | None = None,
    checker: Checker | None = None,
) -> Trajectory:
    """Return a move in straight lines through poses (k, 4, 4) or positions (k, 3).

    Each corner is rounded, from at most `blend` metres before it to as far after. With a blend
    of 0 the arm stops at each corner. The other arguments are those of `plan_line`.
    """
    pace = Pace.of(Limits.of(robot, speed, tool_speed, frame), profile, duration)
    poses, position_only, _ = read_target(targets, None, None)
    if poses.ndim != 3 or not len(poses):
        raise RobotDynamicsError(
            f"targets has shape {np.shape(targets)} but must be poses, (k, 4, 4), or positions, "
            "(k, 3), and at least one."
        )
    lines = _Lines(pace, position_only, checker)
    return lines.planned(start, poses, positive("blend", blend, or_zero=True))


@dataclass(frozen=True, eq=False)
class _Lines:
    pace: Pace
    position_only: bool
    checker: Checker | None

    def planned(self, start: ArrayLike | Sample, targets: FloatArray, blend: float) -> Trajectory:
        robot, frame = self.pace.limits.robot, self.pace.limits.frame
        if self.checker is not None and not hasattr(self.checker, "first_block"):
            raise RobotDynamicsError(
                f"checker must be a CollisionChecker, not {self.checker!r:.80}."
            )
        stop = plan_stop(robot, as_sample(robot, start))
        q = at_rest = stop.sample(stop.duration).q
        robot.inverse_kinematics(targets, q, frame=frame, timeout=1e-3)  # Checks the poses.
        poses = np.array((robot.forward_kinematics(q, frame), *targets))
        if self.position_only:
            poses[1:, :3, :3] = poses[0, :3, :3]
        routes = _routes(poses, robot.compiled.ik.methods(frame).chain.size, blend)
        pieces: list[Piece] = []
        for route in routes:
            pieces += self._along(route, q, routes[-1].end)
            q = pieces[-1].path.sample(pieces[-1].path.duration).q
        if not pieces:
            return after(stop, self.pace.between(at_rest, at_rest))
        if len(pieces) == 1 and pieces[0].regular:
            return after(stop, self.pace.along(pieces[0].path))
        return after(stop, self.pace.easing_through(joined([piece.path for piece in pieces])))

    def _along(self, route: Route, q: FloatArray, whole_length: float) -> list[Piece]:
        robot, frame = self.pace.limits.robot, self.pace.limits.frame
        tracker = Tracker(robot, frame, route, q, self.position_only)
        joints = tracker.chain.coordinates

        def end_posture() -> FloatArray | None:
            solutions = self._solutions(route.pose(route.end), q, respect_limits=True)
            return solutions[0, joints] if len(solutions) else None

        search = Search(tracker, self.checker)
        if pieces := search.from_start(np.append(q[joints], route.start), end_posture):
            return pieces
        assert search.failure is not None
        raise self._refusal(tracker, search.failure, whole_length)

    def _refusal(self, tracker: Tracker, failure: Failure, whole_length: float) -> LineBlocked:
        """The message is about the first whole percent of the length that is not reached."""
        percent = min(math.ceil(100 * failure.s / whole_length), 100)
        s = min(percent / 100 * whole_length, tracker.route.end)
        pose = tracker.route.pose(s)
        if failure.cause is Cause.OBSTACLE:
            fault = f"is blocked: {failure.contact} would touch"
        elif failure.cause is Cause.LIMIT:
            fault = f"passes a joint limit ({self._passed_limit(tracker, failure, s)})"
        else:
            just_beyond = min(failure.s + _JUST_BEYOND, tracker.route.end)
            lost = [tracker.route.pose(just_beyond), pose]
            fault = self._why_lost(lost, tracker.whole(failure.z))
        place = ", ".join(f"{x:.3f}" for x in pose[:3, 3].round(3) + 0.0)
        error = LineBlocked(f"at {percent}% of its length, at ({place}), the line {fault}.")
        error.fraction = float(np.clip(failure.z[-1] / whole_length, 0, 1))
        error.reached = tracker.route.pose(failure.z[-1])
        return error

    def _passed_limit(self, tracker: Tracker, failure: Failure, s: float) -> str:
        robot, joints = self.pace.limits.robot, tracker.chain.coordinates
        q = failure.z[:-1]
        joint = joints[int(np.argmin(np.minimum(q - tracker.lower, tracker.upper - q)))]
        there = tracker.whole(tracker.project(np.append(q, s), keep_s=True).z)
        only_that = np.clip(there, robot.lower_limits, robot.upper_limits)
        only_that[joint] = there[joint]
        outside = first_outside_limits(robot, only_that[np.newaxis])
        return outside[1] if outside else f"that of {robot.joint_names[joint]}"

    def _why_lost(self, poses: list[FloatArray], near: FloatArray) -> str:
        robot, frame = self.pace.limits.robot, self.pace.limits.frame
        for pose in poses:
            if not robot.inverse_kinematics(pose[:3, 3], near, respect_limits=False, frame=frame):
                return "leaves the workspace"
            if not len(self._solutions(pose, near, respect_limits=False)):
                return "leaves the workspace: the arm reaches the position but not the orientation"
        return "would make the arm jump to another branch, past a singularity"

    def _solutions(self, pose: FloatArray, near: FloatArray, respect_limits: bool) -> FloatArray:
        target, limits = pose[:3, 3] if self.position_only else pose, self.pace.limits
        return limits.robot.inverse_kinematics(
            target, near, respect_limits=respect_limits, frame=limits.frame, timeout=_IK_TIME
        ).solutions


def _routes(poses: FloatArray, size: float, blend: float) -> list[Route]:
    """Return one route through the poses, or without a blend one for each leg."""
    poses, lengths, legs = legs_between(poses, size)
    s = np.append(0.0, np.cumsum(lengths))
    if legs and blend >= _SHORTEST_BLEND:
        return [Route(poses, s, legs, blend / size)]
    return [Route(poses[k : k + 2], s[k : k + 2], [leg], 0.0) for k, leg in enumerate(legs)]
