"""RRT-Connect (Kuffner and LaValle, 2000), with dynamic domains (Yershova and others, 2005).

The trees grow on lines that only seem free. When they meet, the lines of that one path are proven,
and a line that fails is cut off with all that grew from it.
"""

from dataclasses import dataclass

from robot_dynamics.codegen.native import Record
from robot_dynamics.codegen.native.intrinsics import (
    bits,
    clock,
    lane_round,
    load,
    nearest_whole,
    scratch,
    set_bits,
    spread,
)
from robot_dynamics.codegen.native.values import LANE_COUNT, Floats, Integers, Singles
from robot_dynamics.collision.queries.data import FAR
from robot_dynamics.collision.queries.states import collides
from robot_dynamics.planning.search.space import (
    Space,
    copy,
    distance,
    interpolate,
    is_proven,
    seems_free,
    uniform,
)

PAUSED, MET, FULL = range(3)
_ROOT = -1
_DOMAIN_IN_STEPS = 4.0
_SAMPLES_BY_NODE = 16
_SAMPLES_BY_CLOCK = 16

# The entries of `Forest.state`: each tree's size, the samples so far, and the nodes that met.
_SIZE, _SAMPLES, _MEETING, STATE_LENGTH = 0, 2, 3, 5


@dataclass(eq=False)
class Forest(Record):
    """Tree 0 from the start and tree 1 from the goals. A tree's nodes start at tree * capacity."""

    ends: Floats
    """The start, then the goals."""
    goal_count: int
    step: float
    """The longest line."""
    capacity: int
    """A multiple of eight."""
    state: Integers
    points: Floats
    columns: Singles
    """The points again, for finding the nearest: eight nodes' values of each joint together."""
    parents: Integers
    marks: Integers
    """For each node, the bits _PROVEN, _HEMMED_IN and _IS_CUT."""


_PROVEN = 1
"""The line from its parent is."""
_HEMMED_IN = 2
"""A step from it has failed, so it is tried again only toward samples that are near."""
_IS_CUT = 4


def grow(space: Space, forest: Forest, seconds: float) -> int:
    """Go on until the trees have MET or are FULL, or be PAUSED after some time."""
    state, sample, deadline = forest.state, scratch(float, space.dof), clock() + seconds
    if state[_SIZE] == 0 and _plant(space, forest):
        return MET
    while state[_SAMPLES] < _SAMPLES_BY_NODE * forest.capacity:
        if max(state[_SIZE], state[_SIZE + 1]) == forest.capacity:
            break
        state[_SAMPLES] += 1
        for joint in range(space.dof):
            share = uniform(space)
            sample[joint] = space.lower[joint] + share * (space.upper[joint] - space.lower[joint])
        tree = 1 if state[_SIZE + 1] - forest.goal_count < state[_SIZE] else 0
        node = _extend(space, forest, tree, sample)
        if node != _ROOT and _connect(space, forest, 1 - tree, node):
            return MET
        if (node != _ROOT or state[_SAMPLES] % _SAMPLES_BY_CLOCK == 0) and clock() > deadline:
            return PAUSED
    return FULL


def _plant(space: Space, forest: Forest) -> bool:
    """Add the roots, and return whether a straight line reaches a goal."""
    _add(space, forest, 0, forest.ends, _ROOT)
    for goal in range(forest.goal_count):
        end = forest.ends[(1 + goal) * space.dof :]
        root = _add(space, forest, 1, end, _ROOT)
        if seems_free(space, forest.ends, end) and is_proven(space, forest.ends, end):
            forest.state[_MEETING] = _add(space, forest, 0, end, 0)
            forest.state[_MEETING + 1] = root
            return True
    return False


def _extend(space: Space, forest: Forest, tree: int, sample: Floats) -> int:
    """Step from a tree toward a sample; return the new node, or _ROOT."""
    near = _nearest(space, forest, tree, sample)
    length = distance(space.dof, _point(space, forest, near), sample)
    if forest.marks[near] & _HEMMED_IN != 0 and length > _DOMAIN_IN_STEPS * forest.step:
        return _ROOT
    if length > forest.step:
        interpolate(space.dof, _point(space, forest, near), sample, forest.step / length, sample)
    node = _step(space, forest, tree, near, sample)
    if node == _ROOT:
        forest.marks[near] |= _HEMMED_IN
    return node


