"""Which triangles of a mesh are connected, which enclose a solid, and which solids are convex."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.meshes.hulls import convex_hull
from robot_dynamics.collision.meshes.polygons import IntArray
from robot_dynamics.geometry.vectors import FloatArray

_WELD_BITS = 21
_LEAK_SAMPLES = 64
_MOST_LEAK_EDGES = 50_000
_LEAK = 0.05
"""A surface counts as closed if its holes fill less of the view from it, on average."""
_CONVEX_WITHIN = 3.5e-4
"""A solid whose surface lies no deeper in its hull, in m, is taken as that hull."""
_ON_TRIANGLE = np.array([(i, j, 6 - i - j) for i in range(7) for j in range(7 - i)]) / 6
_CONVEX_TRIANGLES = 800
"""A larger convex solid is faster to search as a tree."""
_MOST_CONVEX_TRIED = 100


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles, (m, 3, 3), with what is known of each."""

    corners: FloatArray
    pieces: IntArray
    """The number of its connected piece."""
    encloses: NDArray[np.bool_]
    is_oriented: bool
    """Whether the enclosing triangles agree with their neighbours on which side is out."""


def analyse(corners: FloatArray, may_be_solid: bool) -> Surface:
    """Return the surface that triangles make, joined where their corners coincide."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    points = corners.reshape(-1, 3)
    cells = ((points - points.min(axis=0)) / _size(points) * (2**_WELD_BITS - 1) + 0.37).astype(int)
    keys = cells @ (1 << _WELD_BITS * np.arange(3))
    _, firsts, tails = np.unique(keys, return_index=True, return_inverse=True)
    count, heads = len(firsts), np.roll(tails.reshape(-1, 3), -1, axis=1).ravel()
    graph = coo_matrix((np.ones(len(tails), bool), (tails, heads)), (count, count))
    piece_of = connected_components(graph, directed=False)[1].astype(int)
    pieces = piece_of[tails[::3]]
    if not may_be_solid:
        return Surface(corners, pieces, np.zeros(len(corners), bool), True)

    keys = np.minimum(tails, heads) * count + np.maximum(tails, heads)
    edges, edge_of = np.unique(keys, return_inverse=True)
    surplus = np.bincount(edge_of, np.sign(heads - tails)).astype(int)
    low, high = np.divmod(edges, count)
    is_open = np.isin(np.arange(piece_of.max() + 1), piece_of[low[surplus % 2 == 1]])
    encloses = ~is_open[pieces]
    on_open = is_open[piece_of[low]]
    rim = np.flatnonzero(on_open & (surplus != 0))
    if 0 < len(rim) <= _MOST_LEAK_EDGES:
        ends = points[firsts[low[rim]]], points[firsts[high[rim]]]
        encloses |= _leak(corners[~encloses], *ends, surplus[rim]) < _LEAK
    return Surface(corners, pieces, encloses, not surplus[~on_open].any())


def _size(points: FloatArray) -> float:
    return float(np.ptp(points, axis=0).max()) or 1.0


def _leak(corners: FloatArray, tails: FloatArray, heads: FloatArray, surplus: IntArray) -> float:
    """Return the mean share of all directions in which a point of the surface sees a hole.

    That is how far from whole the winding number of any cap over the rim is. The two sides of a
    crack or a seam cancel.
    """
    sides = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.cumsum(np.linalg.norm(sides, axis=1))
    picks = np.searchsorted(areas, (np.arange(_LEAK_SAMPLES) + 0.5) / _LEAK_SAMPLES * areas[-1])
    apex = tails.mean(axis=0) + _size(tails) * np.array((0.31, 0.43, 0.59))
    views = corners[picks].mean(axis=1)
    windings = np.array([_solid_angles(apex - x, tails - x, heads - x) @ surplus for x in views])
    windings /= 4 * np.pi
    return float(np.abs(windings - np.round(windings)).mean()) if areas[-1] else 1.0


def _solid_angles(a: FloatArray, b: FloatArray, c: FloatArray) -> FloatArray:
    size_a, size_b, size_c = (np.linalg.norm(x, axis=-1) for x in (a, b, c))
    below = size_a * (size_b * size_c + (b * c).sum(axis=1)) + b @ a * size_c + c @ a * size_b
    return 2 * np.arctan2(np.cross(b, c) @ a, below)


def convex_pieces(surface: Surface) -> dict[int, FloatArray]:
    """Return the corners of those pieces that are small convex solids, by their number."""
    a, b, c = surface.corners.transpose(1, 0, 2)
    volumes = np.bincount(surface.pieces, (np.cross(a, b) * c).sum(axis=1) * surface.encloses) / 6
    if volumes.min() < 0 < volumes.max():  # A piece that faces inward is a cavity in another.
        return {}
    small = np.flatnonzero((np.bincount(surface.pieces) <= _CONVEX_TRIANGLES) & (volumes != 0))
    found = {}
    for piece in small[np.argsort(-np.abs(volumes[small]))[:_MOST_CONVEX_TRIED]]:
        corners = surface.corners[surface.pieces == piece]
        hull = convex_hull(corners.reshape(-1, 3))
        if hull is None or abs(abs(volumes[piece]) / hull.volume - 1) > 0.01:
            continue
        heights = corners @ hull.equations[:, :3].T + hull.equations[:, 3]
        if all(
            (weights @ heights).max(axis=1).min() >= -_CONVEX_WITHIN for weights in _ON_TRIANGLE
        ):
            found[int(piece)] = hull.points[hull.vertices]
    return found
