"""What the translation needs of the planner."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes
from moveit_msgs.msg import RobotTrajectory
from numpy.typing import NDArray

from robot_dynamics.checks import require_inside_limits
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.nodes.common.trajectories import write_trajectory
from robot_dynamics.nodes.move_group.codes import failing_as
from robot_dynamics.nodes.move_group.groups import Group, Groups
from robot_dynamics.nodes.move_group.scene.reading import with_state
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.planner.core import Core
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.moves.planning import Problem
from robot_dynamics.nodes.planner.scene.world import World


class Context:
    """The planner's core, and the groups."""

    def __init__(self, core: Core) -> None:
        self.core, self.robot = core, core.node.robot
        self.groups = Groups(self.robot, core.keeper.world.bare.srdf)

    def situation(self, world: World | None = None) -> Situation:
        """Return the arm as it is now, in this scene or the present one."""
        core, q = self.core, self.core.latest.q
        q = home_configuration(self.robot.model) if q is None else q
        return Situation(world or core.keeper.settled(), q, core.frames, core.node.joints)

    def situation_at(self, state: Any) -> Situation:
        """Return the present scene, with what a request's RobotState says instead."""
        return with_state(self.situation(), state)

    def change(
        self, change: Callable[[Situation, Any], Situation], message: Any
    ) -> Callable[[World], World]:
        """Return what a message that has just come does to the scene."""
        now = self.situation(self.core.keeper.world)
        return lambda world: change(replace(now, world=world), message).world

    def problem(self, situation: Situation, group: Group) -> Problem:
        """Pose a move of the group."""
        movable = self.movable(group)
        problem = replace(self.core.problem(situation.q), world=situation.world, movable=movable)
        with failing_as(Codes.START_STATE_INVALID):
            require_inside_limits(self.robot, "the start", problem.start)
        return problem

    def movable(self, group: Group) -> NDArray[np.bool_]:
        """Return the group's joints that the controller has, or all of them if it has none."""
        driven = group.joints & self.core.link.driven
        return driven if driven.any() else group.joints

    def trajectory(self, course: Course, group: Group) -> Any:
        """Return the RobotTrajectory of the group's joints."""
        points = replace(course.points, named=self.movable(group))
        message = write_trajectory(self.core.node.joints, points)
        message.header.frame_id = self.core.frames.base_id
        return RobotTrajectory(joint_trajectory=message)
