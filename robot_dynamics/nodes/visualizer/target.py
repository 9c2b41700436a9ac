"""The target as an interactive marker, served with visualization_msgs alone."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
)
from visualization_msgs.msg import InteractiveMarkerControl as Control
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.srv import GetInteractiveMarkers

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.visuals import Color, Sphere
from robot_dynamics.nodes.common.messages import from_pose, to_pose
from robot_dynamics.nodes.common.viewer import ViewerNode
from robot_dynamics.nodes.visualizer.markers import to_color, to_marker, to_points
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Label, Line, Solid, translucent
from robot_dynamics.viz.stage import TARGET_SIZE
from robot_dynamics.viz.tip_freedoms import Freedom

NAMESPACE = "visualizer/target"
_NAME = "target"
_ANGLES = np.linspace(0, 2 * np.pi, 49)


class TargetServer:
    """Has no marker while the robot has no tip, or no controller has been heard of."""

    def __init__(self, node: ViewerNode) -> None:
        self._view = node.view
        self._frame = node.settings["frame_prefix"] + node.robot.base
        self._server_id = node.get_fully_qualified_name()
        self._sequence = 0
        self._shown_pose: FloatArray | None = None
        self._shown_problem: str | None = None
        self._has_moved = False
        to_pose(np.eye(4))  # It imports SciPy, which is too slow for the first request.
        self._updates = node.create_publisher(InteractiveMarkerUpdate, f"{NAMESPACE}/update", 100)
        node.listen(Feedback, f"{NAMESPACE}/feedback", self._on_feedback, 100)
        node.create_service(
            GetInteractiveMarkers, f"{NAMESPACE}/get_interactive_markers", self._on_request
        )

    def update(self) -> None:
        """Publish what has changed: the whole marker if its looks have, and else its pose."""
        target = self._view.target
        if target is None or target.pose is None:
            return
        if target.problem != self._shown_problem:
            change = InteractiveMarkerUpdate(markers=self._markers())
        elif target.pose is not self._shown_pose:
            pose = InteractiveMarkerPose(name=_NAME, pose=to_pose(target.pose))
            pose.header.frame_id = self._frame
            change = InteractiveMarkerUpdate(poses=[pose])
        else:
            return
        self._shown_pose, self._shown_problem = target.pose, target.problem
        self._sequence += 1
        change.server_id, change.seq_num = self._server_id, self._sequence
        change.type = InteractiveMarkerUpdate.UPDATE
        self._updates.publish(change)

    def _on_request(self, _: Any, reply: Any) -> Any:
        self.update()
        reply.sequence_number, reply.markers = self._sequence, self._markers()
        return reply

    def _on_feedback(self, feedback: Feedback) -> None:
        target, event = self._view.target, feedback.event_type
        if target is None or feedback.marker_name != _NAME:
            return
        # A click that drags nothing, as when turning the camera goes astray, is no goal.
        if event == Feedback.POSE_UPDATE or (event == Feedback.MOUSE_UP and self._has_moved):
            if feedback.header.frame_id not in ("", self._frame):
                raise RobotDynamicsError(
                    f"its frame is '{feedback.header.frame_id}', not {self._frame}."
                )
            target.drag(from_pose(feedback.pose, "pose"), held=event == Feedback.POSE_UPDATE)
            self._has_moved = event == Feedback.POSE_UPDATE

    def _markers(self) -> list[InteractiveMarker]:
        view, target = self._view, self._view.target
        if view.reach is None or target is None or target.pose is None:
            return []
        scale = TARGET_SIZE * view.stage.size
        marker = InteractiveMarker(name=_NAME, pose=to_pose(target.pose), scale=scale)
        marker.header.frame_id = self._frame
        marker.controls = marker_controls(view.reach.freedom, scale, bool(target.problem))
        if target.problem:
            above = 1.05 * scale * view.stage.base_from_upright[:, 2]
            sign = to_marker(Label("", above, target.problem, 0.2 * scale))
            sign.scale.x = 0.08 * scale  # The width of a space.
            marker.controls.append(_control("problem", Control.NONE, np.eye(3)[0], [sign]))
        return [marker]


def marker_controls(freedom: Freedom, scale: float, is_red: bool) -> list[Control]:
    """Return a ball, and arrows and rings for the ways in which the tip can move."""

    def color_of(axis: FloatArray) -> Color:
        return drawing.RED if is_red else drawing.AXIS_COLORS[int(np.argmax(np.abs(axis)))]

    tint = translucent(drawing.RED, 0.85) if is_red else translucent(drawing.AMBER, 0.6)
    ball = to_marker(Solid("", Sphere(0.22 * scale), np.eye(4), tint))
    mode = Control.MOVE_PLANE if freedom.span == 2 else Control.MOVE_3D
    controls = [_control("move", mode, freedom.axes[:, 2], [ball])]
    for number, axis in enumerate(freedom.axes.T[: freedom.span]):
        arrows = [_arrow(sign * scale * axis, color_of(axis)) for sign in (1, -1)]
        controls.append(_control(f"move_{'xyz'[number]}", Control.MOVE_AXIS, axis, arrows))
    for axis in freedom.turns:
        across = rotation_with_z_along(axis).astype(float)[:, :2]
        circle = 0.48 * scale * np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES))) @ across.T
        ring = to_marker(Line("", circle, 0.04 * scale, color_of(axis)))
        name = f"rotate_{'xyz'[int(np.argmax(np.abs(axis)))]}"
        controls.append(_control(name, Control.ROTATE_AXIS, axis, [ring]))
    return controls


def _control(name: str, mode: int, axis: FloatArray, markers: list[Marker]) -> Control:
    """A control acts on the x axis of its orientation, which here keeps to the base's axes."""
    with_x_along = np.roll(rotation_with_z_along(axis), 1, axis=1)
    return Control(
        name=name,
        interaction_mode=mode,
        orientation_mode=Control.FIXED,
        orientation=to_pose(transform(with_x_along).astype(float)).orientation,
        markers=markers,
        always_visible=name in ("move", "problem"),
    )


def _arrow(reach: FloatArray, color: Color) -> Marker:
    length = float(np.linalg.norm(reach))
    return Marker(
        type=Marker.ARROW,
        points=to_points(np.outer((0.55, 0.88), reach)),
        # The head is wide enough to show round a slide that runs through it.
        scale=Vector3(x=0.09 * length, y=0.27 * length, z=0.2 * length),
        color=to_color(color),
    )
