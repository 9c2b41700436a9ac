"""Everything that the controller node publishes."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_dynamics.control.pilot import Pilot
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Trajectory
from robot_dynamics.nodes.common.messages import floats
from robot_dynamics.nodes.common.node import LATCHED, RobotNode

_PLAN_POINTS = 60


class Outputs:
    """The commands, and the reports that go out only while someone listens."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._most, self._least = node.robot.effort_limits, -node.robot.effort_limits
        self._commands = node.create_publisher(JointState, "joint_commands", 10)
        self._references = node.create_publisher(JointState, "controller/reference", 100)
        self._errors = node.create_publisher(JointState, "controller/error", 100)
        self._plans = node.create_publisher(JointTrajectory, "controller/plan", LATCHED)
        self._efforts, self._effort_order = self._effort_output()
        self._reported = 0

    @property
    def has_reader(self) -> bool:
        """Whether anything takes the commands."""
        return any(p and p.get_subscription_count() for p in (self._commands, self._efforts))

    def command(self, torque: FloatArray, stamp: int) -> None:
        """Send torques, within the effort limits, for the state with this stamp."""
        self._commands.publish(self._node.joints.write(effort=self._limited(torque), stamp=stamp))
        self.efforts(torque)

    def efforts(self, torque: FloatArray) -> None:
        """Send torques to ros2_control alone, if there is a topic for that."""
        if self._efforts is not None:
            in_order = self._limited(torque)[self._effort_order]
            self._efforts.publish(Float64MultiArray(data=floats(in_order)))

    def report(self, pilot: Pilot, torque: FloatArray) -> None:
        """Publish the reference, with the torque that the law asked for, and the error."""
        node, stamp = self._node, pilot.stamp
        if abs(stamp - self._reported) < 0.999e9 / node.settings["report_rate"]:
            return
        self._reported = stamp
        (q, qd, _), state = pilot.reference, pilot.state
        if self._references.get_subscription_count():
            self._references.publish(node.joints.write(q, qd, torque, stamp))
        if self._errors.get_subscription_count():
            self._errors.publish(node.joints.write(q - state.q, qd - state.qd, stamp=stamp))

    def plan(self, trajectory: Trajectory) -> None:
        """Publish samples of a new motion; a single one when the arm is to stand still."""
        times = np.linspace(0, trajectory.duration, _PLAN_POINTS if trajectory.duration else 1)
        points = [
            JointTrajectoryPoint(
                positions=floats(q), time_from_start=Duration(sec=int(t), nanosec=int(t % 1 * 1e9))
            )
            for t, q in zip(times, trajectory.sample(times).q, strict=True)
        ]
        self._plans.publish(JointTrajectory(joint_names=self._node.joints.names, points=points))

    def _limited(self, torque: FloatArray) -> FloatArray:
        return np.minimum(np.maximum(torque, self._least), self._most)

    def _effort_output(self) -> tuple[Any, list[int]]:
        node, names = self._node, self._node.joints.names
        order = node.settings["effort_joints"] or names
        if sorted(order) != sorted(names):
            raise RobotDynamicsError(
                f"parameter 'effort_joints' must name each of these once: {list_names(names)}."
            )
        if not (topic := node.settings["effort_topic"]):
            return None, []
        try:
            return node.create_publisher(Float64MultiArray, topic, 1), list(map(names.index, order))
        except InvalidTopicNameException as error:
            raise RobotDynamicsError(f"parameter 'effort_topic': {error}") from None
