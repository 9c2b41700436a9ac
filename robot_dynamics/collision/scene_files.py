"""Read the shapes of a scene from YAML, or from the text that MoveIt's RViz panel exports."""

import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from robot_dynamics.collision.meshes.polygons import numbers
from robot_dynamics.collision.shapes import Box, Cylinder, Mesh, Points, Shape, Sphere
from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.dh.document import Node, parse_document
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.files.bundled import data_path
from robot_dynamics.model.files.reading import decode, located, read_bytes
from robot_dynamics.model.urdf.packages import PackageFinder

Made = TypeVar("Made")

_YAML_BYTES = 2_000_000
_MOVEIT_BYTES = 100_000_000
_KEYS_BY_KIND = {
    "box": (),
    "cylinder": (),
    "sphere": (),
    "mesh": ("scale", "solid"),
    "points": ("radius",),
}
_CONE_SIDES = 128
_PLANE_SIDE = 200.0


def read_scene(source: str | os.PathLike[str], make: Callable[[list[Shape]], Made]) -> Made:
    """Return what `make` makes of the shapes in a file or a bundled scene."""
    if not isinstance(source, str | os.PathLike) or "\0" in os.fspath(source):
        raise RobotDynamicsError(f"a scene file needs a path, not {source!r:.80}.")
    path = Path(source)
    if not path.suffix and not os.path.isfile(path):
        bundled = {file.stem: file for file in sorted(data_path("config/scenes").glob("*.yaml"))}
        if str(path) not in bundled:
            raise RobotDynamicsError(unknown_name("scene", str(path), bundled) + " Or give a file.")
        path = bundled[str(path)]
    with located(str(path)):
        if path.suffix.lower() == ".scene":
            return make(list(_MoveItText(decode(read_bytes(path, _MOVEIT_BYTES))).shapes()))
        return make(list(_yaml_shapes(decode(read_bytes(path, _YAML_BYTES)), path)))


def _yaml_shapes(text: str, path: Path) -> Iterator[Shape]:
    objects = parse_document(text).fields(["objects"]).get("objects")
    reader = _YamlObjects(PackageFinder((), path.absolute().parent))
    for number, node in enumerate([] if not objects or objects.is_empty else objects.items(), 1):
        with located(f"object {number}"):
            shape = reader.shape(node)
        yield shape


class _YamlObjects:
    def __init__(self, finder: PackageFinder) -> None:
        self._finder = finder
        self._quantities = Quantities("rad", "m")
        self._meshes: dict[tuple[Any, ...], Mesh] = {}

    def shape(self, node: Node) -> Shape:
        kinds = [key.lower() for key in node.entries() if key.lower() in _KEYS_BY_KIND]
        extras = [key for kind in kinds or _KEYS_BY_KIND for key in _KEYS_BY_KIND[kind]]
        fields = node.fields([*_KEYS_BY_KIND, *extras, "name", "xyz", "rpy"])
        if len(kinds) != 1:
            raise node.error(f"give exactly one of {list_names(_KEYS_BY_KIND)}.")
        xyz, rpy = (
            self._three(fields[key], kind) if key in fields else (0, 0, 0)
            for key, kind in (("xyz", Kind.LENGTH), ("rpy", Kind.ANGLE))
        )
        shape = getattr(self, f"_{kinds[0]}")(fields[kinds[0]], fields)
        name = fields["name"].text() if "name" in fields else None
        return shape.moved(make_pose(xyz, rpy=rpy)).renamed(name)

    def _number(self, node: Node, kind: Kind = Kind.LENGTH) -> float:
        return float(self._quantities.scope.value(self._quantities.read(node, kind)))

    def _three(self, node: Node, kind: Kind = Kind.LENGTH) -> list[float]:
        return [self._number(item, kind) for item in node.items(3)]

    def _box(self, node: Node, _: dict[str, Node]) -> Shape:
        return Box(self._three(node))

    def _sphere(self, node: Node, _: dict[str, Node]) -> Shape:
        is_named = isinstance(node.content, dict) and node.content
        return Sphere(self._number(node.fields(["radius"])["radius"] if is_named else node))

    def _cylinder(self, node: Node, _: dict[str, Node]) -> Shape:
        sizes = node.fields(["radius", "length"])
        if len(sizes) < 2:
            raise node.error("a cylinder needs both radius and length.")
        return Cylinder(self._number(sizes["radius"]), self._number(sizes["length"]))

    def _points(self, node: Node, fields: dict[str, Node]) -> Shape:
        if "radius" not in fields:
            raise node.error("points need a radius.")
        return Points([self._three(row) for row in node.items()], self._number(fields["radius"]))

    def _mesh(self, node: Node, fields: dict[str, Node]) -> Shape:
        if (path := self._finder.file(node.text())) is None:
            raise node.error(f"the mesh {node.text()!r} was not found.")
        given = fields.get("scale", Node("1", node.line))
        factors = given.items(3) if isinstance(given.content, list) else [given] * 3
        scale = tuple(self._number(factor, Kind.SI) for factor in factors)
        solid = fields.get("solid", Node("true", 0)).choice("value", {"true": True, "false": False})
        if (path, scale, solid) not in self._meshes:
            self._meshes[path, scale, solid] = Mesh(path, scale=scale, solid=solid)
        return self._meshes[path, scale, solid]


