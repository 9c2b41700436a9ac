"""Turn the messages that ask for a move into plans. A whole request is checked before it acts."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import Outcome, Plan, Planner, Refusal, Tolerances
from robot_dynamics.control.limits.admission import Admission
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.motion import Sample, Trajectory, plan_line, plan_move
from robot_dynamics.motion.pose_move import nearest_solution
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.trajectories import read_trajectory
from robot_dynamics.robot import Robot

_PATHS = ("joint", "straight")
_LONGEST_MOVE = 1e6
_SHORTEST_RISE = 0.05
"""From rest to full speed (s). In less, one late command would take a joint past its limit."""
_LONGEST_WAIT = 60.0
_NOTABLE_WAIT = 1.0
_JUST_NOW = 0.25


class Requests:
    """Returns a planner for each kind of message. All the work is left to that planner's thread."""

    def __init__(self, node: RobotNode, believed_robot: Callable[[], Robot]) -> None:
        self._node, self._believed_robot = node, believed_robot
        self._frames = Frames(node)

    def move_to(self, goal: Any) -> Planner:
        """Return the planner of a MoveTo goal."""

        def plan(now: Sample, _stamp: int) -> Plan:
            if goal.duration > _LONGEST_MOVE:
                raise RobotDynamicsError(
                    f"duration is {goal.duration:g}; at most {_LONGEST_MOVE:g} s."
                )
            lasting = self._move(goal, now)
            if goal.duration:
                return self._admission(now).move(lasting, goal.duration)
            return Plan(lasting(None))

        return plan

    def trajectory(self, message: JointTrajectory, tolerances: Tolerances) -> Planner | None:
        """Return the planner of the motion through the points. With none, return None: a stop."""
        if not message.points:
            return None
        node, start = self._node, from_stamp(message.header.stamp)
        integrates = node.settings["allow_integration_in_goal_trajectories"]
        received = node.get_clock().now().nanoseconds
        read = cache(partial(read_trajectory, node.joints, message, integrates))

        def plan(now: Sample, stamp: int) -> Plan:
            points = read()
            delay = self._delay(start, stamp, received, points.times[-1])
            return replace(self._through(points, now, delay, tolerances), is_stamped=start != 0)

        return plan

    def points(self, points: Waypoints) -> Planner:
        """Return the planner that goes to the first of these points, and then through them."""

        def plan(now: Sample, _stamp: int) -> Plan:
            return self._admission(now).from_the_start(points.completed(now))

        return plan

    def _admission(self, now: Sample) -> Admission:
        return Admission(self._believed_robot(), now, self._node.settings["over_limits"])

    def _move(self, goal: Any, now: Sample) -> Callable[[float | None], Trajectory]:
        """Return the function that plans the move for a duration, or for None in a short one."""
        robot, path = self._believed_robot(), goal.path or "joint"
        if path not in _PATHS:
            raise RobotDynamicsError(unknown_name("path", path, _PATHS))
        if goal.profile == "fastest":
            robot = _never_abrupt(robot)
        frame = self._frames.link(goal.frame)
        style = {
            "profile": goal.profile or "quintic",
            "speed": goal.speed or self._node.settings["speed"],
        }
        if len(goal.joints.position) or goal.joints.name:
            if not len(goal.joints.position):
                raise RobotDynamicsError("joints has names but no positions.")
            inside = np.clip(now.q, robot.lower_limits, robot.upper_limits)
            end = self._node.joints.read(goal.joints.name, goal.joints.position, "position", inside)
            if path == "joint":
                return partial(plan_move, robot, now, end, **style)
            pose = robot.forward_kinematics(end, frame)
        else:
            pose = self._frames.read_pose(goal.pose, "pose", now.q, goal.position_only)
        target = pose[:3, 3] if goal.position_only else pose
        if path == "straight":
            return partial(plan_line, robot, now, target, frame=frame, **style)
        end = nearest_solution(robot, now.q, target, frame)
        return partial(plan_move, robot, now, end, **style)

    def _through(self, given: Waypoints, now: Sample, delay: float, tolerances: Tolerances) -> Plan:
        # The joints that are left out go on as they were, and are no concern of this plan.
        named = True if given.named is None else given.named
        now = Sample(now.q, now.qd * named, now.qdd * named)
        points = given.completed(now)
        may_end_moving = self._node.settings["allow_nonzero_velocity_at_trajectory_end"]
        points.check(self._node.robot, may_end_moving)
        return self._admission(now).trajectory(points, delay, tolerances.on_path[0])

    def _delay(self, start: int, state_stamp: int, received: int, duration: float) -> float:
        """Return the seconds until a trajectory starts, on the clock of the joint states."""
        if start == 0:
            return 0.0
        delay = (start - state_stamp) * 1e-9
        # A slow or paused simulator falls behind the wall clock. Its clients' "now" is still now.
        by_node_clock = (start - received) * 1e-9
        if abs(by_node_clock) < _JUST_NOW and abs(delay) > 2 * _JUST_NOW:
            return max(by_node_clock, 0.0)
        clocks = (
            f"its stamp is {start * 1e-9:.3f} and the joint states are at {state_stamp * 1e-9:.3f}."
            " Are they on the same clock? Stamp 0 means now."
        )
        if delay + duration < -_JUST_NOW:
            raise Refusal(Outcome.WRONG_STAMP, f"the trajectory ends in the past: {clocks}")
        if delay > _LONGEST_WAIT:
            raise Refusal(Outcome.WRONG_STAMP, f"the trajectory starts in {delay:.6g} s: {clocks}")
        if delay > _NOTABLE_WAIT:
            self._node.warn_throttled("stamp", f"A trajectory starts in {delay:.3g} s: {clocks}")
        return delay


@lru_cache(maxsize=1)
def _never_abrupt(robot: Robot) -> Robot:
    abrupt = robot.velocity_limits / _SHORTEST_RISE
    return robot.with_limits(acceleration=np.minimum(robot.acceleration_limits, abrupt))
