"""The drawings of a planner's scene, and of what would touch in it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from robot_dynamics import planning
from robot_dynamics.collision.shapes import Shape
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model import visuals
from robot_dynamics.model.shapes.collisions import is_usable
from robot_dynamics.model.visuals import Color
from robot_dynamics.planning import CollisionChecker
from robot_dynamics.robot import Robot
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Dots, Drawing, Item, Solid, translucent

_FURNITURE: Color = (0.72, 0.58, 0.42, 1.0)
_GROUND: Color = (0.27, 0.3, 0.36, 1.0)
_THINGS = ((0.2, 0.72, 0.55, 1.0), (0.55, 0.42, 0.85, 1.0), (0.9, 0.78, 0.3, 1.0))
_LARGEST_THING = 0.3
"""As a share of the arm's size. Anything longer is furniture."""
LOW = 0.05
"""Likewise. What rises no higher above the base is the ground."""
_MOST_DOTS = 20_000
_SWELLING = 1.04
"""A red link is this much larger than the link itself, through which it would else flicker."""
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


@dataclass(frozen=True, eq=False)
class Touch:
    """Joint positions, and the pairs of links or objects that collide there."""

    q: FloatArray
    pairs: tuple[tuple[str, str], ...]

    @classmethod
    def at(cls, checker: CollisionChecker, q: FloatArray) -> "Touch | None":
        """Return what collides at q, if anything does."""
        pairs = tuple((contact.first, contact.second) for contact in checker.contacts(q))
        return cls(q, pairs) if pairs else None

    @property
    def names(self) -> frozenset[str]:
        """Those of all pairs."""
        return frozenset(name for pair in self.pairs for name in pair)

    def __str__(self) -> str:
        return "{} would touch {}".format(*self.pairs[0])


def objects(checker: CollisionChecker, red: frozenset[str], size: float, folder: Path) -> Drawing:
    """Return the obstacles, and what the arm carries. Meshes go to files in the folder."""
    placed = [(checker.robot.base, shape) for shape in checker.scene]
    placed += [(carried.frame, carried.shape) for carried in checker.attached.values()]
    placed.sort(key=lambda entry: str(entry[1].name))  # An object keeps its colour when picked up.
    things = [shape.name for _, shape in placed if _length(shape) < _LARGEST_THING * size]
    colors = {name: _THINGS[number % len(_THINGS)] for number, name in enumerate(things)}
    tops = outlines(checker.scene)[..., 2].max(axis=1)
    colors = dict.fromkeys(compress(checker.scene.names, tops <= LOW * size), _GROUND) | colors
    colors |= dict.fromkeys(red, drawing.RED)
    return [
        _item(link, shape, colors.get(shape.name, _FURNITURE), folder) for link, shape in placed
    ]


def cloud(base: str, points: FloatArray, size: float) -> Drawing:
    """Return what a camera sees."""
    return [Dots(base, _thinned(points), 0.006 * size, drawing.WHITE)] if len(points) else []


def touching(robot: Robot, touch: Touch, q: FloatArray) -> Drawing:
    """Return in red the links that touch, and as glass the others that are not so placed at q."""
    there, here = robot.frame_poses(np.array([touch.q, q]))
    items = Drawing()
    for link, pose, own_pose in zip(robot.model.links, there, here, strict=True):
        is_red = link.name in touch.names
        if is_red or not np.allclose(pose, own_pose, atol=1e-2):
            color = translucent(drawing.RED, 0.85) if is_red else translucent(drawing.WHITE, 0.16)
            items += [
                Solid(robot.base, _swollen(visual.shape), pose @ visual.origin.astype(float), color)
                for visual in link.visuals or filter(is_usable, link.collisions)
            ]
    return items


def outlines(shapes: Iterable[Shape]) -> FloatArray:
    """Return (shapes, 8, 3): the corners of a box round each shape, in the frame of its pose."""
    boxes = []
    for shape in shapes:
        corners = np.stack(np.meshgrid(*_bounds(shape).T), axis=-1).reshape(8, 3)
        boxes.append(corners @ shape.pose[:3, :3].T + shape.pose[:3, 3])
    return np.reshape(boxes, (-1, 8, 3))


def _bounds(shape: Shape) -> FloatArray:
    """Return the lowest and the highest corner, in the shape's own frame."""
    match shape:
        case planning.Box(size=size):
            points = np.outer((-0.5, 0.5), size)
        case planning.Cylinder(radius=radius, length=length):
            points = np.outer((-1, 1), (radius, radius, length / 2))
        case planning.Sphere(radius=radius):
            points = np.outer((-radius, radius), np.ones(3))
        case planning.Mesh(vertices=points) | planning.Points(xyz=points):
            pass
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 3))


def _length(shape: Shape) -> float:
    return float(np.ptp(_bounds(shape), axis=0).max())


def _item(link: str, shape: Shape, color: Color, folder: Path) -> Item:
    solid: visuals.Shape
    match shape:
        case planning.Points(xyz=xyz, radius=radius, pose=pose):
            return Dots(link, _thinned(xyz) @ pose[:3, :3].T + pose[:3, 3], radius, color)
        case planning.Box(size=size):
            solid = visuals.Box(tuple(size.tolist()))
        case planning.Cylinder(radius=radius, length=length):
            solid = visuals.Cylinder(radius, length)
        case planning.Sphere(radius=radius):
            solid = visuals.Sphere(radius)
        case planning.Mesh(vertices=vertices, triangles=triangles):
            solid = visuals.Mesh(_stl_file(vertices[triangles], folder))
    return Solid(link, solid, shape.pose, color)


def _stl_file(triangles: FloatArray, folder: Path) -> str:
    """Both views read a file once, where they would take a message's triangles again and again."""
    faces = np.zeros(len(triangles), _STL_FACE)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    faces["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    faces["corners"] = triangles
    content = bytes(80) + len(faces).to_bytes(4, "little") + faces.tobytes()
    path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}.stl"
    if not path.exists():
        path.write_bytes(content)
    return str(path)


def _thinned(points: FloatArray) -> FloatArray:
    return points[:: len(points) // _MOST_DOTS + 1]


def _swollen(shape: visuals.Shape) -> visuals.Shape:
    match shape:
        case visuals.Box((x, y, z)):
            return visuals.Box((_SWELLING * x, _SWELLING * y, _SWELLING * z))
        case visuals.Cylinder(radius, length):
            return visuals.Cylinder(_SWELLING * radius, length + 2 * (_SWELLING - 1) * radius)
        case visuals.Sphere(radius):
            return visuals.Sphere(_SWELLING * radius)
    x, y, z = (factor * (1 + (_SWELLING - 1) / 4) for factor in shape.scale)
    return replace(shape, scale=(x, y, z))
