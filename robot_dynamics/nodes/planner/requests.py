"""Read the goal of a MoveTo or a Plan request. All of it is checked before any of it acts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.checks import positive, require_inside_limits
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.motion.limits import checked_speed
from robot_dynamics.motion.profiles import PROFILES
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.planner.moves.planning import (
    FASTEST,
    Plan,
    Problem,
    Style,
    find_path,
    straight,
    timed,
)

_PATHS = ("joint", "straight")


@dataclass(frozen=True, eq=False)
class Request:
    """`goal` is a pose of the style's frame, or joint positions with NaN for those that stay."""

    goal: FloatArray
    is_straight: bool
    position_only: bool
    style: Style

    def waypoints(self, problem: Problem) -> FloatArray:
        """Return a free path around the obstacles."""
        if self.goal.ndim == 1:
            return find_path(problem, self._positions(problem))
        return find_path(
            problem, self.goal, frame=self.style.frame, position_only=self.position_only
        )

    def plan(self, problem: Problem) -> Plan:
        """Return the timed move."""
        if not self.is_straight:
            return timed(problem, self.waypoints(problem), self.style)
        pose = self.goal
        if pose.ndim == 1:
            pose = problem.robot.forward_kinematics(self._positions(problem), self.style.frame)
        return straight(problem, pose[np.newaxis], self.style, self.position_only)

    def _positions(self, problem: Problem) -> FloatArray:
        goal = np.where(np.isnan(self.goal), problem.start, self.goal)
        problem.require_held(goal)
        return np.where(problem.movable, goal, problem.start)


def read_request(message: Any, node: RobotNode, frames: Frames, q: FloatArray | None) -> Request:
    """Return the request. `q` places the moving link in which a pose may be given."""
    path, link = message.path or _PATHS[0], frames.link(message.frame)
    if path not in _PATHS:
        raise RobotDynamicsError(unknown_name("path", path, _PATHS))
    if len(message.joints.position) or message.joints.name:
        goal = _joint_goal(message.joints, node)
    else:
        goal = frames.read_pose(message.pose, "pose", q, message.position_only)
    if link or goal.ndim == 2 or path == "straight":
        node.robot.model.frame_name(link)
    style = _style(message, node.settings, link)
    return Request(goal, path == "straight", message.position_only, style)


def _joint_goal(state: Any, node: RobotNode) -> FloatArray:
    if not len(state.position):
        raise RobotDynamicsError("joints has names but no positions.")
    joints, home = node.joints, home_configuration(node.robot.model)
    goal = joints.read(state.name, state.position, "joints.position", home)
    require_inside_limits(node.robot, "the goal", goal)
    named = joints.places(state.name or joints.names, "joints")
    return np.where([index in named for index in range(len(goal))], goal, np.nan)


def _style(message: Any, settings: Mapping[str, Any], link: str | None) -> Style:
    profile, profiles = message.profile or FASTEST, {FASTEST, *PROFILES}
    if profile not in profiles:
        raise RobotDynamicsError(unknown_name("profile", profile, sorted(profiles)))
    duration = positive("duration", message.duration, or_zero=True) or None
    speed = checked_speed(message.speed or (1.0 if duration else settings["speed"]))
    return Style(speed, profile, duration, settings["tool_speed"] or None, link)
