"""A shape as the queries need it, in a frame at the centre of its box."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robot_dynamics.codegen.native import Table
from robot_dynamics.collision.meshes.balls import choose_balls, trial_centres
from robot_dynamics.collision.meshes.partition import first_splits
from robot_dynamics.collision.meshes.polygons import IntArray
from robot_dynamics.collision.meshes.surface import Surface, analyse, convex_pieces
from robot_dynamics.collision.meshes.tree import (
    MOST_VERTICES_FOR_HULLS,
    Items,
    Nodes,
    as_columns,
    nest,
)
from robot_dynamics.collision.queries import LIBRARY
from robot_dynamics.collision.queries.data import BALL_COUNT, BOX, TREE, Node, Part, Tree
from robot_dynamics.collision.queries.poses import Pose
from robot_dynamics.geometry.transforms import transform
from robot_dynamics.geometry.vectors import FloatArray

Three = tuple[float, float, float]

_NO_BALLS = np.zeros(4 * BALL_COUNT, np.float32)
_SEEDS = 6
_BOX_SLACK = 1e-6


def _tree(nodes: Nodes, seeds: int = 0, is_oriented: bool = True) -> Tree:
    x, y, z = nodes.centres.T
    table = Table(Node, len(x), x=x, y=y, z=z, **vars(nodes))
    xs, ys, zs = as_columns(nodes.vertices)
    return Tree(table, xs, ys, zs, seeds, bool(nodes.encloses.any()), is_oriented, _NO_BALLS, False)


def _bare_leaf() -> Tree:
    zero, origin = np.zeros(1, int), np.zeros((1, 3))
    return _tree(
        Nodes(origin, zero * 0.0, zero * 0.0, zero, zero + 1, zero, zero > 0, zero > 0, origin)
    )


@dataclass(frozen=True, eq=False)
class Geometry:
    """The fields of a `Part` that don't depend on where it is."""

    kind: int
    half: Three
    core: Three
    radius: float
    rounding: float = 0.0
    tree: Tree = _bare_leaf()  # noqa: RUF009
    shape_from_box: FloatArray | None = None

    def as_part(self) -> Part:
        """Return it as a part at the origin."""
        pose, half, core = Pose(*np.eye(4, 3)), np.array(self.half), np.array(self.core)
        return Part(pose, half, core, self.radius, self.rounding, self.kind, 0, self.tree)


POINT = Geometry(BOX, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0).as_part()


def cloud_geometry(xyz: FloatArray, radius: float) -> Geometry:
    """Return the geometry of one or more points."""
    columns = np.ascontiguousarray(xyz.T)
    middle = (columns.min(axis=1) + columns.max(axis=1)) / 2
    points = xyz - middle
    geometry = _around(points, _tree(_nest_points(points)), transform(None, middle).astype(float))
    return replace(geometry, core=geometry.half, rounding=radius)


def mesh_geometry(corners: FloatArray, may_be_solid: bool, compiled: bool) -> Geometry:
    """Return the geometry of triangles, (m, 3, 3). Only compiled code is worth balls."""
    queries = LIBRARY.functions(compiled)
    shape_from_box = _snug_frame(corners.reshape(-1, 3))
    corners = (corners - shape_from_box[:3, 3]) @ shape_from_box[:3, :3]
    surface = analyse(corners, may_be_solid)
    convex = convex_pieces(surface)
    is_small = 3 * len(corners) <= MOST_VERTICES_FOR_HULLS
    sides = np.zeros(len(corners), int)
    if is_small and not np.isin(surface.pieces, list(convex)).all():
        sides = first_splits(corners, surface.pieces)
    nodes = _nest_surface(surface, convex, sides, queries)
    seeds = _nest_seeds(surface, queries)
    tree = _tree(nodes.followed_by(seeds), len(nodes.child), surface.is_oriented)
    geometry = _around(corners.reshape(-1, 3), tree, shape_from_box)
    if not compiled or not is_small:
        return geometry
    shell = (
        _tree(_nest_surface(surface, {}, sides, queries), 0, surface.is_oriented)
        if convex
        else tree
    )
    centres = trial_centres(np.array(geometry.half))
    depths = np.empty(len(centres))
    part = replace(geometry, tree=shell).as_part()
    queries.measure_depths(part, POINT, centres.ravel(), len(centres), depths)
    balls = choose_balls(corners, centres, depths)
    return replace(geometry, tree=replace(tree, balls=balls, has_balls=True))


def _snug_frame(points: FloatArray) -> FloatArray:
    """Return the middle and the axes of the smaller of two boxes: upright, or along the spread."""
    some = points[:: 1 + len(points) // 50_000]
    principal = np.linalg.eigh(np.cov(some.T))[1]
    principal[:, 0] *= np.sign(np.linalg.det(principal))
    slack = 0.01 * np.ptp(some, axis=0).max()
    axes = min(np.eye(3), principal, key=lambda x: np.prod(np.ptp(some @ x, axis=0) + slack))
    along = axes.T @ points.T
    return transform(axes, axes @ (along.min(axis=1) + along.max(axis=1)) / 2).astype(float)


def _around(points: FloatArray, tree: Tree, shape_from_box: FloatArray) -> Geometry:
    radius = float(np.sqrt(np.einsum("ij,ij->i", points, points).max()))
    half = np.array([np.abs(column).max() for column in points.T]) + _BOX_SLACK * radius
    core = np.maximum(half - np.sort(half)[:2].mean(), 0)
    return Geometry(TREE, tuple(half), tuple(core), radius, 0.0, tree, shape_from_box)


def _nest_points(points: FloatArray) -> Nodes:
    ones = np.ones(len(points), int)
    return nest(Items(points, ones, ones < 0, ones * 0), None)


def _nest_seeds(surface: Surface, queries: Any) -> Nodes:
    """Nest a few corners of each piece. A piece within another shape has them all inside."""
    counts = np.unique(surface.pieces, return_counts=True)[1]
    sizes = np.minimum(counts, _SEEDS)
    piece = np.repeat(np.arange(len(sizes)), sizes)
    number = np.arange(len(piece)) - (np.cumsum(sizes) - sizes)[piece]
    picks = (np.cumsum(counts) - counts)[piece] + number * counts[piece] // sizes[piece]
    vertices = surface.corners[np.argsort(surface.pieces, kind="stable")[picks], 0]
    return nest(Items(vertices, sizes, sizes < 0, sizes * 0), queries)


def _nest_surface(
    surface: Surface, convex: dict[int, FloatArray], sides: IntArray, queries: Any
) -> Nodes:
    """Nest the convex pieces, each as one item, and the triangles of the others."""
    loose = ~np.isin(surface.pieces, list(convex))
    convex_sides = [np.bincount(sides[surface.pieces == piece]).argmax() for piece in convex]
    items = Items(
        vertices=np.concatenate((surface.corners[loose].reshape(-1, 3), *convex.values())),
        sizes=np.append(np.full(loose.sum(), 3), [len(x) for x in convex.values()]).astype(int),
        encloses=np.append(surface.encloses[loose], np.zeros(len(convex), bool)),
        sides=np.append(sides[loose], convex_sides).astype(int),
    )
    return nest(items, queries)
