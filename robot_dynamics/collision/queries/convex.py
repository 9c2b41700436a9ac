"""The gap between two convex hulls, by the method of Gilbert, Johnson and Keerthi.

Every gap that is returned was measured along some direction, between the farthest points of both
hulls. So rounding in the search can make it too small, but never too large.
"""

from robot_dynamics.codegen.native.intrinsics import (
    clamped,
    cross,
    dot,
    farthest,
    height,
    sqrt,
    vec,
    with_signs,
)
from robot_dynamics.codegen.native.values import Vec
from robot_dynamics.collision.queries.data import BOX, FAR, TREE, Node, Pair, Part
from robot_dynamics.collision.queries.poses import place, turn_back

_MOST_ROUNDS = 64
_CONVERGED = 1e-6
_TOUCHING = 1e-9
_FLAT = 1e-24
"""The squared sine under which a triangle or a tetrahedron has no area or volume."""


def gap_along_axis(pair: Pair, a: Node, b: Node) -> float:
    """Return how far apart two nodes are in the direction of the pair's axis."""
    axis, start = pair.axis, pair.start
    lowest = dot(start.origin, axis) - reach_along(pair.a, a, turn_back(start, -axis))
    if pair.is_swept:
        end = pair.end
        lowest = min(lowest, dot(end.origin, axis) - reach_along(pair.a, a, turn_back(end, -axis)))
    return (lowest - reach_along(pair.b, b, axis)) / sqrt(dot(axis, axis)) - _margin(pair, a, b)


def hull_gap(pair: Pair, a: Node, b: Node, wide: float, narrow: float, share: float) -> float:
    """Return a lower bound of the distance between two nodes' hulls.

    It is exact to a share of itself, unless it is above `wide` or the distance is at most `narrow`.
    """
    margin = _margin(pair, a, b)
    axis = pair.axis
    on_a = _support_of_a(pair, a, -axis)
    v = on_a - _support(pair.b, b, axis)
    gap = dot(v, axis) / sqrt(dot(axis, axis)) - margin
    # The simplex is the first `size` of p, q and r, and v is its point nearest to the origin.
    size = 1
    p, q, r = v, v, v
    p_on_a, q_on_a, r_on_a = on_a, on_a, on_a
    before = FAR
    for _ in range(_MOST_ROUNDS):
        length = sqrt(dot(v, v))
        if gap > wide or length - margin <= narrow + _TOUCHING or length >= before:
            break
        before = length
        w_on_a = _support_of_a(pair, a, -v)
        w = w_on_a - _support(pair.b, b, v)
        gap = max(gap, dot(v, w) / length - margin)
        if gap > wide or length - margin - gap <= _CONVERGED + share * gap:
            break
        s, t, u = _nearest_in_simplex(w, p - w, q - w, r - w, size)
        v = w + (p - w) * s + (q - w) * t + (r - w) * u
        on_a = w_on_a + (p_on_a - w_on_a) * s + (q_on_a - w_on_a) * t + (r_on_a - w_on_a) * u
        size = 1 + int(s > 0) + int(t > 0) + int(u > 0)
        if size == 4:
            v = vec(0, 0, 0)
        if t <= 0:
            q, q_on_a = r, r_on_a
        if s <= 0:
            p, p_on_a, q, q_on_a = q, q_on_a, r, r_on_a
        p, p_on_a, q, q_on_a, r, r_on_a = w, w_on_a, p, p_on_a, q, q_on_a
    pair.axis, pair.on_a = v, on_a
    return gap


def real_gap(pair: Pair, a: Node, b: Node) -> float:
    """Return the distance between two points of the nodes' shapes that face along the axis."""
    if a.is_box or b.is_box:
        return FAR
    on_a = pair.on_a if a.child == 0 else _support_of_a(pair, a, -pair.axis)
    on_b = pair.on_a - pair.axis if b.child == 0 else _support(pair.b, b, pair.axis)
    if pair.b.kind == BOX:
        on_b = clamped(on_a, pair.b.half)
    return sqrt(dot(on_a - on_b, on_a - on_b)) - pair.a.rounding - pair.b.rounding


