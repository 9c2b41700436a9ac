"""Straight Cartesian lines, followed through inverse kinematics."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import first_outside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.arguments import read_target
from robot_dynamics.ik.path_following import follow
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion.joint_move import after, as_sample, plan_stop
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.pace import Pace
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot

_INTERVAL_COUNTS = (100, 250, 1000)
_LARGEST_DEVIATION = 1e-6
"""Between the solved points, in m or in the entries of the rotation matrix."""
_NEARLY_SINGULAR = 2e-3
"""The ratio of the smallest singular value that the path needs to the largest."""
_LARGEST_JOINT_STEP = 0.5


def plan_line(
    robot: Robot,
    start: ArrayLike | Sample,
    target: ArrayLike,
    duration: float | None = None,
    *,
    frame: str | None = None,
    profile: str = "quintic",
    speed: float = DEFAULT_SPEED,
) -> Trajectory:
    """Return a move that takes the frame in a straight line to a pose (4, 4) or a position (3,).

    The orientation turns about one fixed axis. A line that leaves the workspace or the limits,
    meets a singularity or would change branch is refused, saying where. The other arguments are
    those of `plan_move`; a motion under way is first brought to rest.
    """
    pace = Pace.of(Limits.of(robot, speed), profile, duration)
    stop = plan_stop(robot, as_sample(robot, start))
    at_rest = stop.sample(stop.duration).q
    end, position_only, _ = read_target(target, None, None)
    if end.shape != (4, 4):
        raise RobotDynamicsError(f"a line has one target, but target has shape {np.shape(target)}.")
    robot.inverse_kinematics(target, at_rest, frame=frame, timeout=1e-3)  # Checks the pose.
    path = _Line(robot, frame, at_rest, end, position_only).joint_path()
    return after(stop, pace.along(path))


@dataclass(frozen=True, eq=False)
class _Line:
    robot: Robot
    frame: str | None
    start: FloatArray
    end: FloatArray
    position_only: bool

    def joint_path(self) -> Trajectory:
        """Return q(s) for s from 0 to 1: a quintic spline through solved points."""
        from scipy.interpolate import make_interp_spline

        for count in _INTERVAL_COUNTS:
            s = np.linspace(0, 1, count + 1)
            q = self._solve(s)
            curve = make_interp_spline(s, q, k=5)
            path = hermite(s, q, curve(s, 1), curve(s, 2))
            between = (s[:-1] + s[1:]) / 2
            reached = self.robot.forward_kinematics(path.sample(between).q, self.frame)
            misses = np.abs(reached - self._poses(between))[:, :, 3 * self.position_only :]
            if misses.max() <= _LARGEST_DEVIATION:
                return path
        self._refuse("passes too near a singularity", between[misses.max(axis=(1, 2)).argmax()])

    def _poses(self, s: FloatArray) -> FloatArray:
        from scipy.spatial.transform import Rotation, Slerp

        first = self.robot.forward_kinematics(self.start, self.frame)
        poses = first + s[:, np.newaxis, np.newaxis] * (self.end - first)
        ends = Rotation.from_matrix([first[:3, :3], self.end[:3, :3]])
        poses[:, :3, :3] = Slerp([0, 1], ends)(s).as_matrix()
        return poses

    def _solve(self, s: FloatArray) -> FloatArray:
        """Return q at each s, or refuse the line at its first fault."""
        poses = self._poses(s)
        q, solved = follow(
            self.robot.compiled.ik, poses, self.start, self.frame, self.position_only
        )
        solved[1:] &= np.abs(np.diff(q, axis=0)).max(axis=1) <= _LARGEST_JOINT_STEP
        good = len(s) if solved.all() else int(np.argmin(solved))
        # A line may lie wholly within a singularity. It is at fault only if it loses a direction.
        ordinary = spread_configurations(self.robot.model, 2)[1]
        singular = self._first_singularity(q[:good] if good > 1 else np.array([q[0], ordinary]))
        if singular == 0:
            self._refuse("starts at a singularity, which a joint move can leave", 0)
        if (outside := first_outside_limits(self.robot, q[:good][:singular])) is not None:
            self._refuse(f"passes a joint limit ({outside[1]})", s[outside[0]])
        if good < len(s) and (singular is None or singular >= good - 2):
            self._refuse(self._why_lost(poses[good], q[good - 1]), s[good])
        if singular is not None:
            self._refuse("meets a singularity", s[singular])
        return q

    def _first_singularity(self, q: FloatArray) -> int | None:
        jacobians = self.robot.jacobian(q, self.frame)
        jacobians[:, :3] /= max(np.linalg.norm(jacobians[:, :3], axis=1).max(), 1e-9)
        jacobians = jacobians[:, : 3 if self.position_only else 6]
        left, sizes, right = np.linalg.svd(jacobians, full_matrices=False)
        rank = max(int((sizes > 1e-6 * sizes.max()).sum(axis=1).max()), 1)
        singular = sizes[:, rank - 1] < _NEARLY_SINGULAR * sizes[:, 0]
        # Between two points, a singular value that passes through zero flips this determinant.
        seen_from_before = left[:-1, :, :rank].transpose(0, 2, 1) @ jacobians[1:]
        singular[1:] |= np.linalg.det(seen_from_before @ right[:-1, :rank].transpose(0, 2, 1)) < 0
        return int(np.argmax(singular)) if singular.any() else None

    def _why_lost(self, pose: FloatArray, near: FloatArray) -> str:
        def reaches(target: FloatArray) -> bool:
            solve = self.robot.inverse_kinematics
            return bool(solve(target, near, respect_limits=False, frame=self.frame))

        if not reaches(pose[:3, 3]):
            return "leaves the workspace"
        if self.position_only or reaches(pose):
            return "would make the arm jump to another branch, past a singularity"
        return "leaves the workspace: the arm reaches the position but not the orientation"

    def _refuse(self, fault: str, s: float) -> NoReturn:
        place = ", ".join(f"{x:.3f}" for x in self._poses(np.array([s]))[0, :3, 3].round(3) + 0.0)
        raise RobotDynamicsError(f"at {s:.0%} of its length, at ({place}), the line {fault}.")