class _MoveItText:
    """A title, then objects that start with "* name", then a dot.

    Since Noetic an object has a pose of its own before its shapes, and subframes after them.
    """

    def __init__(self, text: str) -> None:
        self._lines = [line.strip() for line in text.splitlines()[1:] if line.strip()]
        self._words: list[str] = []
        self._next = 0

    def shapes(self) -> Iterator[Shape]:
        if "." not in self._lines:
            raise RobotDynamicsError("it is no MoveIt scene, or is cut short: the last '.' lacks.")
        lines = self._lines[: self._lines.index(".")]
        starts = [k for k, line in enumerate(lines) if line.startswith("*")]
        if lines and starts[:1] != [0]:
            raise RobotDynamicsError(f"expected '* name' after the title, not {lines[0]!r:.60}.")
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
            name = lines[start][1:].strip()
            with located(f"object {name!r:.60}"):
                shapes = self._object(lines[start + 1 : end])
                names = [name] + [f"{name}_{k + 1}" for k in range(1, len(shapes))]
                named = [shape.renamed(each) for shape, each in zip(shapes, names, strict=False)]
            yield from named

    def _object(self, lines: list[str]) -> list[Shape]:
        self._words, self._next = " ".join(lines).split(), 0
        has_pose = bool(lines) and len(lines[0].split()) > 1
        base_from_object = self._pose() if has_pose else np.eye(4)
        shapes = []
        for _ in range(self._count()):
            shape = self._shape()
            shapes.append(shape.moved(base_from_object @ self._pose() @ shape.pose))
            self._floats(4)  # Its colour.
        if not has_pose and self._next < len(self._words):
            raise RobotDynamicsError("it has more shapes than it says.")
        return shapes

    def _shape(self) -> Shape:
        kind = self._take(1)
        if kind == "box":
            return Box(self._floats(3))
        if kind == "sphere":
            return Sphere(*self._floats(1))
        if kind == "cylinder":
            return Cylinder(*self._floats(2))
        if kind == "cone":
            return _cone(*self._floats(2))
        if kind == "plane":
            return _plane(self._floats(4))
        if kind != "mesh":
            choices = ("box", "sphere", "cylinder", "cone", "plane", "mesh")
            raise RobotDynamicsError(unknown_name("shape", kind, choices))
        counts = self._count(), self._count()
        vertices, triangles = (self._floats(3 * count).reshape(-1, 3) for count in counts)
        return Mesh.from_triangles(vertices, triangles)

    def _pose(self) -> FloatArray:
        return make_pose(self._floats(3), quaternion_xyzw=self._floats(4))

    def _count(self) -> int:
        return max(int(numbers(self._take(1), int)[0]), 0)

    def _floats(self, count: int) -> FloatArray:
        return numbers(self._take(count), float)

    def _take(self, count: int) -> str:
        self._next += count
        if self._next > len(self._words):
            raise RobotDynamicsError("it ends too soon.")
        return " ".join(self._words[self._next - count : self._next])


def _cone(radius: float, length: float) -> Shape:
    """Return a pyramid around the cone, whose tip is at z = length / 2."""
    side, outer = np.arange(_CONE_SIDES), radius / math.cos(math.pi / _CONE_SIDES)
    angles, following = side * 2 * math.pi / _CONE_SIDES, (side + 1) % _CONE_SIDES
    rim = np.column_stack((outer * np.cos(angles), outer * np.sin(angles), side * 0 - length / 2))
    tip, foot = side * 0 + _CONE_SIDES, side * 0 + _CONE_SIDES + 1
    triangles = np.hstack(((side, following, tip), (following, side, foot))).T
    return Mesh.from_triangles([*rim, (0, 0, length / 2), (0, 0, -length / 2)], triangles)


def _plane(equation: FloatArray) -> Shape:
    """Return a wide plate where a x + b y + c z + d = 0."""
    if not 0 < (size := float(np.linalg.norm(equation[:3]))) < math.inf:
        raise RobotDynamicsError("a plane needs a normal that is finite and not zero.")
    (x, y, z), offset = equation[:3] / size, equation[3] / size
    rpy = (0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))
    return Box((_PLANE_SIDE, _PLANE_SIDE, 0), make_pose(-offset * np.array((x, y, z)), rpy=rpy))
