"""Queries about many points. `point` is a part of no size."""

from robot_dynamics.codegen.native.intrinsics import blank, clamped, dot, height, scratch, vec
from robot_dynamics.codegen.native.values import Booleans, Floats, Integers, Singles, Vec
from robot_dynamics.collision.queries.candidates import base_from
from robot_dynamics.collision.queries.data import FAR, Arm, Pair, Part
from robot_dynamics.collision.queries.inside import is_inside
from robot_dynamics.collision.queries.pairs import Nearest, approach, begin, first_gap, touches
from robot_dynamics.collision.queries.poses import Pose, place_back, shift


def mark_on_arm(
    arm: Arm, q: Floats, point: Part, xyz: Floats, count: int, margin: float, marks: Booleans
) -> None:
    """Mark the points that are in the arm or within a margin of it."""
    poses, pair = scratch(Pose, arm.body_count), blank(Pair)
    arm.kinematics(q, poses)
    for index in range(arm.part_count):
        pair.a, pair.b, pair.is_swept = point, arm.parts[index], False
        base_from_part, reach = base_from(pair.b, poses), pair.b.rounding + margin
        for k in range(count):
            in_part = place_back(base_from_part, _point(xyz, k))
            outside = in_part - clamped(in_part, pair.b.half)
            if dot(outside, outside) <= reach * reach and not marks[k]:
                pair.start = shift(in_part)
                marks[k] = first_gap(pair) <= margin and touches(pair, margin)


def measure_depths(surface: Part, point: Part, xyz: Floats, count: int, depths: Floats) -> None:
    """Find how deep points lie within a tree of triangles, in its own frame; 0 if outside."""
    pair, nearest = blank(Pair), blank(Nearest)
    pair.a, pair.b, pair.is_swept = point, surface, False
    for k in range(count):
        depths[k] = 0.0
        if is_inside(surface.tree, _point(xyz, k)):
            pair.start = shift(_point(xyz, k))
            begin(nearest, FAR, 0.01)
            approach(pair, point.tree.nodes[0], surface.tree.nodes[0], nearest)
            depths[k] = nearest.least


def measure_heights(
    xs: Singles,
    ys: Singles,
    zs: Singles,
    ranges: Integers,
    directions: Floats,
    count: int,
    heights: Floats,
) -> None:
    """Find how far ranges of points, each a first and a count, reach in a direction each."""
    for k in range(count):
        first, size = ranges[2 * k], ranges[2 * k + 1]
        heights[k] = height(xs[first:], ys[first:], zs[first:], size, _point(directions, k))


def _point(xyz: Floats, k: int) -> Vec:
    return vec(xyz[3 * k], xyz[3 * k + 1], xyz[3 * k + 2])
