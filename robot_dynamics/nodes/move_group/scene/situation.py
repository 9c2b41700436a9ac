"""A scene with the arm at some positions, and the frames that MoveIt's messages may name in it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.messages import JointMap, from_stamp
from robot_dynamics.nodes.move_group.codes import failing_as
from robot_dynamics.nodes.planner.scene.world import World


@dataclass(frozen=True, eq=False)
class Situation:
    """A frame is a link, a TF frame, an object, or its subframe as `object/subframe`."""

    world: World
    q: FloatArray
    frames: Frames
    joints: JointMap

    def with_world(self, world: World) -> "Situation":
        """Return the same positions in another scene."""
        return replace(self, world=world)

    def base_from(self, header: Any) -> FloatArray:
        """Return the pose of a header's frame."""
        if found := self._on_object(header.frame_id):
            return self.world.change_of_link(None, found[0], self.q) @ found[1]
        with failing_as(Codes.FRAME_TRANSFORM_FAILURE):
            return self.frames.base_from(header.frame_id, self.q, from_stamp(header.stamp))

    def on_link(self, name: str) -> tuple[str, FloatArray]:
        """Return the link that carries a frame, and the frame's pose in it."""
        robot = self.world.robot
        if found := self._on_object(name):
            return found[0] or robot.base, found[1]
        with failing_as(Codes.INVALID_LINK_NAME):
            if not name:
                raise RobotDynamicsError("the name of a link is empty.")
            return robot.model.frame_name(self.frames.link(name)), np.eye(4)

    def _on_object(self, name: str) -> tuple[str | None, FloatArray] | None:
        items, (owner, _, subframe) = self.world.items, name.rpartition("/")
        if name in items:
            return items[name].link, items[name].pose
        if owner in items and subframe in items[owner].subframes:
            return items[owner].link, items[owner].pose @ items[owner].subframes[subframe]
        return None
