"""Choose a tree's first splits so that its hulls hold little empty space."""

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.meshes.hulls import convex_hull
from robot_dynamics.collision.meshes.polygons import IntArray
from robot_dynamics.geometry.vectors import FloatArray

LEVELS = 4
_FEWEST_ITEMS = 16
_ITEMS_JUDGED = 600
_SHARES = (0.2, 0.4, 0.6, 0.8)
_MOST_PIECE_CUTS = 4
_COMPACTNESS = 0.02
"""The weight of a half's diagonal, cubed, beside its hull's volume."""
_DIRECTIONS = np.random.default_rng(0).normal(size=(3, 96)).astype(np.float32)


def first_splits(corners: FloatArray, pieces: IntArray) -> IntArray:
    """Return LEVELS bits for each triangle: its side at each split, the first highest."""
    centres, sides = corners.mean(axis=1), np.zeros(len(corners), np.int64)
    sums = np.column_stack([np.bincount(pieces, column) for column in centres.T])
    piece_centres = (sums / np.maximum(np.bincount(pieces), 1)[:, np.newaxis])[pieces]
    for level in reversed(range(LEVELS)):
        for side in np.unique(sides):
            if len(items := np.flatnonzero(sides == side)) >= _FEWEST_ITEMS:
                is_beyond = _best_split(corners[items], centres[items], piece_centres[items])
                sides[items[is_beyond]] |= 1 << level
    return sides


def _best_split(
    corners: FloatArray, centres: FloatArray, piece_centres: FloatArray
) -> NDArray[np.bool_]:
    """Try planes across each axis, between triangles and between whole connected pieces."""
    splits = []
    for along, whole in zip(centres.T, piece_centres.T, strict=True):
        splits += [along > along.min() + share * np.ptp(along) for share in _SHARES]
        if len(places := np.unique(whole)) > 1:
            widest = np.argsort(-np.diff(places))[:_MOST_PIECE_CUTS]
            splits += [whole > places[k] for k in widest]
    points = corners.reshape(-1, 3)
    judged = np.arange(0, len(points), 1 + len(corners) // _ITEMS_JUDGED)
    points, owners = points[judged], judged // 3
    heights = (points / (np.ptp(points, axis=0) + 1e-9)).astype(np.float32) @ _DIRECTIONS

    def cost(is_beyond: NDArray[np.bool_]) -> float:
        halves = is_beyond[owners], ~is_beyond[owners]
        if not all(half.any() for half in halves):
            return np.inf
        return sum(_cost(points[half][np.unique(heights[half].argmax(axis=0))]) for half in halves)

    return min(splits, key=cost)


def _cost(points: FloatArray) -> float:
    hull = convex_hull(points)
    return (hull.volume if hull else 0.0) + _COMPACTNESS * np.linalg.norm(
        np.ptp(points, axis=0)
    ) ** 3
