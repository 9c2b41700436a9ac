"""Read COLLADA as RViz does: with its unit and its nodes' transforms, whatever axis is up."""

from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from robot_dynamics.collision.meshes.polygons import IntArray, Triangles, numbers, triangulated
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.files.input_limits import NESTING, require_at_most

MOST_TRIANGLES = 5_000_000
_MOST_NODES = 100_000


def read_collada(content: bytes) -> Triangles:
    """Return the triangles of the file's scene, in metres."""
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise RobotDynamicsError("XML entities are not read.")
    try:
        return _Document(ElementTree.fromstring(content.lstrip())).triangles()
    except RobotDynamicsError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise RobotDynamicsError(f"it is no valid COLLADA file: {error!s:.100}.") from None


class _Document:
    def __init__(self, root: Element) -> None:
        self._root = root
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        self._by_id = {(e.tag, f"#{e.get('id')}"): e for e in root.iter() if e.get("id")}
        self._nodes_seen = 0

    def triangles(self) -> Triangles:
        unit = self._root.find("asset/unit")
        metres = float(unit.get("meter", "1").replace(",", ".")) if unit is not None else 1.0
        vertices, triangles = [np.empty((0, 3))], [np.empty((0, 3), int)]
        vertex_count = triangle_count = 0
        for geometry, pose in self._placed_geometries():
            for points, faces in self._surfaces(geometry):
                vertices.append((points @ pose[:3, :3].T + pose[:3, 3]) * metres)
                triangles.append(
                    (faces if np.linalg.det(pose) > 0 else faces[:, ::-1]) + vertex_count
                )
                vertex_count, triangle_count = (
                    vertex_count + len(points),
                    triangle_count + len(faces),
                )
                require_at_most(triangle_count, MOST_TRIANGLES, "triangles")
        return np.concatenate(vertices), np.concatenate(triangles)

    def _placed_geometries(self) -> Iterator[tuple[Element, FloatArray]]:
        chosen = self._root.find("scene/instance_visual_scene")
        scene = self._root.find(".//visual_scene")
        if chosen is not None:
            scene = self._by_id.get(("visual_scene", chosen.get("url", "")), scene)
        if scene is None:
            return ((geometry, np.eye(4)) for geometry in self._root.iter("geometry"))
        return self._under(scene, np.eye(4), 0)

    def _under(
        self, node: Element, pose: FloatArray, depth: int
    ) -> Iterator[tuple[Element, FloatArray]]:
        self._nodes_seen += 1
        require_at_most(self._nodes_seen, _MOST_NODES, "nodes")
        require_at_most(depth, NESTING, "levels of nodes")
        for child in node:
            if child.tag in ("matrix", "translate", "rotate", "scale"):
                pose = pose @ _transform(child.tag, numbers(child.text or "", float))
        for child in node:
            if child.tag == "instance_geometry":
                yield self._by_id["geometry", child.attrib["url"]], pose
            elif child.tag == "instance_node":
                yield from self._under(self._by_id["node", child.attrib["url"]], pose, depth + 1)
            elif child.tag == "node":
                yield from self._under(child, pose, depth + 1)
            elif child.tag == "instance_controller":
                raise RobotDynamicsError("a skinned mesh can't be read; export it without bones.")

    def _surfaces(self, geometry: Element) -> Iterator[Triangles]:
        for faces in geometry.iterfind("mesh/*"):
            if faces.tag in ("triangles", "polylist", "polygons", "trifans", "tristrips"):
                inputs = {e.attrib["semantic"]: e for e in faces.iterfind("input")}
                stride = 1 + max(int(e.get("offset", "0")) for e in faces.iterfind("input"))
                offset = int(inputs["VERTEX"].get("offset", "0"))
                lists = [numbers(p.text or "", int)[offset::stride] for p in faces.iter("p")]
                points = self._positions(self._by_id["vertices", inputs["VERTEX"].attrib["source"]])
                if lists:
                    yield points, triangulated(points, *_polygons(faces, lists))

    def _positions(self, vertices: Element) -> FloatArray:
        sources = {e.get("semantic"): e.attrib["source"] for e in vertices.iterfind("input")}
        source = self._by_id["source", sources["POSITION"]]
        accessor = source.find(".//accessor")
        stride = int(accessor.get("stride", "3")) if accessor is not None else 3
        return numbers(source.findtext("float_array", ""), float).reshape(-1, stride)[:, [0, 1, 2]]


def _polygons(faces: Element, lists: list[IntArray]) -> tuple[IntArray, IntArray]:
    """Return the corners of all faces, and how many each has."""
    if faces.tag in ("tristrips", "trifans"):
        corners = _strip_corners if faces.tag == "tristrips" else lambda k: (0, k + 1, k + 2)
        lists = [row[list(corners(k))] for row in lists for k in range(len(row) - 2)]
    indices = np.concatenate(lists)
    if faces.tag == "polylist":
        return indices, numbers(faces.findtext("vcount", ""), int)
    if faces.tag == "polygons":
        return indices, np.array([len(row) for row in lists])
    return indices, np.full(len(indices) // 3, 3)


def _strip_corners(k: int) -> tuple[int, int, int]:
    return k + k % 2, k + 1 - k % 2, k + 2


def _transform(kind: str, values: FloatArray) -> FloatArray:
    if kind == "matrix":
        return values.reshape(4, 4)
    if kind == "scale":
        return np.diag([*values, 1.0])
    if kind == "translate":
        return make_pose(values)
    return make_pose(
        axis_angle=values[:3] / (np.linalg.norm(values[:3]) or 1) * np.radians(values[3])
    )