def _connect(space: Space, forest: Forest, tree: int, goal: int) -> bool:
    """Step from a tree to a node of the other, and return whether that gives a proven path."""
    target, q = scratch(float, space.dof), scratch(float, space.dof)
    copy(space.dof, _point(space, forest, goal), target)
    node = _nearest(space, forest, tree, target)
    steps = 1 + int(distance(space.dof, _point(space, forest, node), target) / forest.step)
    for done in range(steps):
        interpolate(space.dof, _point(space, forest, node), target, 1 / (steps - done), q)
        node = _step(space, forest, tree, node, q)
        if node == _ROOT:
            return False
    forest.state[_MEETING + tree], forest.state[_MEETING + 1 - tree] = node, goal
    return _prove(space, forest, 1 - tree, goal) and _prove(space, forest, tree, node)


def _step(space: Space, forest: Forest, tree: int, parent: int, q: Floats) -> int:
    if forest.state[_SIZE + tree] == forest.capacity or collides(
        space.world, q, space.margin, True
    ):
        return _ROOT
    if not seems_free(space, _point(space, forest, parent), q):
        return _ROOT
    return _add(space, forest, tree, q, parent)


def _prove(space: Space, forest: Forest, tree: int, node: int) -> bool:
    """Prove the way from a node to its root, or cut the tree where that fails."""
    while forest.parents[node] != _ROOT:
        parent = forest.parents[node]
        if forest.marks[node] & _PROVEN == 0:
            if not is_proven(space, _point(space, forest, parent), _point(space, forest, node)):
                _cut(forest, tree, node)
                return False
            forest.marks[node] |= _PROVEN
        node = parent
    return True


def _cut(forest: Forest, tree: int, first: int) -> None:
    """Take a node and its descendants out of the search."""
    for node in range(first, tree * forest.capacity + forest.state[_SIZE + tree]):
        if node == first or forest.marks[forest.parents[node]] & _IS_CUT != 0:
            forest.marks[node] |= _IS_CUT


def _add(space: Space, forest: Forest, tree: int, q: Floats, parent: int) -> int:
    node = tree * forest.capacity + forest.state[_SIZE + tree]
    forest.state[_SIZE + tree] += 1
    forest.parents[node], forest.marks[node] = parent, 0
    lane = node % LANE_COUNT
    for joint in range(space.dof):
        forest.points[node * space.dof + joint] = q[joint]
        forest.columns[(node - lane) * space.dof + joint * LANE_COUNT + lane] = q[joint]
    return node


def _nearest(space: Space, forest: Forest, tree: int, q: Floats) -> int:
    """Return a tree's node nearest to q, and bring q's continuous joints to that node's turn."""
    first = tree * forest.capacity
    end, best, least = first + forest.state[_SIZE + tree], first, FAR
    for block in range(first, end, LANE_COUNT):
        squared = spread(0)
        for joint in range(space.dof):
            step = load(forest.columns, block * space.dof + joint * LANE_COUNT) - q[joint]
            if space.periods[joint] != 0:
                step = step - lane_round(step * (1 / space.periods[joint])) * space.periods[joint]
            squared = squared + step * step
        for lane in set_bits(bits(squared < least)):
            node = block + lane
            if node < end and squared[lane] < least and forest.marks[node] & _IS_CUT == 0:
                best, least = node, float(squared[lane])
    _match_turns(space, q, _point(space, forest, best), q)
    return best


def _match_turns(space: Space, q: Floats, near: Floats, result: Floats) -> None:
    """Add to `result` the whole turns that bring q nearest to another state."""
    for joint in range(space.dof):
        period = space.periods[joint]
        if period != 0:
            result[joint] += period * nearest_whole((near[joint] - q[joint]) / period)


def trace_path(space: Space, forest: Forest, rows: Floats) -> int:
    """Write the path of trees that have met, and return its number of states."""
    dof, count = space.dof, 0
    node, other = forest.state[_MEETING], forest.state[_MEETING + 1]
    while node != _ROOT:
        node, count = forest.parents[node], count + 1
    node = forest.state[_MEETING]
    for back in range(count):
        copy(dof, _point(space, forest, node), rows[(count - 1 - back) * dof :])
        node = forest.parents[node]
    here, there = _point(space, forest, forest.state[_MEETING]), _point(space, forest, other)
    count -= 1
    while other != _ROOT:
        copy(dof, _point(space, forest, other), rows[count * dof :])
        _match_turns(space, there, here, rows[count * dof :])
        other, count = forest.parents[other], count + 1
    return count


def _point(space: Space, forest: Forest, node: int) -> Floats:
    return forest.points[node * space.dof :]
