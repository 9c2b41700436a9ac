"""Whether one shape lies inside another: by the balls within both, and by casting rays."""

from robot_dynamics.codegen.native.intrinsics import (
    bits,
    clamped,
    cross,
    dot,
    lane_abs,
    lane_max,
    lane_sqrt,
    load,
    spread,
    sqrt,
    vec,
)
from robot_dynamics.codegen.native.values import LANE_COUNT, Lanes, Vec
from robot_dynamics.collision.queries.convex import reach_along
from robot_dynamics.collision.queries.data import (
    BALL_COUNT,
    CYLINDER,
    TREE,
    Node,
    Pair,
    Part,
    Tree,
)
from robot_dynamics.collision.queries.poses import Pose, between, place, shift


def centre(node: Node) -> Vec:
    """Return the centre of a node's sphere."""
    return vec(node.x, node.y, node.z)


def balls_touch(pair: Pair, margin: float) -> bool:
    """Return whether a ball within `a` comes within the margin of `b`, or of a ball within it."""
    if not pair.a.tree.has_balls or (pair.b.kind == TREE and not pair.b.tree.has_balls):
        return False
    balls, pose = pair.a.tree.balls, pair.start
    for k in range(0, BALL_COUNT, LANE_COUNT):
        x, y, z = load(balls, k), load(balls, BALL_COUNT + k), load(balls, 2 * BALL_COUNT + k)
        if _any_ball_touches(
            pair.b,
            x * pose.x[0] + y * pose.y[0] + z * pose.z[0] + pose.origin[0],
            x * pose.x[1] + y * pose.y[1] + z * pose.z[1] + pose.origin[1],
            x * pose.x[2] + y * pose.y[2] + z * pose.z[2] + pose.origin[2],
            load(balls, 3 * BALL_COUNT + k) + (margin + pair.b.rounding),
        ):
            return True
    return False


def _any_ball_touches(part: Part, x: Lanes, y: Lanes, z: Lanes, radius: Lanes) -> bool:
    if part.kind == TREE:
        balls, touching = part.tree.balls, 0
        for k in range(BALL_COUNT):
            dx, dy, dz = x - balls[k], y - balls[BALL_COUNT + k], z - balls[2 * BALL_COUNT + k]
            reach = radius + balls[3 * BALL_COUNT + k]
            touching |= bits(dx * dx + dy * dy + dz * dz <= reach * reach)
        return touching != 0
    zero = spread(0)
    if part.kind == CYLINDER:
        x, y = lane_sqrt(x * x + y * y), zero
    dx = lane_max(lane_abs(x) - part.half[0], zero)
    dy = lane_max(lane_abs(y) - part.half[1], zero)
    dz = lane_max(lane_abs(z) - part.half[2], zero)
    return bits(dx * dx + dy * dy + dz * dz <= radius * radius) != 0


def one_encloses_other(pair: Pair) -> bool:
    """Return whether a piece of one part is inside the other, given that no surfaces cross.

    If so, a point of that piece is left in `on_a`.
    """
    a, b = pair.a, pair.b
    if b.tree.has_inside and _holds_seed(pair, b, pair.start, a.tree, a.tree.seeds):
        return True
    if not a.tree.has_inside:
        return False
    if not _holds_seed(pair, a, between(pair.start, shift(vec(0, 0, 0))), b.tree, b.tree.seeds):
        return False
    pair.on_a = place(pair.start, pair.on_a)
    return True


def _holds_seed(pair: Pair, outer: Part, outer_from_inner: Pose, inner: Tree, index: int) -> bool:
    node = inner.nodes[index]
    if node.child != 0:
        return _is_near_box(outer, place(outer_from_inner, centre(node)), node.radius) and (
            _holds_seed(pair, outer, outer_from_inner, inner, node.child)
            or _holds_seed(pair, outer, outer_from_inner, inner, node.child + 1)
        )
    for k in range(node.first, node.first + node.count):
        pair.on_a = place(outer_from_inner, _vertex(inner, k))
        if not _is_near_box(outer, pair.on_a, 0.0) or not _may_hold(outer, pair.on_a):
            return False
    return is_inside(outer.tree, pair.on_a)


def _is_near_box(part: Part, point: Vec, distance: float) -> bool:
    outside = point - clamped(point, part.half)
    return dot(outside, outside) <= distance * distance


def _may_hold(part: Part, point: Vec) -> bool:
    """Return whether the part's hull reaches as far out as the point."""
    root, outward = part.tree.nodes[0], point - clamped(point, part.core)
    beyond = dot(point, outward) - reach_along(part, root, outward)
    return beyond <= root.margin * sqrt(dot(outward, outward))


def is_inside(tree: Tree, point: Vec) -> bool:
    """Return whether a closed surface winds around a point.

    Three rays vote, since one may pass through an edge or a crack. Their directions are arbitrary.
    """
    first = _ray_says_inside(tree, point, vec(0.5377, 0.2913, 0.79121))
    if first == _ray_says_inside(tree, point, vec(-0.7319, 0.6197, -0.28338)):
        return first
    return _ray_says_inside(tree, point, vec(0.2251, -0.8761, -0.42635))


def _ray_says_inside(tree: Tree, point: Vec, direction: Vec) -> bool:
    winding = _crossings(tree, tree.nodes[0], point, direction)
    return winding != 0 if tree.is_oriented else winding & 1 == 1


def _crossings(tree: Tree, node: Node, point: Vec, direction: Vec) -> int:
    """Return how often a ray leaves a node's closed surfaces, less how often it enters them."""
    offset = centre(node) - point
    aside = cross(offset, direction)
    if (
        dot(aside, aside) > 1.001 * node.radius * node.radius
        or dot(offset, direction) < -node.radius
    ):
        return 0
    if node.child != 0:
        first, second = tree.nodes[node.child], tree.nodes[node.child + 1]
        return _crossings(tree, first, point, direction) + _crossings(
            tree, second, point, direction
        )
    if not node.encloses:
        return 0
    a = _vertex(tree, node.first) - point
    b = _vertex(tree, node.first + 1) - point
    c = _vertex(tree, node.first + 2) - point
    side = 1 if dot(a, cross(b, c)) > 0 else -1
    ahead = direction * side
    if dot(ahead, cross(a, b)) > 0 and dot(ahead, cross(b, c)) > 0 and dot(ahead, cross(c, a)) > 0:
        return side
    return 0


def _vertex(tree: Tree, index: int) -> Vec:
    return vec(tree.xs[index], tree.ys[index], tree.zs[index])
