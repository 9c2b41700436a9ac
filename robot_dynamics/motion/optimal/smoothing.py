"""The fastest timing under jerk limits, which reachability analysis can't express.

From each stop to the next, the arc length is a quintic of a parameter p that runs one unit. At any
finite rate of p the arm then reaches each stop with no acceleration. That rate, squared, is a
quadratic B-spline of p, which `barrier` makes as high as it can.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.optimal.barrier import Checks, highest_rates, scaled_to_fit, use_at
from robot_dynamics.motion.optimal.demands import demands_at, velocity_signs
from robot_dynamics.motion.optimal.grid import Grid
from robot_dynamics.motion.piecewise import Piecewise, hermite
from robot_dynamics.motion.trajectory import AlongPath, Trajectory

_SOLVED_AT, _CHECKED_AT, _CLOSELY_AT = (np.linspace(1e-5, 1 - 1e-5, count) for count in (3, 7, 31))
"""Places in a segment. One that the checks find beyond a limit is solved again, closely."""
_MOST_ROUNDS, _CHEAP_EXCESS = 3, 1.003
_LONGEST_SEGMENT = 0.01
_NEWTON_STEPS = 6
_STANDING = 0.998
_LARGEST_SPREAD = 2e-5
"""A jump in curvature times the squared length that it is spread over: 58 times the deviation."""
_GRADING = 3.0 ** np.arange(8)


def jerk_limited(limits: Limits, grid: Grid) -> Trajectory | None:
    """Return the motion, or None if the arm can't stand still somewhere on the path."""
    grid = _finer_at_jumps(grid)
    at_stops = grid.nodes[grid.stops, np.newaxis]
    progress = hermite(np.arange(float(len(at_stops))), at_stops, 0 * at_stops, 0 * at_stops)
    path, spline = _with_continuous_bend(grid), _Spline.over(_knots(grid))
    checks_at = partial(_checks, limits, grid, (path, progress), spline)
    every, backend = np.arange(len(spline.starts)), limits.robot.backend
    solved, checked = checks_at(every, _SOLVED_AT), checks_at(every, _CHECKED_AT)
    if np.abs(checked.terms[:, 2]).max() >= _STANDING:
        return None
    squares = None
    for _ in range(_MOST_ROUNDS):
        squares = highest_rates(solved, squares, backend)
        use = use_at(checked, squares, backend)[: len(every) * len(_CHECKED_AT)]
        use = use.reshape(len(every), -1)
        bulge = np.maximum(-np.diff(use, 2).min(axis=1), 0) / 8
        if not (beyond := np.flatnonzero(use.max(axis=1) + bulge > 1)).size:
            break
        close = checks_at(beyond, _CLOSELY_AT)
        solved, checked = solved.along_with(close), checked.along_with(close)
        if use.max() < _CHEAP_EXCESS:
            break
    assert squares is not None
    running = _Running(spline, scaled_to_fit(checked, squares, backend))
    return AlongPath(AlongPath(path, progress), running)


def _checks(
    limits: Limits,
    grid: Grid,
    curves: tuple[Piecewise, Piecewise],
    spline: "_Spline",
    segments: NDArray[np.intp],
    places: FloatArray,
) -> Checks:
    """`curves` are q(s) and s(p)."""
    (path, progress), widths = curves, spline.widths[segments]
    p = (spline.starts[segments, np.newaxis] + np.outer(widths, places)).ravel()
    s, rate, rate_change = progress.sample(p)
    along = np.clip(s[:, 0], 0, path.duration)
    q, tangent, curvature = path.sample(along)
    slope, bend = tangent * rate, curvature * rate**2 + tangent * rate_change
    third = path.jerk(along) * rate**3 + 3 * curvature * rate * rate_change
    third += tangent * progress.jerk(p)
    near = grid.nodes[1:-1].searchsorted(along)
    terms, slowness = demands_at(
        limits, (q.T, slope.T, bend.T), lambda: velocity_signs(grid)[:, :, near]
    )
    return Checks(
        first=np.repeat(spline.first[segments], len(places)),
        basis=spline.basis(segments, places),
        weights=np.repeat(widths / len(places), len(places)),
        terms=np.moveaxis(terms, -1, 0),
        slowness=slowness,
        jerk=np.stack((third, 1.5 * bend, slope / 2), axis=1) / limits.jerk,
    )


def _bend_jumps(grid: Grid) -> FloatArray:
    """Return the jump in curvature at each inner node where the arm doesn't stop."""
    bend = grid.places[2]
    return ((bend[:, 0, 1:] - bend[:, 2, :-1]) * ~grid.stops[1:-1]).T


def _finer_at_jumps(grid: Grid) -> Grid:
    """Return the grid with intervals that get shorter toward each jump in curvature."""
    reach = np.sqrt(_LARGEST_SPREAD / (np.linalg.norm(_bend_jumps(grid), axis=1) + 1e-100))
    intervals, distances = [], []
    for side in (0, 1):
        lengths = grid.lengths[side:][: len(reach)]
        steps = np.outer(np.minimum(reach, 0.4 * lengths), _GRADING)
        node, step = np.nonzero(
            (steps < 0.45 * lengths[:, np.newaxis]) & (reach < lengths)[:, np.newaxis]
        )
        intervals.append(node + side)
        distances.append(steps[node, step] if side else lengths[node] - steps[node, step])
    return grid.split(np.concatenate(intervals), np.concatenate(distances))


