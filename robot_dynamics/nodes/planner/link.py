"""The way to a trajectory controller: its action where there is one, or else its topic."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidTopicNameException
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import Outcome
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.trajectories import write_trajectory
from robot_dynamics.nodes.common.wire import send
from robot_dynamics.nodes.planner.driving.arm import Failure

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None


class Link:
    """Sends the joints that `controller_joints` names to the controller that `controller` names."""

    def __init__(self, node: RobotNode) -> None:
        self._joints, settings = node.joints, node.settings
        names = settings["controller_joints"] or node.joints.names
        places = node.joints.places(names, "parameter 'controller_joints'")
        self.driven = np.isin(np.arange(node.robot.dof), list(places))
        self._name, interface = settings["controller"].rstrip("/"), settings["controller_interface"]
        if interface == "action" and FollowJointTrajectory is None:
            raise RobotDynamicsError("parameter 'controller_interface': no control_msgs is here.")
        self._interface, self._action = interface, None
        try:
            self._topic = node.create_publisher(
                JointTrajectory, f"{self._name}/joint_trajectory", 5
            )
        except InvalidTopicNameException as error:
            raise RobotDynamicsError(f"parameter 'controller': {error}") from None
        if interface != "topic" and FollowJointTrajectory is not None:
            name = f"{self._name}/follow_joint_trajectory"
            self._action = ActionClient(node, FollowJointTrajectory, name)

    @property
    def absence(self) -> str:
        """Why nothing can be sent now, or an empty string."""
        if self._has_topic or self._has_action:
            return ""
        return (
            f"no controller '{self._name}' takes trajectories. The parameter controller names it."
        )

    def message(self, points: Waypoints, stamp: int = 0) -> JointTrajectory:
        """Return the points as the controller takes them."""
        return write_trajectory(self._joints, replace(points, named=self.driven), stamp)

    def send(self, points: Waypoints, stamp: int, on_failure: Failure | None) -> None:
        """Replace what the controller runs. With no `on_failure`, the topic is preferred."""
        message = self.message(points, stamp)
        if not self._has_action or (on_failure is None and self._has_topic):
            send(self._topic, message)
            return
        assert self._action is not None
        answer = self._action.send_goal_async(FollowJointTrajectory.Goal(trajectory=message))
        if on_failure is not None:
            answer.add_done_callback(partial(_on_answer, on_failure))

    @property
    def _has_topic(self) -> bool:
        return self._interface != "action" and self._topic.get_subscription_count() > 0

    @property
    def _has_action(self) -> bool:
        return self._action is not None and self._action.server_is_ready()


def _on_answer(on_failure: Failure, answer: Any) -> None:
    if answer.result().accepted:
        answer.result().get_result_async().add_done_callback(partial(_on_result, on_failure))
    else:
        advice = "Is it active, and has it exactly the joints of controller_joints?"
        on_failure(Outcome.INTERRUPTED, f"The controller rejected the trajectory. {advice}")


def _on_result(on_failure: Failure, answer: Any) -> None:
    result = answer.result().result
    outcomes = {
        result.PATH_TOLERANCE_VIOLATED: Outcome.OFF_PATH,
        result.GOAL_TOLERANCE_VIOLATED: Outcome.OFF_GOAL,
    }
    if result.error_code != result.SUCCESSFUL:
        outcome = outcomes.get(result.error_code, Outcome.INTERRUPTED)
        on_failure(outcome, f"The controller gave up: {result.error_string or result.error_code}")
