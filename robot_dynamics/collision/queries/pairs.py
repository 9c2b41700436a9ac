"""Whether two parts touch and how far apart they are, by walking down both trees."""

from dataclasses import dataclass

from robot_dynamics.codegen.native import Record
from robot_dynamics.codegen.native.intrinsics import clamped, dot, sqrt, vec
from robot_dynamics.codegen.native.values import Vec
from robot_dynamics.collision.queries.convex import gap_along_axis, hull_gap
from robot_dynamics.collision.queries.data import TREE, Node, Pair
from robot_dynamics.collision.queries.inside import centre, one_encloses_other
from robot_dynamics.collision.queries.poses import place, place_back

TOLERANCE = 5e-5
"""How much too low a distance may be."""
_TINY = 1e-18


@dataclass(eq=False)
class Nearest(Record):
    """What a search for a distance has found so far, in the frame of the pair's second part."""

    distance: float
    """The least between two leaves, or at first the distance beyond which nothing matters."""
    floor: float
    """The least that the pieces which were passed over might have."""
    on_a: Vec
    direction: Vec
    """From b to a, or zero where they overlap."""


def first_gap(pair: Pair) -> float:
    """Return a quick lower bound of the distance between two parts. Every query starts so."""
    start, a, b = pair.start, pair.a, pair.b
    on_b = clamped(start.origin, b.core)
    on_a = place(start, clamped(place_back(start, on_b), a.core))
    _aim(pair, on_a - clamped(on_a, b.core))
    return gap_along_axis(pair, a.tree.nodes[0], b.tree.nodes[0])


def touches(pair: Pair, margin: float) -> bool:
    """Return whether two parts come within a margin of each other."""
    a, b = pair.a.tree.nodes[0], pair.b.tree.nodes[0]
    if hull_gap(pair, a, b, margin, margin) > margin:
        return False
    return not _children_clear(pair, a, b, margin, 0.0) or one_encloses_other(pair)


def surfaces_clear(pair: Pair, margin: float, finest: float) -> bool:
    """Return whether nodes no finer than a radius show the surfaces to be over a margin apart."""
    return _clear(pair, pair.a.tree.nodes[0], pair.b.tree.nodes[0], margin, finest)


def _clear(pair: Pair, a: Node, b: Node, margin: float, finest: float) -> bool:
    if hull_gap(pair, a, b, margin, margin) > margin:
        return True
    return _children_clear(pair, a, b, margin, finest)


def _children_clear(pair: Pair, a: Node, b: Node, margin: float, finest: float) -> bool:
    if max(_size(a), _size(b)) <= finest:
        return False
    near_a, near_b, far_a, far_b = _halves(pair, a, b)
    return (
        _sphere_gap(pair, near_a, near_b) > margin or _clear(pair, near_a, near_b, margin, finest)
    ) and (_sphere_gap(pair, far_a, far_b) > margin or _clear(pair, far_a, far_b, margin, finest))


def measure(pair: Pair, nearest: Nearest) -> float:
    """Return the distance between two parts, or 0; or else at least `nearest.distance`."""
    wanted = nearest.distance
    a, b = pair.a.tree.nodes[0], pair.b.tree.nodes[0]
    gap = hull_gap(pair, a, b, wanted, 0.0)
    if gap >= wanted:
        return gap
    approach(pair, a, b, gap, nearest)
    if gap <= 0 and nearest.distance > 0 and one_encloses_other(pair):
        nearest.distance, nearest.on_a, nearest.direction = 0.0, pair.on_a, vec(0, 0, 0)
    if nearest.distance >= wanted:
        return wanted
    return max(min(nearest.distance, nearest.floor), 0.0)


def approach(pair: Pair, a: Node, b: Node, gap: float, nearest: Nearest) -> None:
    """Look for nearer leaves under two nodes, whose `hull_gap` has just been found."""
    if a.child == 0 and b.child == 0:
        length = sqrt(dot(pair.axis, pair.axis))
        nearest.distance, nearest.on_a = max(gap, 0.0), pair.on_a
        nearest.direction = pair.axis * (1 / length if length > 1e-8 else 0.0)
        return
    near_a, near_b, far_a, far_b = _halves(pair, a, b)
    _approach_if_nearer(pair, near_a, near_b, nearest)
    _approach_if_nearer(pair, far_a, far_b, nearest)


def _approach_if_nearer(pair: Pair, a: Node, b: Node, nearest: Nearest) -> None:
    if nearest.distance <= 0:
        return
    # Until two leaves have been found, or so near to contact, nothing may be passed over.
    found = dot(nearest.direction, nearest.direction) > 0 and nearest.distance > 2 * TOLERANCE
    wide = nearest.distance - (TOLERANCE if found else 0.0)
    gap = _sphere_gap(pair, a, b)
    if gap < wide:
        is_last = a.child == 0 and b.child == 0
        gap = hull_gap(pair, a, b, wide, 0.0 if is_last else wide)
    if gap < wide:
        approach(pair, a, b, gap, nearest)
    else:
        nearest.floor = min(nearest.floor, gap)


def _size(node: Node) -> float:
    return node.radius if node.child != 0 else -1.0


def _halves(pair: Pair, a: Node, b: Node) -> tuple[Node, Node, Node, Node]:
    """Split the larger of two nodes, and return both pairs of nodes, the nearer first."""
    first_a, first_b, second_a, second_b = a, b, a, b
    if _size(a) >= _size(b):
        first_a, second_a = pair.a.tree.nodes[a.child], pair.a.tree.nodes[a.child + 1]
    else:
        first_b, second_b = pair.b.tree.nodes[b.child], pair.b.tree.nodes[b.child + 1]
    if _sphere_gap(pair, first_a, first_b) <= _sphere_gap(pair, second_a, second_b):
        return first_a, first_b, second_a, second_b
    return second_a, second_b, first_a, first_b


def _sphere_gap(pair: Pair, a: Node, b: Node) -> float:
    """Return a lower bound of the distance between two nodes, and aim the pair's axis.

    A primitive is taken as its box, since it may be large and flat.
    """
    on_a = place(pair.start, centre(a))
    travel = place(pair.end, centre(a)) - on_a if pair.is_swept else vec(0, 0, 0)
    reach = pair.a.rounding + pair.b.rounding + min(a.radius, pair.a.radius)
    on_b = centre(b)
    if pair.b.kind != TREE:
        on_b = clamped(on_a + travel * 0.5, pair.b.half)
    else:
        reach += b.radius
        if pair.a.kind != TREE and not pair.is_swept:
            on_a = place(pair.start, clamped(place_back(pair.start, on_b), pair.a.half))
            reach -= pair.a.radius
    axis = on_a + travel * 0.5 - on_b
    squared = dot(axis, axis)
    _aim(pair, axis)
    return (squared - 0.5 * abs(dot(axis, travel))) / sqrt(squared + _TINY) - reach


def _aim(pair: Pair, axis: Vec) -> None:
    pair.axis = axis if dot(axis, axis) > _TINY else vec(0, 0, 1)
