"""Keeps a view up to date with the planner's scene and status. The browser view uses it too."""

from pathlib import Path
from typing import Any

from sensor_msgs.msg import PointCloud2

from robot_dynamics.nodes.common.node import LATCHED, RobotNode
from robot_dynamics.nodes.planner.scene.cloud import from_cloud
from robot_dynamics.nodes.planner.scene.messages import from_scene
from robot_dynamics.viz.obstacles import Touch
from robot_dynamics.viz.surroundings import Surroundings
from robot_dynamics.viz.view import View
from robot_dynamics_interfaces.msg import PlannerStatus, Scene


class PlannerFeed:
    """`folder` takes the scene's mesh files."""

    def __init__(self, node: RobotNode, view: View, folder: Path) -> None:
        self._node, self._view = node, view
        self._known = view.surroundings = Surroundings(view.stage.size, folder)
        self.is_in_use = bool(node.settings["planner"] or node.settings["scene"])
        """Whether a planner was announced, or has been heard."""
        self.is_idle = True
        """Whether the planner leaves the arm to others."""
        node.listen(Scene, "planner/scene", self._on_scene, LATCHED)
        node.listen(PointCloud2, "planner/cloud", self._on_cloud, LATCHED)
        node.listen(PlannerStatus, "planner/status", self._on_status, LATCHED)

    def _on_scene(self, scene: Any) -> None:
        self.is_in_use = True
        checker = from_scene(scene, self._node.robot)
        checker.contacts(self._view.q)  # Any fault shows here, and not while drawing.
        self._known.checker = checker
        if self._view.target is not None:
            self._view.target.avoid(checker)

    def _on_cloud(self, cloud: PointCloud2) -> None:
        self._known.see(from_cloud(cloud))

    def _on_status(self, status: Any) -> None:
        self.is_idle, state = status.activity == status.IDLE, status.state
        q = self._node.joints.read(state.name, state.position, "state", self._view.q, True)
        pairs = tuple((contact.first, contact.second) for contact in status.contacts)
        self._known.reported = Touch(q, pairs) if pairs else None