def _margin(pair: Pair, a: Node, b: Node) -> float:
    return a.margin + b.margin + pair.a.rounding + pair.b.rounding


def _support_of_a(pair: Pair, node: Node, direction: Vec) -> Vec:
    first = place(pair.start, _support(pair.a, node, turn_back(pair.start, direction)))
    if not pair.is_swept:
        return first
    last = place(pair.end, _support(pair.a, node, turn_back(pair.end, direction)))
    return last if dot(last - first, direction) > 0 else first


def reach_along(part: Part, node: Node, direction: Vec) -> float:
    """Return the largest dot product of a direction with the points of a node's hull."""
    if part.kind != TREE:
        return dot(_support(part, node, direction), direction)
    tree, first = part.tree, node.first
    return height(tree.xs[first:], tree.ys[first:], tree.zs[first:], node.count, direction)


def _support(part: Part, node: Node, direction: Vec) -> Vec:
    """Return the point of a node's hull that lies farthest in a direction."""
    if part.kind == TREE:
        tree, first = part.tree, node.first
        k = first + farthest(
            tree.xs[first:], tree.ys[first:], tree.zs[first:], node.count, direction
        )
        return vec(tree.xs[k], tree.ys[k], tree.zs[k])
    corner = with_signs(part.half, direction)
    if part.kind == BOX:
        return corner
    across = sqrt(direction[0] * direction[0] + direction[1] * direction[1])
    scale = part.half[0] / across if across > 0 else 0.0
    return vec(direction[0] * scale, direction[1] * scale, corner[2])


def _nearest_in_simplex(w: Vec, e: Vec, f: Vec, g: Vec, edges: int) -> tuple[float, float, float]:
    """Return the weights of the edges e, f and g from w that come nearest to the origin.

    The newest corner w brought the simplex nearer, so only faces that hold it need a look.
    """
    if edges == 1:
        return _nearest_on_edge(w, e), 0.0, 0.0
    if edges == 2:
        s, t, _ = _nearest_on_triangle(w, e, f)
        return s, t, 0.0
    normal = cross(f, g)
    volume = dot(e, normal)
    s, t, u = -1.0, -1.0, -1.0
    if volume * volume > _FLAT * dot(e, e) * dot(f, f) * dot(g, g):
        across = cross(w, e)
        s, t, u = -dot(w, normal) / volume, dot(across, g) / volume, -dot(across, f) / volume
    weights, least = (s, t, u), FAR
    if u <= 0:
        first, second, least = _nearest_on_triangle(w, e, f)
        weights = (first, second, 0.0)
    if t <= 0:
        first, second, squared = _nearest_on_triangle(w, e, g)
        if squared < least:
            weights, least = (first, 0.0, second), squared
    if s <= 0:
        first, second, squared = _nearest_on_triangle(w, f, g)
        if squared < least:
            weights = (0.0, first, second)
    return weights


def _nearest_on_edge(w: Vec, e: Vec) -> float:
    along, squared = -dot(w, e), dot(e, e)
    return 0.0 if along <= 0 else 1.0 if along >= squared else along / squared


def _nearest_on_triangle(w: Vec, e: Vec, f: Vec) -> tuple[float, float, float]:
    """Return the weights of the edges e and f, and the squared distance."""
    normal = cross(e, f)
    area = dot(normal, normal)
    s, t = dot(cross(f, w), normal), dot(cross(w, e), normal)
    if s > 0 and t > 0 and area > _FLAT * dot(e, e) * dot(f, f):
        scale = 1 / max(area, s + t)
        nearest = w + e * (s * scale) + f * (t * scale)
        return s * scale, t * scale, dot(nearest, nearest)
    s, t = _nearest_on_edge(w, e), _nearest_on_edge(w, f)
    on_e, on_f = w + e * s, w + f * t
    if dot(on_e, on_e) <= dot(on_f, on_f):
        return s, 0.0, dot(on_e, on_e)
    return 0.0, t, dot(on_f, on_f)
