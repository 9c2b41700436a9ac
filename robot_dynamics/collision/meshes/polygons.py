"""What the readers of meshes share: lists of numbers, and cutting polygons into triangles."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray

IntArray: TypeAlias = NDArray[np.int64]
Triangles: TypeAlias = tuple[FloatArray, IntArray]
"""Vertices (n, 3), and their indices (m, 3)."""

_MOST_CONCAVE_CORNERS = 2_000


def numbers(text: str | bytes, kind: type) -> Any:
    """Return the floats or ints that white space separates."""
    words = text.split()
    try:
        return np.fromiter(map(kind, words), kind, len(words))
    except (ValueError, OverflowError) as error:
        raise RobotDynamicsError(f"a number can't be read: {error!s:.100}.") from None


def require_known_vertices(indices: IntArray, vertex_count: int) -> None:
    """Refuse an index that names no vertex."""
    if (wrong := indices[(indices < 0) | (indices >= vertex_count)]).size:
        raise RobotDynamicsError(
            f"a face uses vertex {wrong[0]}, counting from 0, but there are {vertex_count}."
        )


def triangulated(vertices: FloatArray, indices: IntArray, sizes: IntArray) -> IntArray:
    """Return the triangles of polygons, whose corners follow each other in `indices`."""
    require_known_vertices(indices, len(vertices))
    starts = np.cumsum(sizes) - sizes
    triangles = [np.empty((0, 3), int)]
    for size in np.unique(sizes[sizes >= 3]):
        polygons = indices[starts[sizes == size, np.newaxis] + np.arange(size)]
        if size > 3:
            is_convex = _are_convex(vertices[polygons])
            triangles += [
                corners[_clip_ears(vertices[corners])] for corners in polygons[~is_convex]
            ]
            polygons = polygons[is_convex]
        triangles.append(polygons[:, [(0, k, k + 1) for k in range(1, size - 1)]].reshape(-1, 3))
    return np.concatenate(triangles)


@np.errstate(all="ignore")
def _are_convex(polygons: FloatArray) -> NDArray[np.bool_]:
    edges = np.roll(polygons, -1, axis=1) - polygons
    normals = np.cross(polygons - polygons[:, :1], edges).sum(axis=1, keepdims=True)
    turns = (np.cross(edges, np.roll(edges, -1, axis=1)) * normals).sum(axis=2)
    return ~(turns < 0).any(axis=1)


def _clip_ears(corners: FloatArray) -> IntArray:
    """Return the triangles of a concave polygon, which a fan would bridge."""
    if len(corners) > _MOST_CONCAVE_CORNERS:
        raise RobotDynamicsError(f"a concave face has over {_MOST_CONCAVE_CORNERS:,} corners.")
    normal = np.cross(corners - corners[0], np.roll(corners, -1, axis=0) - corners[0]).sum(axis=0)
    left, triangles, tries = list(range(len(corners))), [], 0
    while len(left) > 3 and tries < len(left):
        ear = corners[left[:3]]
        inward = np.cross(normal, np.roll(ear, -1, axis=0) - ear)
        depths = corners[left[3:]] @ inward.T - (inward * ear).sum(axis=1)
        is_blocked = ((depths[:, :2] > 0).all(axis=1) & (depths[:, 2] >= 0)).any()
        if inward[0] @ (ear[2] - ear[0]) >= 0 and not is_blocked:
            triangles.append((left[0], left.pop(1), left[1]))
            tries = 0
        else:
            left.append(left.pop(0))
            tries += 1
    return np.array(triangles + [(left[0], *left[k : k + 2]) for k in range(1, len(left) - 1)])
