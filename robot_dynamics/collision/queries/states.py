"""Collisions and distances at one state of the arm."""

from robot_dynamics.codegen.native.intrinsics import blank, cross, dot, scratch
from robot_dynamics.codegen.native.values import Booleans, Floats, Integers, Single, Singles, Vec
from robot_dynamics.collision.queries.candidates import (
    base_from,
    choose,
    find_candidates,
    is_clear_of_box,
    padding_of,
    place_spheres,
    sphere_values,
)
from robot_dynamics.collision.queries.charts import is_charted_clear
from robot_dynamics.collision.queries.data import FAR, Arm, Pair, World
from robot_dynamics.collision.queries.inside import balls_touch
from robot_dynamics.collision.queries.pairs import (
    Nearest,
    aim_at_cores,
    begin,
    first_gap,
    measure,
    touches,
)
from robot_dynamics.collision.queries.poses import Pose, place, turn

NOT_FINITE = -1
"""The result for a q that holds a NaN or an infinity."""
PAIR_COLUMNS = 8
"""In a row of `pairs_within`, before the gradient: the number, the distance and two points."""
_FIRST_REACH = 0.03
_TOGETHER = 8


def collides(world: World, q: Floats, margin: float, is_thorough: bool) -> bool:
    """Return whether a pair is within its padding and a margin.

    If it is not thorough, it finds only what the balls within the shapes show.
    """
    arm = world.arm
    poses, spheres = scratch(Pose, arm.body_count), scratch(Single, sphere_values(arm))
    arm.kinematics(q, poses)
    place_spheres(arm, poses, spheres)
    return _collides_placed(world, q, poses, spheres, margin, is_thorough)


def _collides_placed(
    world: World, q: Floats, poses: list[Pose], spheres: Singles, margin: float, is_thorough: bool
) -> bool:
    numbers, pair, undecided = scratch(int, world.pair_count), blank(Pair), 0
    reach = world.padding + margin
    for k in range(find_candidates(world, world.watched, spheres, reach, numbers)):
        if is_charted_clear(world.atlas, numbers[k], reach, q, q, 0.0, 0.0):
            continue
        if is_clear_of_box(world.arm, numbers[k], poses, reach):
            continue
        choose(pair, world, numbers[k], poses)
        allowed = padding_of(world, numbers[k]) + margin
        if first_gap(pair) <= allowed:
            if balls_touch(pair, allowed):
                return True
            numbers[undecided] = numbers[k]
            undecided += 1
    for k in range(undecided if is_thorough else 0):
        choose(pair, world, numbers[k], poses)
        aim_at_cores(pair)
        if touches(pair, padding_of(world, numbers[k]) + margin):
            return True
    return False


def collides_at(world: World, q: Floats, margin: float) -> int:
    """Return 1 or 0, or NOT_FINITE."""
    return int(collides(world, q, margin, True)) if _is_finite(world.arm, q) else NOT_FINITE


def collides_in_rows(world: World, rows: Floats, count: int, results: Booleans) -> None:
    """Check finite states. Several are placed first, since the processor overlaps those."""
    arm, size = world.arm, sphere_values(world.arm)
    poses, spheres = scratch(Pose, _TOGETHER * arm.body_count), scratch(Single, _TOGETHER * size)
    for first in range(0, count, _TOGETHER):
        some = min(_TOGETHER, count - first)
        for k in range(some):
            arm.kinematics(rows[(first + k) * arm.dof :], poses[k * arm.body_count :])
        for k in range(some):
            place_spheres(arm, poses[k * arm.body_count :], spheres[k * size :])
        for k in range(some):
            q, placed = rows[(first + k) * arm.dof :], poses[k * arm.body_count :]
            results[first + k] = _collides_placed(world, q, placed, spheres[k * size :], 0.0, True)


