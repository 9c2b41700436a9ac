"""Prove that a straight line in joint space is free along its whole length.

Over a stretch of length h, a point whose acceleration is at most A strays at most A h^2 / 8 from
its chord. So if a plane has a part's places at both ends on one side, by more than that bend, and
the other part behind it, the two never meet. Stretches for which no plane is found are halved,
which quarters the bend.
"""

from dataclasses import dataclass

from robot_dynamics.codegen.native import Record
from robot_dynamics.codegen.native.intrinsics import blank, dot, scratch, sqrt
from robot_dynamics.codegen.native.values import Floats, Integers, Single
from robot_dynamics.collision.queries.candidates import (
    b_from_a,
    choose,
    find_candidates,
    padding_of,
    put_sphere,
    sphere_values,
)
from robot_dynamics.collision.queries.charts import is_charted_clear
from robot_dynamics.collision.queries.data import Arm, Pair, Part, World
from robot_dynamics.collision.queries.pairs import first_gap, surfaces_clear, touches
from robot_dynamics.collision.queries.poses import Pose, place
from robot_dynamics.collision.queries.states import collides

FREE = -1.0
_FIRST_BEND = 0.02
"""The line is first cut into pieces that bend so much."""
_SHORTEST = 1e-5
"""A stretch this short, in the sum of the joints' steps, is blocked if it can't be proven."""
_FINEST_BY_BEND = 8.0
"""Rather than look at nodes that are smaller than so many bends, the stretch is halved."""


@dataclass(eq=False)
class Sweep(Record):
    """The line from `start` to `end`."""

    world: World
    start: Floats
    end: Floats
    margin: float
    wants_first: bool
    """Whether the first blocked place is wanted, or any."""
    shortest: float
    q: Floats
    pair: Pair


def is_free(world: World, start: Floats, end: Floats, margin: float) -> bool:
    """Return whether the line from a free state keeps a margin beyond the padding."""
    return _blocked(world, start, end, margin, False) == FREE


def first_blocked(world: World, rows: Floats, count: int, margins: Floats) -> float:
    """Return the index plus the fraction of the first place that is blocked on a path, or FREE.

    Each line has a margin of its own.
    """
    dof = world.arm.dof
    if collides(world, rows, 0.0, True):
        return 0.0
    for k in range(count - 1):
        fraction = _blocked(world, rows[k * dof :], rows[(k + 1) * dof :], margins[k], True)
        if fraction != FREE:
            return k + fraction
    return FREE


def _blocked(world: World, start: Floats, end: Floats, margin: float, wants_first: bool) -> float:
    arm, length = world.arm, 0.0
    for joint in range(arm.dof):
        length += abs(end[joint] - start[joint])
    shortest, pair = _SHORTEST / max(length, _SHORTEST), blank(Pair)
    sweep = Sweep(world, start, end, margin, wants_first, shortest, scratch(float, arm.dof), pair)
    bends, largest = scratch(float, arm.part_count), 0.0
    for k in range(arm.part_count):
        bends[k] = _bend(sweep, arm.parts[k], 0)
        largest = max(largest, bends[k])
    pieces = 1 + int(sqrt(largest / _FIRST_BEND))
    before, after = scratch(Pose, arm.body_count), scratch(Pose, arm.body_count)
    _move(sweep, 0.0, after)
    for piece in range(pieces):
        before, after = after, before
        _move(sweep, (piece + 1) / pieces, after)
        fraction = _piece_blocked(sweep, piece / pieces, 1 / pieces, before, after, bends)
        if fraction != FREE:
            return fraction
    return FREE


def _piece_blocked(
    sweep: Sweep, begin: float, span: float, before: list[Pose], after: list[Pose], bends: Floats
) -> float:
    world, arm = sweep.world, sweep.world.arm
    spheres, numbers = scratch(Single, sphere_values(arm)), scratch(int, world.pair_count)
    for k in range(arm.part_count):
        part = arm.parts[k]
        first = place(before[part.body], part.pose.origin)
        half_chord = (place(after[part.body], part.pose.origin) - first) * 0.5
        spread = sqrt(dot(half_chord, half_chord)) + bends[k] * span * span
        put_sphere(arm, spheres, k, first + half_chord, part.radius + part.rounding + spread)
    count = find_candidates(world, world.watched, spheres, world.padding + sweep.margin, numbers)
    return _stretch_blocked(sweep, begin, span, before, after, numbers, count)


