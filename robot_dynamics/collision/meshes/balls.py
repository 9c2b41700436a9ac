"""Balls that lie wholly within a mesh. What touches one of them touches the mesh."""

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.queries.data import BALL_COUNT
from robot_dynamics.geometry.vectors import FloatArray

_TRIALS = 1000
_SURFACE_POINTS = 400
_CLEAR_OF_SURFACE = 1e-5


def trial_centres(half: FloatArray) -> FloatArray:
    """Return points all over a box."""
    return np.random.default_rng(0).uniform(-half, half, (_TRIALS, 3))


def choose_balls(
    corners: FloatArray, centres: FloatArray, depths: FloatArray
) -> NDArray[np.float32]:
    """Return rows of x, y, z and radius for the balls that come nearest to all of the surface.

    A point of the surface serves as a ball too, where the mesh is thin or open.
    """
    on_surface = _surface_points(corners)
    is_inside = depths > _CLEAR_OF_SURFACE
    centres = np.vstack((centres[is_inside], on_surface))
    radii = np.append(depths[is_inside] - _CLEAR_OF_SURFACE, np.zeros(len(on_surface)))
    gaps = np.linalg.norm(centres[:, np.newaxis] - on_surface, axis=2) - radii[:, np.newaxis]
    uncovered, chosen = np.full(len(on_surface), np.inf), []
    for _ in range(BALL_COUNT):
        chosen.append(np.square(np.minimum(gaps, uncovered)).sum(axis=1).argmin())
        uncovered = np.minimum(uncovered, gaps[chosen[-1]])
    return np.vstack((centres[chosen].T, radii[chosen])).astype(np.float32).ravel()


def _surface_points(corners: FloatArray) -> FloatArray:
    generator = np.random.default_rng(0)
    sides = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.cumsum(np.linalg.norm(sides, axis=1))
    picks = np.searchsorted(areas, generator.uniform(0, areas[-1], _SURFACE_POINTS))
    weights = generator.dirichlet(np.ones(3), _SURFACE_POINTS)
    return np.einsum("ij,ijk->ik", weights, corners[picks])