def clearance_at(world: World, q: Floats) -> float:
    """Return the least distance of any pair, or NOT_FINITE."""
    arm = world.arm
    if not _is_finite(arm, q):
        return NOT_FINITE
    poses, spheres = scratch(Pose, arm.body_count), scratch(Single, sphere_values(arm))
    numbers, gaps = scratch(int, world.pair_count), scratch(float, world.pair_count)
    arm.kinematics(q, poses)
    place_spheres(arm, poses, spheres)
    reach = _FIRST_REACH
    while True:
        count = find_candidates(world, world.pairs, spheres, reach, numbers)
        least = _least_distance(world, poses, numbers, gaps, count)
        if least <= reach or count == world.pair_count or reach == FAR:
            return least
        reach = min(least, 4 * reach)


def _least_distance(
    world: World, poses: list[Pose], numbers: Integers, gaps: Floats, count: int
) -> float:
    pair, nearest, least, likeliest = blank(Pair), blank(Nearest), FAR, 0
    for k in range(count):
        choose(pair, world, numbers[k], poses)
        gaps[k] = first_gap(pair)
        if gaps[k] < gaps[likeliest]:
            likeliest = k
    for step in range(count):
        k = (likeliest + step) % count
        if gaps[k] < least and least > 0:
            choose(pair, world, numbers[k], poses)
            aim_at_cores(pair)
            begin(nearest, least, 0.0)
            least = measure(pair, nearest)
    return least


def clearance_in_rows(world: World, rows: Floats, count: int, results: Floats) -> None:
    """Measure finite states."""
    for row in range(count):
        results[row] = clearance_at(world, rows[row * world.arm.dof :])


def pairs_within(
    world: World, q: Floats, distance: float, share: float, rows: Floats, room: int
) -> int:
    """Describe the watched pairs within their padding and a distance; return how many there are.

    A row's distance is less the padding, and may be low by a share of itself.
    Rows beyond `room` are counted only.
    """
    arm = world.arm
    if not _is_finite(arm, q):
        return NOT_FINITE
    poses, spheres = scratch(Pose, arm.body_count), scratch(Single, sphere_values(arm))
    numbers, pair, nearest = scratch(int, world.pair_count), blank(Pair), blank(Nearest)
    arm.kinematics(q, poses)
    place_spheres(arm, poses, spheres)
    count = 0
    for k in range(
        find_candidates(world, world.watched, spheres, world.padding + distance, numbers)
    ):
        choose(pair, world, numbers[k], poses)
        padding = padding_of(world, numbers[k])
        begin(nearest, padding + distance, share)
        aim_at_cores(pair)
        gap = measure(pair, nearest)
        if gap >= padding + distance:
            continue
        if count < room:
            base_from_b = base_from(pair.b, poses)
            away = turn(base_from_b, nearest.direction)
            on_a = place(base_from_b, nearest.on_a)
            on_b = on_a - away * gap
            row = rows[count * (PAIR_COLUMNS + arm.dof) :]
            row[0], row[1] = float(numbers[k]), gap - padding
            for axis in range(3):
                row[2 + axis], row[5 + axis] = on_a[axis], on_b[axis]
            for joint in range(arm.dof):
                row[PAIR_COLUMNS + joint] = 0.0
            _add_gradient(arm, poses, pair.a.body, on_a, away, row[PAIR_COLUMNS:])
            _add_gradient(arm, poses, pair.b.body, on_b, -away, row[PAIR_COLUMNS:])
        count += 1
    return count


def _add_gradient(
    arm: Arm, poses: list[Pose], body: int, point: Vec, direction: Vec, gradient: Floats
) -> None:
    """Add how fast each coordinate moves a body's point in a direction."""
    while body != 0:
        joint, pose = arm.joints[body], poses[body]
        velocity = cross(pose.z, point - pose.origin) if joint.is_revolute else pose.z
        gradient[joint.coordinate] += joint.multiplier * dot(velocity, direction)
        body = joint.parent


def _is_finite(arm: Arm, q: Floats) -> bool:
    total = 0.0
    for joint in range(arm.dof):
        total += abs(q[joint])
    return total < FAR
