"""Make a smooth joint path of tracked points, with more of them wherever it strays."""

from typing import Any, NamedTuple

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.lines.tracking import LARGEST_MISS, Tracker
from robot_dynamics.motion.piecewise import Piecewise, hermite

_CLOSE_ENOUGH = 2e-7
_SWERVING = 100.0
"""A point that is close enough stays, if it would have to move this many times its miss."""
_MOST_ROUNDS = 12
_LIMIT_SLACK = 1e-6


class Piece(NamedTuple):
    """A path, and z for each value of its parameter, which is s if the piece is `regular`."""

    path: Piecewise
    curve: Any
    regular: bool


def fitted_piece(tracker: Tracker, points: FloatArray, regular: bool) -> Piece | None:
    """Return the quintic spline, or None if it can't stay on the route and inside the limits."""
    from scipy.interpolate import make_interp_spline

    for attempt in range(_MOST_ROUNDS):
        steps = (
            np.diff(points[:, -1]) if regular else np.linalg.norm(np.diff(points, axis=0), axis=1)
        )
        if not (steps > 1e-14).all():
            return None
        knots = np.append(0.0, np.cumsum(steps))
        curve = make_interp_spline(knots, points, k=5 if len(points) > 5 else 1)
        guesses = curve(knots[:-1] + steps / 2)
        middles = tracker.project(guesses, keep_s=regular)
        if middles.miss.max() > LARGEST_MISS:
            return None
        strays = middles.first_miss > np.maximum(_CLOSE_ENOUGH, 1.1 * middles.miss)
        if attempt and not strays.any() and len(points) > 5:
            if not tracker.is_inside(
                curve(np.linspace(0, knots[-1], 8 * len(knots))), _LIMIT_SLACK
            ):
                return None
            at_rest = tracker.whole(0 * points)
            rates = (tracker.whole(curve(knots, order)) - at_rest for order in (1, 2))
            return Piece(hermite(knots, tracker.whole(points), *rates), curve, regular)
        rows = np.flatnonzero(strays) if attempt and strays.any() else np.arange(len(steps))
        swerves = np.linalg.norm(middles.z - guesses, axis=1) > _SWERVING * middles.first_miss
        added = np.where((swerves & ~strays)[:, np.newaxis], guesses, middles.z)
        points = np.insert(points, rows + 1, added[rows], axis=0)
    return None
