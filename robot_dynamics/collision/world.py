"""An arm set among obstacles, with the pairs that are to be checked."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.codegen.native import Table
from robot_dynamics.codegen.native.values import LANE_COUNT
from robot_dynamics.collision.arm import ArmLayout, Mounted, box_poses, part_table
from robot_dynamics.collision.queries.data import (
    OTHER_BITS,
    Atlas,
    Block,
    Chart,
    PairList,
    Part,
    World,
)
from robot_dynamics.collision.queries.states import NOT_FINITE, PAIR_COLUMNS
from robot_dynamics.collision.shapes import Shape, geometry_of
from robot_dynamics.geometry.vectors import FloatArray

Names: TypeAlias = tuple[str, str]
PairSet: TypeAlias = NDArray[np.bool_]
"""A row for each part of the arm, and a column for each of the others that `PairList` numbers."""

_SINGLE_PRECISION = 1e-6
_FIRST_ROOM = 256
_STILL_CLEAR = 1e-5
"""A pair that never moves is watched only if it is this near to colliding."""

_GRAZING = 1e-6
"""Shapes this close (m) touch: other checkers tell nothing smaller from a contact."""


def bound_atlas(chart_of: NDArray[np.int64], charts: Sequence[Chart], cells: PairSet) -> Atlas:
    """Return what the queries take."""
    columns = {name: [getattr(chart, name) for chart in charts] for name in Chart.__annotations__}
    return Atlas(len(chart_of), chart_of.ravel(), Table(Chart, len(charts), **columns), cells)


NO_ATLAS = bound_atlas(np.empty((0, 0), np.int64), (), np.empty(0, bool))


class Obstacles:
    """A scene's shapes, laid out for the queries."""

    def __init__(self, shapes: Iterable[Shape], compiled: bool) -> None:
        mounted = [
            Mounted(str(shape.name), 0, shape.pose, geometry)
            for shape in shapes
            if (geometry := geometry_of(shape, compiled))
        ]
        poses = box_poses(mounted)
        self.names = [each.name for each in mounted]
        self.parts = part_table(mounted, poses)
        self.blocks = _block_table(self.parts, poses)


def _block_table(parts: Table[Part], poses: FloatArray) -> Table[Block]:
    count = -(-len(poses) // LANE_COUNT)
    rows = np.zeros((count * LANE_COUNT, 4, 4))
    used, half = rows[: len(poses)], parts.array["half"][:, :3]
    used[:, :3, :3] = poses[:, :3, :3].transpose(0, 2, 1)
    used[:, :3, 3:] = -used[:, :3, :3] @ poses[:, :3, 3:]
    used[:, 3, :3] = half + _SINGLE_PRECISION * (half + np.abs(poses[:, :3, 3]).sum(1)[:, None])
    used[:, 3, 3] = parts.array["rounding"]
    columns = rows.reshape(count, LANE_COUNT, 16).transpose(2, 0, 1)
    return Table(Block, count, **dict(zip(Block.__annotations__, columns, strict=True)))


@dataclass(frozen=True, eq=False)
class Setting:
    """An arm, obstacles, and the rules for their pairs."""

    arm: ArmLayout
    obstacles: Obstacles
    self_pairs: PairSet
    """Those among the arm's parts."""
    unpadded: PairSet
    """Those of them that the padding does not apply to."""
    allowed: Collection[Names]
    """Pairs of names, in any order, that are left out besides."""
    padding: float
    atlas: Atlas = NO_ATLAS

    @classmethod
    def alone(cls, arm: ArmLayout, pairs: PairSet, padding: float = 0.0) -> "Setting":
        """Return the arm in empty space."""
        return cls(arm, Obstacles((), False), pairs, np.zeros_like(pairs), (), padding)

    @cached_property
    def world(self) -> World:
        """What the queries take."""
        arm, obstacles = self.arm.record, self.obstacles
        count, first_obstacle = arm.part_count, LANE_COUNT * arm.block_count
        pairs = np.zeros((count, first_obstacle + LANE_COUNT * len(obstacles.blocks)), bool)
        pairs[:, :count] = self.self_pairs
        pairs[:, first_obstacle : first_obstacle + len(obstacles.names)] = True
        if self.allowed:
            pairs &= ~self._named(self.allowed, pairs.shape)
        on_base, moving = arm.parts.array["body"] == 0, pairs.copy()
        moving[on_base, first_obstacle:] = False
        world = World(
            arm=arm,
            obstacles=obstacles.parts,
            blocks=obstacles.blocks,
            pair_count=int(np.count_nonzero(pairs)),
            pairs=_listed(pairs, arm.block_count),
            watched=_listed(pairs & ~moving, arm.block_count),
            unpadded=self.unpadded.ravel(),
            padding=max(self.padding, _GRAZING),
            atlas=self.atlas,
        )
        for number in self._rows_within(world, np.zeros(arm.dof), _STILL_CLEAR, 0.0)[:, 0]:
            moving[divmod(int(number), 1 << OTHER_BITS)] = True
        return replace(world, watched=_listed(moving, arm.block_count))

    def pairs_within(self, q: FloatArray, distance: float, share: float = 0.0) -> FloatArray:
        """Return the rows of `queries.states.pairs_within` for a finite q."""
        return self._rows_within(self.world, q, distance, share)

    def names(self, number: float) -> Names:
        """Return the names of a pair, the part's first."""
        part, other = divmod(int(number), 1 << OTHER_BITS)
        return self._others[part], self._others[other]

    def _rows_within(
        self, world: World, q: FloatArray, distance: float, share: float
    ) -> FloatArray:
        room, count = 0, _FIRST_ROOM
        while count > room:
            room, rows = count, np.empty((count, PAIR_COLUMNS + self.arm.dof))
            count = self.arm.queries.pairs_within(world, q, distance, share, rows.ravel(), room)
        assert count != NOT_FINITE
        return rows[:count]

    @cached_property
    def _others(self) -> list[str]:
        own = [each.name for each in self.arm.mounted]
        return own + [""] * (-len(own) % LANE_COUNT) + self.obstacles.names

    def _named(self, pairs: Iterable[Names], shape: tuple[int, ...]) -> PairSet:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self._others):
            places.setdefault(name, []).append(place)
        named = np.zeros(shape, bool)
        for first, second in pairs:
            for one in places.get(first, ()):
                for other in places.get(second, ()):
                    if max(one, other) < shape[0]:
                        named[one, other] = named[other, one] = True
                    elif min(one, other) < shape[0]:
                        named[min(one, other), max(one, other)] = True
        return named


def pairs_on_two_bodies(mounted: Sequence[Mounted]) -> PairSet:
    """Return each pair of parts that can move against each other, the later part first."""
    bodies = np.array([each.body for each in mounted])
    return np.tril(bodies[:, np.newaxis] != bodies)


def _listed(pairs: PairSet, own_blocks: int) -> PairList:
    """The parts nearest to the tip come first, since they collide most often."""
    masks = np.packbits(pairs[::-1], axis=1, bitorder="little").T
    block, back = np.nonzero(masks)
    numbers = ((len(pairs) - 1 - back) << OTHER_BITS) + LANE_COUNT * block
    entries = numbers << LANE_COUNT | masks[block, back]
    return PairList(entries, int(block.searchsorted(own_blocks)), len(entries))
