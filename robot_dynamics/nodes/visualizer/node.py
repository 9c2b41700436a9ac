"""The visualizer node: the markers and the draggable target that RViz shows."""

import math
from dataclasses import replace

from geometry_msgs.msg import TransformStamped
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from robot_dynamics.geometry.transforms import transform
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.collisions import is_usable
from robot_dynamics.model.urdf.writer import to_urdf
from robot_dynamics.nodes.common.messages import to_pose
from robot_dynamics.nodes.common.node import LATCHED
from robot_dynamics.nodes.common.viewer import ViewerNode
from robot_dynamics.nodes.visualizer.markers import to_marker_array
from robot_dynamics.nodes.visualizer.parameters import PARAMETERS
from robot_dynamics.nodes.visualizer.target import TargetServer
from robot_dynamics.viz.drawing import Drawing
from robot_dynamics.viz.rviz.smooth_shapes import with_smooth_shapes
from robot_dynamics.viz.stage import UPRIGHT_FRAME
from robot_dynamics.viz.view import LAYERS

_REPEAT_INTERVAL = 2.0
"""An unchanged layer goes out again this often (s), for a display that was reset."""


class Layer:
    """One layer's topic. Nothing is drawn for it while it has no reader."""

    def __init__(self, node: ViewerNode, name: str) -> None:
        self._node, self._name = node, name
        self._publisher = node.create_publisher(MarkerArray, f"visualizer/{name}", 2)
        self._shown: Drawing = []
        self._shown_at = -math.inf
        self.readers = 0

    def update(self, now: float) -> None:
        """Publish the layer if it has changed, or has a new reader."""
        before, self.readers = self.readers, self._publisher.get_subscription_count()
        if not self.readers:
            return
        drawing = self._node.view.draw(self._name, now)
        is_due = self.readers > before or now - self._shown_at > _REPEAT_INTERVAL
        if drawing is not self._shown or is_due:
            prefix = self._node.settings["frame_prefix"]
            self._publisher.publish(to_marker_array(self._name, drawing, prefix, len(self._shown)))
            self._shown, self._shown_at = drawing, now


class Visualizer(ViewerNode):
    """Draws in a process of its own, so that the control loop never waits for a picture."""

    def __init__(self) -> None:
        super().__init__("visualizer", PARAMETERS)
        self._publish_body()
        if self.view.stage.is_turned:
            self._publish_upright_frame()
        self.view.rehearse()
        self._layers = [Layer(self, name) for name in LAYERS]
        self._target = TargetServer(self)  # Last, since RViz waits only a second for its reply.

    def is_watched(self) -> bool:
        return any(layer.readers for layer in self._layers)

    def draw(self, now: float) -> None:
        self._target.update()
        for layer in self._layers:
            layer.update(now)

    def _publish_body(self) -> None:
        model = self.view.stage.with_stand(self.view.robot.model)
        model = with_smooth_shapes(model, self.folder)
        urdf = to_urdf(_for_rviz(model, self.settings["frame_prefix"]))
        publisher = self.create_publisher(String, "visualizer/robot_description", LATCHED)
        publisher.publish(String(data=urdf))

    def _publish_upright_frame(self) -> None:
        """It is a child of the base, so the base may still have a parent of the user's."""
        try:
            from tf2_ros import StaticTransformBroadcaster
        except ImportError:  # Where there is no TF, there is no RViz either.
            return
        prefix = self.settings["frame_prefix"]
        upright = TransformStamped(child_frame_id=prefix + UPRIGHT_FRAME)
        upright.header.frame_id = prefix + self.robot.base
        pose = transform(self.view.stage.base_from_upright).astype(float)
        upright.transform.rotation = to_pose(pose).orientation
        self._broadcaster = StaticTransformBroadcaster(self)
        self._broadcaster.sendTransform(upright)


def _for_rviz(model: Model, prefix: str) -> Model:
    """Name the links as TF does, since RViz's own `TF Prefix` adds a slash.

    The inertias go, because RViz logs an error for each slender rod. It would do the same for
    each collision mesh that is missing.
    """
    links = (
        replace(
            k, name=prefix + k.name, inertia=None, collisions=(*filter(is_usable, k.collisions),)
        )
        for k in model.links
    )
    joints = (replace(j, parent=prefix + j.parent, child=prefix + j.child) for j in model.joints)
    tip = model.tip and prefix + model.tip
    return replace(model, links=tuple(links), joints=tuple(joints), tip=tip, urdf_text=None)
