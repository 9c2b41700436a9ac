"""Find where the frame that a message names is, relative to the robot's base."""

from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.time import Time

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.model.bodies import BASE
from robot_dynamics.nodes.common.messages import (
    Array,
    from_pose,
    from_quaternion,
    from_stamp,
    from_vector,
)
from robot_dynamics.nodes.common.node import RobotNode

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class Frames:
    """The robot's own links, and every TF frame where tf2_ros is installed."""

    def __init__(self, node: RobotNode) -> None:
        self._robot = node.robot
        self._prefix: str = node.settings["frame_prefix"]
        self._links = set(node.robot.frame_names)
        self.base_id = self.frame_id(node.robot.model.base)
        self._buffer = None if tf2_ros is None else tf2_ros.Buffer()
        if self._buffer is not None:
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def frame_id(self, link: str) -> str:
        """Return a link's name in TF."""
        return self._prefix + link

    def link(self, frame_id: str) -> str | None:
        """Return the name without its TF prefix, or None (the tip) for an empty one."""
        if frame_id in self._links:
            return frame_id
        return frame_id.removeprefix("/").removeprefix(self._prefix) or None

    def read_pose(
        self, pose: PoseStamped, field: str, q: Array | None = None, position_only: bool = False
    ) -> Array:
        """Return the pose in the base frame. `q` places the robot's moving links."""
        frame_from_pose = from_pose(pose.pose, f"{field}.pose", position_only)
        header = pose.header
        if header.frame_id in ("", self.base_id):
            return frame_from_pose
        return self.base_from(header.frame_id, q, from_stamp(header.stamp)) @ frame_from_pose

    def base_from(self, frame_id: str, q: Array | None = None, stamp: int = 0) -> Array:
        """Return the frame's pose in the base, without waiting. Stamp 0 means the latest."""
        link = self.link(frame_id)
        if link is None:
            return np.eye(4)
        if link in self._links:
            if q is None and self._robot.model.frame(link).body != BASE:
                raise RobotDynamicsError(
                    f"the frame '{frame_id}' moves with the robot, and no joint_states have come. "
                    f"Use a frame that is fixed to {self.base_id}."
                )
            return self._robot.forward_kinematics(
                np.zeros(self._robot.dof) if q is None else q, link
            )
        try:
            transform = self._look_up(frame_id.removeprefix("/"), stamp)
        except RobotDynamicsError as error:
            unknown = unknown_name("frame", frame_id, self._robot.frame_names)
            raise RobotDynamicsError(f"{unknown} {error}") from None
        base_from_frame = np.eye(4)
        base_from_frame[:3, 3] = from_vector(transform.translation, f"TF for {frame_id}")
        base_from_frame[:3, :3] = from_quaternion(transform.rotation, f"TF for {frame_id}")
        return base_from_frame

    def _look_up(self, frame_id: str, stamp: int) -> Any:
        if self._buffer is None:
            raise RobotDynamicsError("Other TF frames need tf2_ros, which is not installed.")
        try:
            latest = self._buffer.lookup_transform(self.base_id, frame_id, Time())
            # A request stamped "now" is always a little ahead of TF.
            if stamp <= 0 or stamp >= from_stamp(latest.header.stamp):
                return latest.transform
            then = Time(nanoseconds=stamp)
            return self._buffer.lookup_transform(self.base_id, frame_id, then).transform
        except tf2_ros.TransformException as error:
            raise RobotDynamicsError(f"TF says: {error}") from None
