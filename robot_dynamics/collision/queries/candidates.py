"""The pairs of parts that spheres and boxes can't keep apart, eight at a time."""

from robot_dynamics.codegen.native.intrinsics import (
    bits,
    clamped,
    dot,
    lane_abs,
    lane_max,
    load,
    scratch,
    set_bits,
    spread,
)
from robot_dynamics.codegen.native.values import LANE_COUNT, Integers, Lanes, Singles, Vec
from robot_dynamics.collision.queries.data import (
    OTHER_BITS,
    OTHER_MASK,
    Arm,
    Block,
    Pair,
    PairList,
    Part,
    World,
)
from robot_dynamics.collision.queries.poses import Pose, between, compose, place, place_back

_LANE_MASK = (1 << LANE_COUNT) - 1
_SINGLE_PRECISION = 1e-4


def sphere_values(arm: Arm) -> int:
    """Return the length of an array for the parts' spheres, in rows of x, y, z and radius."""
    return 4 * LANE_COUNT * arm.block_count


def put_sphere(arm: Arm, spheres: Singles, index: int, centre: Vec, radius: float) -> None:
    """Store a part's sphere."""
    row = LANE_COUNT * arm.block_count
    spheres[index], spheres[row + index], spheres[2 * row + index] = centre[0], centre[1], centre[2]
    spheres[3 * row + index] = radius + _SINGLE_PRECISION


def place_spheres(arm: Arm, poses: list[Pose], spheres: Singles) -> None:
    """Store the sphere around each part."""
    for k in range(arm.part_count):
        part = arm.parts[k]
        centre = place(poses[part.body], part.pose.origin)
        put_sphere(arm, spheres, k, centre, part.radius + part.rounding)


def find_candidates(
    world: World, pairs: PairList, spheres: Singles, margin: float, found: Integers
) -> int:
    """List the numbers of the pairs that may be within a margin, and return how many."""
    row, kept = LANE_COUNT * world.arm.block_count, 0
    entries = scratch(int, pairs.count + 1)
    for k in range(pairs.count):
        entry = pairs.entries[k]
        part, other = entry >> (LANE_COUNT + OTHER_BITS), entry >> LANE_COUNT & OTHER_MASK
        x, y, z = spheres[part], spheres[row + part], spheres[2 * row + part]
        radius = spread(spheres[3 * row + part]) + margin
        if k < pairs.own_count:
            near = entry & _near_spheres(spheres[other:], row, x, y, z, radius)
        else:
            near = entry & _near_boxes(world.blocks[(other - row) // LANE_COUNT], x, y, z, radius)
        # A branch here would be mispredicted too often.
        entries[kept] = entry & ~_LANE_MASK | near
        kept += int(near != 0)
    count = 0
    for k in range(kept):
        for lane in set_bits(entries[k] & _LANE_MASK):
            found[count] = (entries[k] >> LANE_COUNT) + lane
            count += 1
    return count


def _near_spheres(spheres: Singles, row: int, x: float, y: float, z: float, radius: Lanes) -> int:
    dx, dy, dz = load(spheres, 0) - x, load(spheres, row) - y, load(spheres, 2 * row) - z
    reach = load(spheres, 3 * row) + radius
    return bits(dx * dx + dy * dy + dz * dz <= reach * reach)


def _near_boxes(box: Block, x: float, y: float, z: float, radius: Lanes) -> int:
    zero = spread(0)
    dx = lane_max(lane_abs(box.x + box.xx * x + box.xy * y + box.xz * z) - box.half_x, zero)
    dy = lane_max(lane_abs(box.y + box.yx * x + box.yy * y + box.yz * z) - box.half_y, zero)
    dz = lane_max(lane_abs(box.z + box.zx * x + box.zy * y + box.zz * z) - box.half_z, zero)
    reach = box.rounding + radius
    return bits(dx * dx + dy * dy + dz * dz <= reach * reach)


def is_clear_of_box(arm: Arm, number: int, poses: list[Pose], margin: float) -> bool:
    """Return whether a pair is of the arm's own parts, with one's sphere off the other's box."""
    if number & OTHER_MASK >= arm.part_count:
        return False
    a, b = arm.parts[number >> OTHER_BITS], arm.parts[number & OTHER_MASK]
    centre = place_back(b.pose, place_back(poses[b.body], place(poses[a.body], a.pose.origin)))
    outside, reach = centre - clamped(centre, b.half), a.radius + a.rounding + b.rounding + margin
    return dot(outside, outside) > reach * reach


def choose(pair: Pair, world: World, number: int, poses: list[Pose]) -> None:
    """Make `pair` that of a number, with the bodies at these poses."""
    other, arm = number & OTHER_MASK, world.arm
    obstacle = other - LANE_COUNT * arm.block_count
    pair.a = arm.parts[number >> OTHER_BITS]
    pair.b = arm.parts[other] if obstacle < 0 else world.obstacles[obstacle]
    pair.start, pair.is_swept = b_from_a(pair, poses), False


def b_from_a(pair: Pair, poses: list[Pose]) -> Pose:
    """Return the pose of a pair's first part in its second."""
    return between(base_from(pair.b, poses), base_from(pair.a, poses))


def base_from(part: Part, poses: list[Pose]) -> Pose:
    """Return a part's pose in the base frame."""
    return part.pose if part.body == 0 else compose(poses[part.body], part.pose)


def padding_of(world: World, number: int) -> float:
    """Return the distance at which a pair collides."""
    part, other, count = number >> OTHER_BITS, number & OTHER_MASK, world.arm.part_count
    return 0.0 if other < count and world.unpadded[part * count + other] else world.padding
