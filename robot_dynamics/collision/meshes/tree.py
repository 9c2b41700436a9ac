"""Nest convex items (points, triangles, convex solids) in a binary tree of hulls.

Items are sorted along a Morton curve, so that every node's vertices lie together. A small node's
hull is that of its own vertices. A larger one gets a box, and the largest get a `simple_hull`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.codegen.native.values import LANE_COUNT
from robot_dynamics.collision.meshes.hulls import simple_hull
from robot_dynamics.collision.meshes.polygons import IntArray
from robot_dynamics.geometry.vectors import FloatArray

_MORTON_BITS = 16
_SPREAD_MASKS = (
    (32, 0x1F00000000FFFF),
    (16, 0x1F0000FF0000FF),
    (8, 0x100F00F00F00F00F),
    (4, 0x10C30C30C30C30C3),
    (2, 0x1249249249249249),
)
_OWN_VERTICES = 24
_HULL_NODES = 150
MOST_VERTICES_FOR_HULLS = 300_000
_SINGLE_PRECISION = 1e-6
"""Of the size of the whole: what storing and comparing in 32 bits may lose."""
_CORNER_CHOICES = np.array(np.meshgrid(*[(False, True)] * 3)).reshape(3, -1).T


@dataclass
class Nodes:
    """The columns of `queries.data.Node`, and the vertices that they refer to."""

    centres: FloatArray
    radius: FloatArray
    margin: FloatArray
    first: IntArray
    count: IntArray
    child: IntArray
    encloses: NDArray[np.bool_]
    is_box: NDArray[np.bool_]
    vertices: FloatArray

    def followed_by(self, other: "Nodes") -> "Nodes":
        """Return both trees in one."""
        moved = {
            **vars(other),
            "first": other.first + len(self.vertices),
            "child": np.where(other.child, other.child + len(self.child), 0),
        }
        return Nodes(
            **{name: np.concatenate((own, moved[name])) for name, own in vars(self).items()}
        )


class Items(NamedTuple):
    """Convex things, whose vertices follow each other."""

    vertices: FloatArray
    sizes: IntArray
    encloses: NDArray[np.bool_]
    sides: IntArray
    """A few bits that decide the first splits."""


def nest(items: Items, queries: Any) -> Nodes:
    """Return the tree of some items. `queries` are needed for any but points."""
    vertices, sizes, encloses, sides = items
    starts = np.cumsum(sizes) - sizes
    is_cloud = len(sizes) == len(vertices)
    low, high = (
        vertices if is_cloud else extreme.reduceat(vertices, starts)
        for extreme in (np.minimum, np.maximum)
    )
    codes = sides << 3 * _MORTON_BITS | _morton_codes((low + high) / 2)
    order = np.argsort(codes, kind="stable")
    bounds = np.append(0, np.cumsum(sizes[order]))
    vertices = vertices[
        np.repeat(starts[order] - bounds[:-1], sizes[order]) + np.arange(bounds[-1])
    ]
    begin, end, child, levels = _split(codes[order])
    item, first, count = order[begin], bounds[begin], bounds[end] - bounds[begin]
    low, high = low[item], high[item]
    for parents in reversed(levels):
        left = child[parents]
        low[parents] = np.minimum(low[left], low[left + 1])
        high[parents] = np.maximum(high[left], high[left + 1])
    rounding = _SINGLE_PRECISION * np.abs((low[0], high[0])).max()
    radius = np.sqrt(np.einsum("ij,ij->i", high - low, high - low)) / 2 + rounding
    margin = np.full(len(child), rounding)
    is_large = (count > _OWN_VERTICES) & (child != 0)
    centres, large = (low + high) / 2, np.flatnonzero(is_large)
    nodes = Nodes(centres, radius, margin, first, count, child, encloses[item], is_large, vertices)
    if is_cloud:
        _replace_hulls(nodes, large, _corners(low[large], high[large]))
    else:
        _simplify(nodes, large, queries)
    return nodes


def as_columns(vertices: FloatArray) -> NDArray[np.float32]:
    """Return rows of x, y and z, with room for a vector that starts at the last vertex."""
    columns = np.zeros((3, len(vertices) + LANE_COUNT), np.float32)
    columns[:, : len(vertices)] = vertices.T
    return columns


def _morton_codes(points: FloatArray) -> IntArray:
    offsets = np.ascontiguousarray(points.T)
    offsets -= offsets.min(axis=1, keepdims=True)
    cells = (offsets / (offsets.max() or 1) * (2**_MORTON_BITS - 1)).astype(np.int64)
    for shift, mask in _SPREAD_MASKS:
        cells = (cells | cells << shift) & mask
    return cells[0] << 2 | cells[1] << 1 | cells[2]


def _split(codes: IntArray) -> tuple[IntArray, IntArray, IntArray, list[IntArray]]:
    """Return each node's range of items and its first child, and the parents on each level."""
    begin, end, child = np.zeros((3, 2 * len(codes) - 1), np.int64)
    end[0] = len(codes)
    level, levels = np.arange(1), []
    while len(parents := level[end[level] - begin[level] > 1]):
        lowest, highest = codes[begin[parents]], codes[end[parents] - 1]
        bit = np.maximum(np.frexp(lowest ^ highest)[1] - 1, 0)
        middle = np.searchsorted(codes, highest >> bit << bit)
        middle = np.where(lowest == highest, (begin[parents] + end[parents]) // 2, middle)
        level = level[-1] + 1 + np.arange(2 * len(parents))
        left, right = level[::2], level[1::2]
        child[parents] = left
        begin[left], end[left], begin[right], end[right] = (
            begin[parents],
            middle,
            middle,
            end[parents],
        )
        levels.append(parents)
    return begin, end, child, levels


def _simplify(nodes: Nodes, large: IntArray, queries: Any) -> None:
    """Give a mesh's large nodes few vertices, and the largest their least radius."""
    by_size = large[np.argsort(-nodes.radius[large], kind="stable")[:_HULL_NODES]]
    hulls = {}
    for node in by_size if len(nodes.vertices) <= MOST_VERTICES_FOR_HULLS else by_size[:0]:
        points = nodes.vertices[nodes.first[node] :][: nodes.count[node]]
        reach = np.linalg.norm(points - nodes.centres[node], axis=1).max()
        nodes.radius[node] = reach + nodes.margin[node]
        if found := simple_hull(points):
            hulls[node], margin = found
            nodes.margin[node] += margin
            nodes.is_box[node] = False
    boxed = np.flatnonzero(nodes.is_box)
    _replace_hulls(nodes, boxed, _fitted_boxes(nodes, boxed, queries))
    _replace_hulls(nodes, np.array(list(hulls), int), list(hulls.values()))


def _fitted_boxes(nodes: Nodes, chosen: IntArray, queries: Any) -> FloatArray:
    """Return the corners of boxes along the principal axes of the nodes' vertices."""
    first, count = nodes.first[chosen], nodes.count[chosen]

    def means(values: FloatArray) -> FloatArray:
        sums = np.append(0, np.cumsum(values))
        return (sums[first + count] - sums[first]) / count

    rows, spread = nodes.vertices.T, np.zeros((len(chosen), 3, 3))
    middle = [means(row) for row in rows]
    for i, j in zip(*np.tril_indices(3), strict=True):
        spread[:, i, j] = means(rows[i] * rows[j]) - middle[i] * middle[j]
    axes = np.linalg.eigh(spread)[1].transpose(0, 2, 1)
    directions = np.ascontiguousarray(np.concatenate((-axes, axes), axis=1))
    heights = np.empty((len(chosen), 6))
    queries.measure_heights(
        *as_columns(nodes.vertices),
        np.repeat(np.column_stack((first, count)), 6, axis=0).ravel(),
        directions.ravel(),
        heights.size,
        heights.ravel(),
    )
    nodes.margin[chosen] *= 3
    return _corners(-heights[:, :3], heights[:, 3:]) @ axes


def _corners(low: FloatArray, high: FloatArray) -> FloatArray:
    return np.where(_CORNER_CHOICES, high[:, np.newaxis], low[:, np.newaxis])


def _replace_hulls(nodes: Nodes, chosen: IntArray, hulls: FloatArray | list[FloatArray]) -> None:
    if isinstance(hulls, list):
        sizes, added = np.array([len(hull) for hull in hulls], int), hulls
    else:
        sizes, added = np.full(len(hulls), hulls.shape[1]), [hulls.reshape(-1, 3)]
    nodes.first[chosen] = len(nodes.vertices) + np.cumsum(sizes) - sizes
    nodes.count[chosen] = sizes
    nodes.vertices = np.concatenate((nodes.vertices, *added))
