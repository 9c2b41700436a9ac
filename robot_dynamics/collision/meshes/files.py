"""Read the triangles of STL, OBJ and COLLADA files."""

import re
from pathlib import Path

import numpy as np

from robot_dynamics.collision.meshes.collada import read_collada
from robot_dynamics.collision.meshes.polygons import Triangles, numbers, triangulated
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.model.files.reading import read_bytes

MOST_BYTES = 500_000_000
_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def read_mesh(path: Path) -> Triangles:
    """Return a file's vertices and triangles."""
    readers = {".stl": _read_stl, ".obj": _read_obj, ".dae": read_collada}
    if (reader := readers.get(path.suffix.lower())) is None:
        raise RobotDynamicsError(unknown_name("mesh format", path.suffix, readers))
    return reader(read_bytes(path, MOST_BYTES))


def _read_stl(content: bytes) -> Triangles:
    # A binary file may start with "solid" too, so its length decides.
    count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    if count and len(content) >= _STL_HEADER + count * _STL_FACET.itemsize:
        facets = np.frombuffer(content, _STL_FACET, count, _STL_HEADER)
        with np.errstate(invalid="ignore"):
            vertices = facets["corners"].reshape(-1, 3).astype(float)
    else:
        found = re.findall(rb"(?i)\svertex\s+((?:[-+.\d]|nan|inf)\S*\s+\S+\s+\S+)", content)
        if not found or len(found) % 3 or not re.search(rb"(?i)end ?solid", content[-4096:]):
            raise RobotDynamicsError("it is no STL file with triangles, or it is cut short.")
        vertices = numbers(b" ".join(found), float).reshape(-1, 3)
    return vertices, np.arange(len(vertices)).reshape(-1, 3)


def _read_obj(content: bytes) -> Triangles:
    coordinates: list[bytes] = []
    corners: list[bytes] = []
    sizes, known = [], []
    for line in re.sub(rb"\\\r?\n", b" ", content.removeprefix(b"\xef\xbb\xbf")).splitlines():
        keyword, *words = line.partition(b"#")[0].split() or [b""]
        if keyword == b"v":
            if len(words) < 3:
                raise RobotDynamicsError(f"the vertex {line!r:.60} has fewer than 3 numbers.")
            coordinates.append(b" ".join(words[:3]))
        elif keyword == b"f":
            corners.append(b" ".join(words))
            sizes.append(len(words))
            known.append(len(coordinates))
    vertices = numbers(b" ".join(coordinates), float).reshape(-1, 3)
    written = numbers(re.sub(rb"/\S*", b"", b" ".join(corners)), int)
    if len(written) != sum(sizes):
        raise RobotDynamicsError("a face has a corner without a vertex.")
    indices = np.where(written < 0, written + np.repeat(np.array(known, int), sizes), written - 1)
    return vertices, triangulated(vertices, indices, np.array(sizes, int))
