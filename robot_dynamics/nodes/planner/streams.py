"""The planner's two streams, of which only the newest message counts: twists and camera points."""

import time
from concurrent.futures import Future
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import PointCloud2

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.messages import from_stamp, from_twist
from robot_dynamics.nodes.common.node import NEWEST
from robot_dynamics.nodes.planner.core import Core
from robot_dynamics.nodes.planner.driving.jog import Jog
from robot_dynamics.nodes.planner.scene.cloud import from_cloud, with_cloud
from robot_dynamics.nodes.planner.scene.world import World


class Twists:
    """Jogs the tip while `planner/twist` asks for it."""

    topic = "planner/twist"

    def __init__(self, core: Core) -> None:
        self._core, self.jog = core, Jog(core.arm)
        self._twist: FloatArray | None = None
        self._heard = 0.0
        core.node.listen(TwistStamped, self.topic, self._on_twist, NEWEST)

    def release(self) -> None:
        """Brake, and push no further until the next message."""
        if self._twist is not None:
            self._twist = np.zeros(6)

    def tick(self) -> None:
        """Push on, unless the messages have stopped."""
        core, node = self._core, self._core.node
        if core.is_closing or time.monotonic() - self._heard > node.settings["jog_timeout"]:
            self.release()
        if (twist := self._twist) is None:
            return
        if not twist.any():
            self._twist = None
        try:
            if twist.any() or (core.arm.is_jogging and not core.director.job):
                core.director.jog(self.jog, twist)
        except RobotDynamicsError as error:
            node.warn_throttled(self.topic, f"Not jogging: {error}")

    def _on_twist(self, message: TwistStamped) -> None:
        self.release()
        core, twist = self._core, from_twist(message.twist, "twist")
        if twist.any():
            axes = core.frames.base_from(message.header.frame_id, core.latest.q)[:3, :3]
            self._twist, self._heard = (twist.reshape(2, 3) @ axes.T).ravel(), time.monotonic()


class Camera:
    """Keeps the object "points" as `planner/points` has it, and skips what comes too fast."""

    topic = "planner/points"

    def __init__(self, core: Core) -> None:
        self._core = core
        self._waiting: PointCloud2 | None = None
        self._work: Future[Any] | None = None
        core.node.listen(PointCloud2, self.topic, self._on_cloud, NEWEST)

    def tick(self) -> None:
        """Start on the newest cloud, if the last is done and the arm's place is known."""
        history = self._core.arm.history
        if self._waiting is None or not history or (self._work and not self._work.done()):
            return
        message, self._waiting = self._waiting, None
        q = history.at(from_stamp(message.header.stamp))
        self._work = self._core.change_scene(self.topic, lambda w: self._seen(w, message, q))

    def _on_cloud(self, message: PointCloud2) -> None:
        self._waiting = message
        if not self._core.arm.history:
            reason = "A cloud waits for joint_states, which tell the arm from obstacles."
            self._core.node.warn_throttled(self.topic, reason)
        self.tick()

    def _seen(self, world: World, message: PointCloud2, q: FloatArray) -> World:
        """Return the scene with a cloud that was taken with the arm at q."""
        header, settings = message.header, self._core.node.settings
        base_from_camera = self._core.frames.base_from(header.frame_id, q, from_stamp(header.stamp))
        xyz = from_cloud(message) @ base_from_camera[:3, :3].T + base_from_camera[:3, 3]
        return with_cloud(world, xyz, q, settings["points_resolution"], settings["points_margin"])
