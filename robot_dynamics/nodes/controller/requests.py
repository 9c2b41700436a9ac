"""Turn the messages that ask for a move into plans. A whole request is checked before it acts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import Outcome, Refusal
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import Sample, Trajectory, plan_line, plan_move
from robot_dynamics.motion.pose_move import nearest_solution
from robot_dynamics.motion.waypoints import Waypoints, follow_waypoints
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.robot import Robot

_PATHS = ("joint", "straight")
_LONGEST_MOVE = 1e6
_LONGEST_WAIT = 60.0
_NOTABLE_WAIT = 1.0
_JUST_NOW = 0.25


class Requests:
    """Each planning method takes a message, the reference to start from and its stamp."""

    def __init__(self, node: RobotNode, believed_robot: Callable[[], Robot]) -> None:
        self._node, self._believed_robot = node, believed_robot
        self._frames = Frames(node)

    def move_to(self, goal: Any, now: Sample, _stamp: int) -> Trajectory:
        """Plan a MoveTo goal."""
        robot, path = self._believed_robot(), goal.path or "joint"
        if path not in _PATHS:
            raise RobotDynamicsError(unknown_name("path", path, _PATHS))
        if goal.duration > _LONGEST_MOVE:
            raise RobotDynamicsError(f"duration is {goal.duration:g}; at most {_LONGEST_MOVE:g} s.")
        frame, duration = self._frames.link(goal.frame), goal.duration or None
        style = {
            "profile": goal.profile or "quintic",
            "speed": goal.speed or self._node.settings["speed"],
        }
        if len(goal.joints.position) or goal.joints.name:
            if not len(goal.joints.position):
                raise RobotDynamicsError("joints has names but no positions.")
            end = self._node.joints.read(goal.joints.name, goal.joints.position, "position", now.q)
            if path == "joint":
                return plan_move(robot, now, end, duration, **style)
            pose = robot.forward_kinematics(end, frame)
        else:
            pose = self._frames.read_pose(goal.pose, "pose", now.q, goal.position_only)
        target = pose[:3, 3] if goal.position_only else pose
        if path == "straight":
            return plan_line(robot, now, target, duration, frame=frame, **style)
        return plan_move(
            robot, now, nearest_solution(robot, now.q, target, frame), duration, **style
        )

    def trajectory(self, message: JointTrajectory, now: Sample, stamp: int) -> Trajectory:
        """Plan the motion through a trajectory's points."""
        points = self._waypoints(message)
        points.check(self._node.robot)
        delay = self._delay(from_stamp(message.header.stamp), stamp, points.times[-1])
        return follow_waypoints(self._believed_robot(), now, points, delay)

    def _waypoints(self, message: JointTrajectory) -> Waypoints:
        names, points = list(message.joint_names), message.points
        try:
            if not names:
                raise RobotDynamicsError("joint_names is empty.")
            order = self._node.joints.read(names, range(len(names)), "joint_names").astype(int)
        except RobotDynamicsError as error:
            raise Refusal(Outcome.INVALID_JOINTS, str(error)) from None
        if not points:
            raise RobotDynamicsError("the trajectory has no points.")

        def column(field: str) -> FloatArray:
            rows = [getattr(point, field) for point in points]
            for k, row in enumerate(rows):
                if len(row) != len(names):
                    raise RobotDynamicsError(
                        f"point {k} has {len(row)} {field} for {len(names)} joints."
                    )
                if not all(map(math.isfinite, row)):
                    raise RobotDynamicsError(f"point {k} has the {field} {list(row)}.")
            return np.array(rows, dtype=float)[:, order]

        def optional(field: str) -> FloatArray | None:
            return column(field) if any(len(getattr(point, field)) for point in points) else None

        times = np.array([from_stamp(point.time_from_start) for point in points]) * 1e-9
        return Waypoints(
            times, column("positions"), *map(optional, ("velocities", "accelerations"))
        )

    def _delay(self, start: int, state_stamp: int, duration: float) -> float:
        """Return the seconds until a trajectory starts, on the clock of the joint states."""
        if start == 0:
            return 0.0
        delay = (start - state_stamp) * 1e-9
        # A slow or paused simulator falls behind the wall clock. Its clients' "now" is still now.
        by_node_clock = (start - self._node.get_clock().now().nanoseconds) * 1e-9
        if abs(by_node_clock) < _JUST_NOW and abs(delay) > 2 * _JUST_NOW:
            return max(by_node_clock, 0.0)
        clocks = (
            f"its stamp is {start * 1e-9:.3f} and the joint states are at {state_stamp * 1e-9:.3f}."
            " Are they on the same clock? Stamp 0 means now."
        )
        if delay + duration < 0:
            raise Refusal(Outcome.WRONG_STAMP, f"the trajectory ends in the past: {clocks}")
        if delay > _LONGEST_WAIT:
            raise Refusal(Outcome.WRONG_STAMP, f"the trajectory starts in {delay:.6g} s: {clocks}")
        if delay > _NOTABLE_WAIT:
            self._node.warn_throttled("stamp", f"A trajectory starts in {delay:.3g} s: {clocks}")
        return delay
