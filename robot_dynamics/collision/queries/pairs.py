"""Whether two parts touch and how far apart they are, by walking down both trees."""

from dataclasses import dataclass

from robot_dynamics.codegen.native import Record
from robot_dynamics.codegen.native.intrinsics import clamped, dot, sqrt, vec
from robot_dynamics.codegen.native.values import Vec
from robot_dynamics.collision.queries.convex import gap_along_axis, hull_gap, real_gap
from robot_dynamics.collision.queries.data import FAR, TREE, Node, Pair
from robot_dynamics.collision.queries.inside import centre, one_encloses_other
from robot_dynamics.collision.queries.poses import place, place_back

_TOLERANCE = 5e-5
"""How much too low any distance may be."""
_TINY = 1e-18


@dataclass(eq=False)
class Nearest(Record):
    """A search for a distance, and its bounds so far, in the frame of the pair's second part."""

    share: float
    """Of the distance: how much lower still the result may be."""
    most: float
    """The least distance found between two points of the shapes."""
    least: float
    """The least gap between two hulls that were searched no further."""
    on_a: Vec
    """Where that gap is."""
    direction: Vec
    """From b to a, or zero where they overlap."""


def begin(nearest: Nearest, wanted: float, share: float) -> None:
    """Start a new search, for a distance under `wanted`."""
    nearest.share, nearest.most, nearest.least = share, FAR, wanted


def aim_at_cores(pair: Pair) -> None:
    """Guess the direction in which two parts are apart. Every query starts so."""
    on_b = clamped(pair.start.origin, pair.b.core)
    on_a = place(pair.start, clamped(place_back(pair.start, on_b), pair.a.core))
    _aim(pair, on_a - clamped(on_a, pair.b.core))


def first_gap(pair: Pair) -> float:
    """Return a quick lower bound of the distance between two parts, and aim the pair."""
    aim_at_cores(pair)
    return gap_along_axis(pair, pair.a.tree.nodes[0], pair.b.tree.nodes[0])


def touches(pair: Pair, margin: float) -> bool:
    """Return whether two parts come within a margin of each other."""
    a, b = pair.a.tree.nodes[0], pair.b.tree.nodes[0]
    if hull_gap(pair, a, b, margin, margin, 0.0) > margin:
        return False
    return not _children_clear(pair, a, b, margin, 0.0) or one_encloses_other(pair)


def surfaces_clear(pair: Pair, margin: float, finest: float) -> bool:
    """Return whether nodes no finer than a radius show the surfaces to be over a margin apart."""
    return _clear(pair, pair.a.tree.nodes[0], pair.b.tree.nodes[0], margin, finest)


def _clear(pair: Pair, a: Node, b: Node, margin: float, finest: float) -> bool:
    if hull_gap(pair, a, b, margin, margin, 0.0) > margin:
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
    """Return the distance between two parts, 0 if they overlap, or at most what was wanted."""
    gap = approach(pair, pair.a.tree.nodes[0], pair.b.tree.nodes[0], nearest)
    if gap <= 0 and nearest.least > 0 and one_encloses_other(pair):
        nearest.least, nearest.on_a, nearest.direction = 0.0, pair.on_a, vec(0, 0, 0)
    return nearest.least


def approach(pair: Pair, a: Node, b: Node, nearest: Nearest) -> float:
    """Look for a smaller gap under two nodes, and return that between their own hulls."""
    are_leaves = a.child == 0 and b.child == 0
    gap = hull_gap(pair, a, b, nearest.least, 0.0, 0.0 if are_leaves else nearest.share / 8)
    if gap >= nearest.least:
        return gap
    axis, is_open = pair.axis, gap > 2 * _TOLERANCE
    if are_leaves or is_open:
        nearest.most = min(nearest.most, gap if are_leaves else real_gap(pair, a, b))
    if are_leaves or (is_open and gap * (1 + nearest.share) + _TOLERANCE >= nearest.most):
        length = sqrt(dot(axis, axis))
        nearest.direction = axis * (1 / length if length > 1e-8 else 0.0)
        nearest.on_a = pair.on_a - nearest.direction * (a.margin + pair.a.rounding)
        nearest.least = max(gap, 0.0)
        return gap
    near_a, near_b, far_a, far_b = _halves(pair, a, b)
    if is_open:
        pair.axis = axis
        if gap_along_axis(pair, far_a, far_b) < gap_along_axis(pair, near_a, near_b):
            near_a, near_b, far_a, far_b = far_a, far_b, near_a, near_b
    _approach_from(pair, near_a, near_b, nearest, axis if is_open else vec(0, 0, 0))
    _approach_from(pair, far_a, far_b, nearest, axis if is_open else vec(0, 0, 0))
    return gap


def _approach_from(pair: Pair, a: Node, b: Node, nearest: Nearest, axis: Vec) -> None:
    """Approach two nodes along their parents' axis, unless that is zero."""
    if nearest.least > 0 and _sphere_gap(pair, a, b) < nearest.least:
        if dot(axis, axis) > 0:
            pair.axis = axis
        approach(pair, a, b, nearest)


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
    reach = pair.a.rounding + pair.b.rounding + (a.radius if pair.a.kind == TREE else pair.a.radius)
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