def _with_continuous_bend(grid: Grid) -> Piecewise:
    """Return the path as quintics. A jump in curvature is spread over two intervals."""
    lengths = grid.lengths[:, np.newaxis]
    jumps = _bend_jumps(grid) / (lengths[1:] + lengths[:-1])
    none = np.zeros_like(jumps[:1])
    # Each side gives way in proportion to its length, so that both gain the same jerk.
    early, late = np.vstack((none, -jumps)) * lengths, np.vstack((jumps, none)) * lengths
    added = early, (late - 3 * early) / lengths, (3 * early - 2 * late) / lengths**2
    coefficients = np.zeros((6, *early.shape))
    coefficients[:4] = grid.coefficients.transpose(0, 2, 1)
    coefficients[2:] += np.array((*added, (late - early) / lengths**3)) / 2
    return Piecewise(grid.nodes, coefficients)


def _knots(grid: Grid) -> FloatArray:
    """Return p at the grid's nodes, and at more places where those are far apart."""
    at_stops, stretch = grid.nodes[grid.stops], np.cumsum(grid.stops[:-1]) - 1
    share = (grid.nodes[:-1] - at_stops[stretch]) / np.diff(at_stops)[stretch]
    nearer = np.cbrt(np.minimum(share, 1 - share))
    p = nearer / 2
    for _ in range(_NEWTON_STEPS):  # On the cube root of the quintic, which is nearly straight.
        factor = np.cbrt(10 + p * (6 * p - 15))
        p -= (p * factor - nearer) * factor**2 / (10 * (1 - p) ** 2)
    nodes = np.unique(np.append(stretch + np.where(share < 0.5, p, 1 - p), len(at_stops) - 1))
    counts = np.append(0, np.cumsum(np.ceil(np.diff(nodes) / _LONGEST_SEGMENT)))
    return np.interp(np.arange(counts[-1] + 1), counts, nodes)


@dataclass(frozen=True, eq=False)
class _Spline:
    """The segments of a quadratic B-spline that may jump at whole numbers."""

    starts: FloatArray
    widths: FloatArray
    first: NDArray[np.intp]
    """The first of each segment's three coefficients."""
    to_bezier: FloatArray

    @classmethod
    def over(cls, knots: FloatArray) -> "_Spline":
        starts, widths = knots[:-1], np.diff(knots)
        later = widths[1:] / (widths[1:] + widths[:-1])
        joined = starts[1:] % 1 > 0
        to_bezier = np.tile(np.eye(3), (len(starts), 1, 1))
        shares = np.column_stack((later, 1 - later))[joined]
        to_bezier[1:][joined, 0, :2] = to_bezier[:-1][joined, 2, 1:] = shares
        return cls(starts, widths, np.arange(len(starts)) + 2 * starts.astype(int), to_bezier)

    def basis(self, segments: NDArray[np.intp] | slice, places: FloatArray) -> FloatArray:
        """Return, for these places in each segment, the matrix to the value and two derivatives."""
        rest, one = 1 - places, np.ones_like(places)
        bernstein = np.array(
            (
                (rest**2, 2 * rest * places, places**2),
                (-2 * rest, 2 * (rest - places), 2 * places),
                (2 * one, -4 * one, 2 * one),
            )
        )
        by_share = np.moveaxis(bernstein, -1, 0) @ self.to_bezier[segments, np.newaxis]
        scales = self.widths[segments, np.newaxis] ** -np.arange(3.0)
        return (by_share * scales[:, np.newaxis, :, np.newaxis]).reshape(-1, 3, 3)


class _Running(Trajectory):
    """p(t), for a spline of its squared rate.

    Within a segment the acceleration is linear in p, so p(t) is harmonic or hyperbolic.
    """

    _switches = True

    def __init__(self, spline: _Spline, squares: FloatArray) -> None:
        near = squares[np.repeat(spline.first, 2)[:, np.newaxis] + np.arange(3), np.newaxis]
        at_ends = (spline.basis(slice(None), np.array([0.0, 1.0])) @ near).reshape(-1, 2, 3)
        rates, (acceleration, stiffness) = np.sqrt(at_ends[..., 0]), at_ends[:, 0, 1:].T / 2
        self._frequency = frequency = np.sqrt(stiffness + 0j) + 1e-100
        half_spans = np.arctanh(frequency * spline.widths / rates.sum(axis=1)) / frequency
        self._times = np.append(0.0, np.cumsum(2 * half_spans.real))
        self._starts = np.array((spline.starts, rates[:, 0], acceleration, stiffness))
        self.duration = float(self._times[-1])

    @property
    def knots(self) -> FloatArray:
        return np.unique(self._times)

    def _evaluate(self, t: FloatArray) -> FloatArray:
        segment = self._times[1:-1].searchsorted(t, "right")
        start, rate, acceleration, stiffness = self._starts[:, segment]
        frequency = self._frequency[segment]
        phase = frequency * (t - self._times[segment])
        once = (np.sinh(phase) / frequency).real
        twice = 2 * (np.sinh(phase / 2) / frequency).real ** 2
        gone = rate * once + acceleration * twice
        rate = rate * (1 + stiffness * twice) + acceleration * once
        return np.array((start + gone, rate, acceleration + stiffness * gone))[..., np.newaxis]