def _stretch_blocked(
    sweep: Sweep,
    begin: float,
    span: float,
    before: list[Pose],
    after: list[Pose],
    numbers: Integers,
    count: int,
) -> float:
    world, pair, unproven = sweep.world, sweep.pair, 0
    reach, end = world.padding + sweep.margin, begin + span
    for k in range(count):
        if is_charted_clear(world.atlas, numbers[k], reach, sweep.start, sweep.end, begin, end):
            continue
        choose(pair, world, numbers[k], before)
        pair.end, pair.is_swept = b_from_a(pair, after), True
        bend = _bend(sweep, pair.a, pair.b.body) * span * span
        needed = padding_of(world, numbers[k]) + sweep.margin + bend
        if first_gap(pair) <= needed and not surfaces_clear(pair, needed, _FINEST_BY_BEND * bend):
            numbers[unproven], numbers[k] = numbers[k], numbers[unproven]
            unproven += 1
    if unproven == 0:
        return FREE
    middle, half = scratch(Pose, world.arm.body_count), span / 2
    if span <= sweep.shortest:
        return begin + half
    _move(sweep, begin + half, middle)
    if not sweep.wants_first and _any_touches(sweep, middle, numbers, unproven):
        return begin + half
    fraction = _stretch_blocked(sweep, begin, half, before, middle, numbers, unproven)
    if fraction != FREE:
        return fraction
    return _stretch_blocked(sweep, begin + half, half, middle, after, numbers, unproven)


def _any_touches(sweep: Sweep, poses: list[Pose], numbers: Integers, count: int) -> bool:
    for k in range(count):
        choose(sweep.pair, sweep.world, numbers[k], poses)
        needed = padding_of(sweep.world, numbers[k]) + sweep.margin
        if first_gap(sweep.pair) <= needed and touches(sweep.pair, needed):
            return True
    return False


def _move(sweep: Sweep, fraction: float, poses: list[Pose]) -> None:
    arm = sweep.world.arm
    for joint in range(arm.dof):
        sweep.q[joint] = sweep.start[joint] + fraction * (sweep.end[joint] - sweep.start[joint])
    arm.kinematics(sweep.q, poses)


def _bend(sweep: Sweep, part: Part, viewer: int) -> float:
    """Return A / 8 for a part's points over the whole line, as a body sees them.

    Going from the part toward the viewer, a joint that turns by w, at most r from a point that the
    joints so far move at speed v, adds w r to the speed and w (w r + 2 v) to the acceleration.
    """
    arm = sweep.world.arm
    reach = sqrt(dot(part.pose.origin, part.pose.origin)) + part.radius
    speed, acceleration, body = 0.0, 0.0, part.body
    while body != viewer:
        child = _child_toward(arm, body, viewer)
        joint = arm.joints[body if child == 0 else child]
        first = joint.multiplier * sweep.start[joint.coordinate] + joint.offset
        last = joint.multiplier * sweep.end[joint.coordinate] + joint.offset
        step = abs(last - first)
        if child != 0:
            reach += joint.length
        if joint.is_revolute:
            acceleration += step * (step * reach + 2 * speed)
            speed += step * reach
        else:
            speed += step
            reach += max(abs(first), abs(last))
        if child == 0:
            reach += joint.length
        body = joint.parent if child == 0 else child
    return acceleration / 8


def _child_toward(arm: Arm, body: int, other: int) -> int:
    """Return the child of a body that leads to another, or 0 if the way is by its parent."""
    while other > body:
        if arm.joints[other].parent == body:
            return other
        other = arm.joints[other].parent
    return 0
