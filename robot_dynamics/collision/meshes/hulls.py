"""A few points whose hull, grown by a small margin, holds many."""

from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray

_MOST_POINTS = 64
_FINE_ENOUGH = 2e-4
_DIRECTIONS = np.array(np.meshgrid(*[(-1.0, 0.0, 1.0)] * 3)).reshape(3, -1)


def convex_hull(points: FloatArray) -> Any:
    """Return SciPy's hull of the points, or None if they are flat."""
    from scipy.spatial import ConvexHull

    try:
        return ConvexHull(points)
    except RuntimeError:
        return None


def simple_hull(points: FloatArray) -> tuple[FloatArray, float] | None:
    """Return some of the points and the margin, or None for many points in a plane."""
    whole = convex_hull(points) if len(points) > _MOST_POINTS else None
    points = np.unique(points, axis=0) if whole is None else points[whole.vertices]
    if len(points) <= _MOST_POINTS:
        return points, 0.0
    chosen = np.unique((points @ _DIRECTIONS).argmax(axis=0))
    while (hull := convex_hull(points[chosen])) is not None:
        heights = points @ hull.equations[:, :3].T + hull.equations[:, 3]
        tallest, room = heights.max(axis=0), _MOST_POINTS - len(chosen)
        if room <= 0 or tallest.max() <= _FINE_ENOUGH:
            return points[chosen], _farthest_outside(points, hull, heights)
        faces = np.argsort(-tallest)[: min(room, (tallest > tallest.max() / 2).sum())]
        chosen = np.union1d(chosen, heights.argmax(axis=0)[faces])
    return None


def _farthest_outside(points: FloatArray, hull: Any, heights: FloatArray) -> float:
    """A point outside a hull is nearest to one of the faces that it is above."""
    point, face = np.nonzero(heights > 1e-12)
    corners = hull.points[hull.simplices[face]] - points[point, np.newaxis]
    edges = np.roll(corners, -1, axis=1) - corners
    along = np.clip(-(corners * edges).sum(axis=2) / (edges * edges).sum(axis=2), 0, 1)
    to_rim = np.linalg.norm(corners + along[..., np.newaxis] * edges, axis=2).min(axis=1)
    sides = (np.cross(corners, edges) * hull.equations[face, np.newaxis, :3]).sum(axis=2)
    is_over = (sides > 0).all(axis=1) | (sides < 0).all(axis=1)
    distances = np.full(len(points), np.inf)
    np.minimum.at(distances, point, np.where(is_over, heights[point, face], to_rim))
    return float(distances[point].max(initial=0.0))
