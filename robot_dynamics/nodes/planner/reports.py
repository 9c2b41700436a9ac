"""What the planner publishes for viewers. All of it is latched, and goes out when it changes."""

import time

from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.nodes.common.node import LATCHED, RobotNode
from robot_dynamics.nodes.common.trajectories import write_trajectory
from robot_dynamics.nodes.common.wire import send
from robot_dynamics.nodes.planner.driving.director import Activity, Status
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.scene.cloud import to_cloud
from robot_dynamics.nodes.planner.scene.messages import to_contacts, to_scene
from robot_dynamics.nodes.planner.scene.world import CLOUD, World
from robot_dynamics_interfaces.msg import PlannerStatus, Scene

_SCENE_INTERVAL = 0.1
"""The least time (s) between two scenes. Each has every mesh, and a viewer builds them all anew."""


class Reports:
    """`preview` is a course that was only planned. It is sent if anyone looks, until a move."""

    def __init__(self, node: RobotNode, base_id: str) -> None:
        self._node, self._base_id = node, base_id
        self._scenes = node.create_publisher(Scene, "planner/scene", LATCHED)
        self._clouds = node.create_publisher(PointCloud2, "planner/cloud", LATCHED)
        self._courses = node.create_publisher(JointTrajectory, "planner/trajectory", LATCHED)
        self._statuses = node.create_publisher(PlannerStatus, "planner/status", LATCHED)
        self._shown: dict[str, object] = {}
        self._next_scene = 0.0
        self.preview: Course | None = None

    def header(self, frame_id: str = "") -> Header:
        """Return a header for now, by default in the base frame."""
        stamp = self._node.get_clock().now().to_msg()
        return Header(stamp=stamp, frame_id=frame_id or self._base_id)

    def show(self, world: World, status: Status) -> None:
        """Publish what is new."""
        if time.monotonic() >= self._next_scene and self._is_new("world", world):
            self._next_scene = time.monotonic() + _SCENE_INTERVAL
            self._show_world(world)
        if self._is_new("status", (status.activity, status.message, status.touch)):
            self._show_status(status)
        if status.course:
            self.preview = None
        preview = self.preview if self._courses.get_subscription_count() else None
        if self._is_new("course", course := status.course or preview):
            joints = self._node.joints
            nothing = JointTrajectory(joint_names=joints.names)
            send(self._courses, write_trajectory(joints, course.points) if course else nothing)

    def _show_world(self, world: World) -> None:
        objects = [item for item in world.items.values() if item.name != CLOUD]
        if self._is_new("scene", (objects, world.allowed, world.bare)):
            scene = to_scene(world, with_cloud=False)
            scene.header = self.header()
            send(self._scenes, scene)
        if self._is_new("cloud", world.items.get(CLOUD)):
            cloud = to_cloud(world)
            cloud.header = self.header()
            send(self._clouds, cloud)

    def _show_status(self, status: Status) -> None:
        report = PlannerStatus(
            header=self.header(), activity=status.activity.name, message=status.message
        )
        if status.touch:
            report.state = self._node.joints.write(status.touch.q)
            report.contacts = to_contacts(status.touch.contacts)
        send(self._statuses, report)
        if status.activity is Activity.STOPPING and self._is_new("stop", status.message):
            self._node.get_logger().info(status.message)

    def _is_new(self, subject: str, value: object) -> bool:
        is_new = subject not in self._shown or self._shown[subject] != value
        self._shown[subject] = value
        return is_new
