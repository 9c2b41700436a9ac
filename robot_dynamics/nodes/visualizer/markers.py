"""From drawings to RViz markers."""

from pathlib import Path

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.visuals import Box, Color, Cylinder, Mesh, Sphere
from robot_dynamics.nodes.common.messages import to_pose
from robot_dynamics.viz.drawing import WHITE, Dots, Drawing, Ellipsoid, Item, Label, Line, Solid


def to_marker_array(layer: str, drawing: Drawing, frame_prefix: str, before: int) -> MarkerArray:
    """Return the markers that show a drawing, in place of one with `before` items."""
    markers = [to_marker(item) for item in drawing]
    for marker, item in zip(markers, drawing, strict=True):
        marker.header.frame_id, marker.frame_locked = frame_prefix + item.link, True
    markers += [Marker(action=Marker.DELETE) for _ in range(before - len(drawing))]
    for number, marker in enumerate(markers):
        marker.ns, marker.id = layer, number
    return MarkerArray(markers=markers)


def to_marker(item: Item) -> Marker:
    """Return the marker for an item, with no frame."""
    match item:
        case Line(_, points, width, color):
            line = Marker(type=Marker.LINE_STRIP, points=to_points(points))
            line.scale.x = float(width)
            line.color = to_color(color if isinstance(color, tuple) else WHITE)
            if not isinstance(color, tuple):
                line.colors = [ColorRGBA(r=r, g=g, b=b, a=a) for r, g, b, a in color.tolist()]
            return line
        case Label(_, position, text, height):
            label = Marker(type=Marker.TEXT_VIEW_FACING, text=text, color=to_color(WHITE))
            label.pose.position, label.scale.z = to_points(position[None])[0], float(height)
            return label
        case Dots(_, points, radius, color):
            dots = Marker(type=Marker.SPHERE_LIST, points=to_points(points), color=to_color(color))
            dots.scale.x = dots.scale.y = dots.scale.z = 2.0 * radius
            return dots
    return _solid(item)


def to_points(points: FloatArray) -> list[Point]:
    """Return the messages for (k, 3) positions."""
    return [Point(x=x, y=y, z=z) for x, y, z in np.asarray(points, dtype=float).tolist()]


def to_color(color: Color) -> ColorRGBA:
    """Return the message for a colour."""
    red, green, blue, opacity = map(float, color)
    return ColorRGBA(r=red, g=green, b=blue, a=opacity)


def _solid(solid: Solid) -> Marker:
    marker = Marker(pose=to_pose(solid.pose), color=to_color(solid.color or WHITE))
    match solid.shape:
        case Box(size):
            marker.type = Marker.CUBE
        case Cylinder(radius, length):
            marker.type, size = Marker.CYLINDER, (2 * radius, 2 * radius, length)
        case Sphere(radius):
            marker.type, size = Marker.SPHERE, (2 * radius, 2 * radius, 2 * radius)
        case Ellipsoid((x, y, z)):
            marker.type, size = Marker.SPHERE, (2 * x, 2 * y, 2 * z)
        case Mesh(path, size):
            marker.type, marker.mesh_resource = Marker.MESH_RESOURCE, Path(path).as_uri()
    x, y, z = map(float, size)
    marker.scale = Vector3(x=x, y=y, z=z)
    return marker
