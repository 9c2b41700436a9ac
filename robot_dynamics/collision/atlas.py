"""Chart where links that are two joints apart keep their distance.

Such links are often a centimetre apart in most poses, which no sphere or box can show. But their
distance depends on two angles only. A cell of a grid over those is clear if, at its centre, they
are apart by a gap and by all that the cell lets them move.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.arm import ArmLayout, box_poses
from robot_dynamics.collision.queries.data import Atlas, Chart
from robot_dynamics.collision.world import NO_ATLAS, PairSet, Setting, bound_atlas
from robot_dynamics.geometry.vectors import BOX_CORNERS, FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.bodies import BASE, Body
from robot_dynamics.model.model import Model

_SAMPLES = 32
_SIZES = (16, 32, 64, 128)
_USUAL_SHARE, _WIDEST = 0.7, 0.03
"""A cell's centre must have this share of the pair's median distance, or this many m."""
_MOST_WORK = 2**21
"""Cells times bodies. It keeps the charts of any arm to a few tenths of a second."""
_ROUNDING = 1e-6
_atlases: WeakKeyDictionary[ArmLayout, dict[bytes, Atlas]] = WeakKeyDictionary()


class _Neighbours(NamedTuple):
    """The pairs of parts on two bodies, and the two joints between those."""

    pairs: PairSet
    coordinates: tuple[int, int]
    lever: float
    """How far (m) a radian of both joints can change the distance."""
    usual: float
    """A distance that they exceed in most states."""


def atlas_of(model: Model, arm: ArmLayout, pairs: PairSet) -> Atlas:
    """Return the atlas for these pairs of a robot's own shapes, which is made once."""
    if not arm.is_compiled:
        return NO_ATLAS
    known, key = _atlases.setdefault(arm, {}), pairs.tobytes()
    if key not in known:
        known[key] = _surveyed(model, arm, pairs)
    return known[key]


def _surveyed(model: Model, arm: ArmLayout, pairs: PairSet) -> Atlas:
    chart_of, cells = np.full(pairs.shape, -1, np.int64), np.empty(0, bool)
    charts: list[Chart] = []
    for near in sorted(_neighbours(model, arm, pairs), key=lambda each: each.usual):
        fine = (size for size in _SIZES if near.lever * math.pi / size <= near.usual / 2)
        size = next(fine, _SIZES[-1])
        gap = near.usual - near.lever * math.pi / size - _ROUNDING
        if gap > 0 and (len(cells) + size * size) * len(arm.joints) <= _MOST_WORK:
            chart_of[near.pairs] = len(charts)
            charts.append(Chart(gap, size, len(cells), *near.coordinates))
            cells = np.append(cells, _clear_centres(arm, near, size))
    return bound_atlas(chart_of, charts, cells)


def _neighbours(model: Model, arm: ArmLayout, pairs: PairSet) -> Iterator[_Neighbours]:
    bodies = np.array([each.body + BASE for each in arm.mounted])
    states = spread_configurations(model, _SAMPLES)
    for index, outer in enumerate(model.bodies):
        if outer.parent == BASE:
            continue
        middle = model.bodies[outer.parent]
        between = np.outer(bodies == index, bodies == middle.parent)
        own, coordinates = pairs & (between | between.T), (middle.coordinate, outer.coordinate)
        turn_freely = all(x.is_revolute and abs(x.multiplier) == 1 for x in (middle, outer))
        if own.any() and turn_freely and middle.coordinate != outer.coordinate:
            distances, setting = np.empty(_SAMPLES), Setting.alone(arm, own)
            arm.queries.clearance_in_rows(setting.world, states.ravel(), _SAMPLES, distances)
            usual = min(_USUAL_SHARE * float(np.median(distances)), _WIDEST)
            involved = own.any(axis=0) | own.any(axis=1)
            corners = (_corners(arm, involved & (bodies == x)) for x in (middle.parent, index))
            yield _Neighbours(own, coordinates, _lever(middle, outer, *corners), usual)


def _corners(arm: ArmLayout, chosen: NDArray[np.bool_]) -> FloatArray:
    """Return the corners of the boxes around some parts, in their body's frame."""
    parts = [arm.mounted[index] for index in np.flatnonzero(chosen)]
    halves = np.array([np.add(x.geometry.half, x.geometry.rounding) for x in parts])
    poses = box_poses(parts)[:, :3]
    turned = np.einsum("pij,cj,pj->pci", poses[..., :3], BOX_CORNERS, halves)
    return (turned + poses[:, np.newaxis, :, 3]).reshape(-1, 3)


def _lever(middle: Body, outer: Body, inner_points: FloatArray, outer_points: FloatArray) -> float:
    """A joint may be said to turn either body, so the one that is nearer to its axis counts."""
    inner_from_middle = np.array(middle.parent_from_rest, float)
    inner_points = (inner_points - inner_from_middle[:3, 3]) @ inner_from_middle[:3, :3]
    link = np.array(outer.parent_from_rest[:3, 3], float)

    def farthest(points: FloatArray) -> float:
        return float(np.linalg.norm(points, axis=-1).max())

    first = min(farthest(inner_points[:, :2]), farthest(link[:2]) + farthest(outer_points))
    return first + min(farthest(outer_points[:, :2]), farthest(link) + farthest(inner_points))


def _clear_centres(arm: ArmLayout, near: _Neighbours, size: int) -> NDArray[np.bool_]:
    """Return, row by row, the cells at whose centres the pairs have their usual distance."""
    angles, states = (np.arange(size) + 0.5) * (math.tau / size), np.zeros((size, size, arm.dof))
    states[..., near.coordinates[0]], states[..., near.coordinates[1]] = np.ix_(angles, angles)
    too_near, setting = np.empty(size * size, bool), Setting.alone(arm, near.pairs, near.usual)
    arm.queries.collides_in_rows(setting.world, states.ravel(), len(too_near), too_near)
    return ~too_near
