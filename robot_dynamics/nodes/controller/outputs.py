"""Everything that the controller node publishes."""

from typing import Any

import numpy as np
from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.control.live.schedule import Schedule
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.messages import floats, to_stamp
from robot_dynamics.nodes.common.node import LATCHED, RobotNode
from robot_dynamics.nodes.common.trajectories import write_trajectory
from robot_dynamics.nodes.common.wire import StateWriter, send

try:
    from control_msgs.msg import JointTrajectoryControllerState as ControllerState
except ImportError:
    ControllerState = None

_PLAN_POINTS = 60


class Outputs:
    """The commands, and the reports that go out only while someone listens."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._most, self._least = node.robot.effort_limits, -node.robot.effort_limits
        self._commands = node.create_publisher(JointState, "joint_commands", 10)
        self._command_writer = StateWriter(self._commands, node.joints, "effort")
        self._references = node.create_publisher(JointState, "controller/reference", 100)
        self._errors = node.create_publisher(JointState, "controller/error", 100)
        self._plans = node.create_publisher(JointTrajectory, "controller/plan", LATCHED)
        self._states = ControllerState and node.create_publisher(
            ControllerState, "controller/controller_state", 10
        )
        self._efforts, self._effort_order = self._effort_output()
        self._reported = 0

    @property
    def has_reader(self) -> bool:
        """Whether anything takes the commands."""
        return any(p and p.get_subscription_count() for p in (self._commands, self._efforts))

    def command(self, torque: FloatArray, stamp: int) -> None:
        """Send torques, within the effort limits, for the state with this stamp."""
        self._command_writer.publish(stamp, self.limited(torque))
        self.efforts(torque)

    def efforts(self, torque: FloatArray) -> None:
        """Send torques to ros2_control alone, if there is a topic for that."""
        if self._efforts is not None:
            in_order = self.limited(torque)[self._effort_order]
            send(self._efforts, Float64MultiArray(data=floats(in_order)))

    def report(self, pilot: Pilot, torque: FloatArray) -> None:
        """Publish the reference, with the torque that the law asked for, and the error."""
        node, stamp = self._node, pilot.stamp
        if abs(stamp - self._reported) < 0.999e9 / node.settings["report_rate"]:
            return
        self._reported = stamp
        (q, qd, _), state = pilot.reference, pilot.state
        if self._references.get_subscription_count():
            send(self._references, node.joints.write(q, qd, torque, stamp))
        if self._errors.get_subscription_count():
            send(self._errors, node.joints.write(q - state.q, qd - state.qd, stamp=stamp))
        if self._states is not None and self._states.get_subscription_count():
            send(self._states, self._controller_state(pilot, torque))

    def plan(self, schedule: Schedule) -> None:
        """Publish samples of a new motion; a single one when the arm is to stand still."""
        start = schedule.motions[-1].start
        duration = (schedule.since(start).end - start) * 1e-9
        times = np.linspace(0, duration, _PLAN_POINTS if duration else 1)
        positions = np.array([schedule.at(start + round(t * 1e9)).q for t in times.tolist()])
        send(self._plans, write_trajectory(self._node.joints, Waypoints(times, positions)))

    def limited(self, torque: FloatArray) -> FloatArray:
        """Return the torques as they are sent."""
        return np.minimum(np.maximum(torque, self._least), self._most)

    def _controller_state(self, pilot: Pilot, torque: FloatArray) -> Any:
        message = ControllerState(joint_names=self._node.joints.names)
        message.header.stamp = to_stamp(pilot.stamp)
        message.reference, message.feedback, message.error = tracking_points(pilot)
        message.output.effort = floats(self.limited(torque))
        if hasattr(message, "speed_scaling_factor"):  # Left at zero, it would mean paused.
            message.speed_scaling_factor = 1.0
        return message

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


def tracking_points(pilot: Pilot) -> tuple[JointTrajectoryPoint, ...]:
    """Return the reference, the measurement and their difference."""
    with pilot.lock:
        (q, qd, qdd), state = pilot.reference, pilot.state
    pairs = (q, qd), (state.q, state.qd), (q - state.q, qd - state.qd)
    points = tuple(
        JointTrajectoryPoint(positions=floats(x), velocities=floats(v)) for x, v in pairs
    )
    points[0].accelerations = floats(qdd)
    return points
