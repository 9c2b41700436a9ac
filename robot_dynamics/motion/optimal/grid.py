"""Cut a trajectory's path into short cubics of arc length, and find where it must stop.

Arc length is measured in joint space. It makes the result independent of the trajectory's own
timing, whose rests would otherwise be singular points.

In this package an array's joints come before its intervals, along which NumPy is then quickest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.optimal.intervals import MOST_PARTS, NEGLIGIBLE, Intervals, measured
from robot_dynamics.motion.trajectory import Trajectory

Shape = tuple[FloatArray, FloatArray, FloatArray]
"""q, and its slope and bend: the first two derivatives along the path. Each is (dof, *places)."""

_FIRST_COUNT, _MOST_INTERVALS = 64, 400_000
_LONGEST, _LONGEST_SHARE = 0.08, 1 / 5000
"""An interval's length in rad or m, unless that is less than this share of the path."""
_TOLERATED = 1.7
"""An interval is cut once it needs this many parts."""
_JUMP, _KINK, _INSTANT = 1e-6, 1e-5, 2e-15
_BESIDE_AN_END = np.array([1 / 16, 1 / 4])
_PARTS_BETWEEN_STOPS = 8
_PLACES = np.array([[0.0], [0.5], [1.0]])


@dataclass(frozen=True, eq=False)
class Grid:
    """`coefficients[k, :, i]` multiplies the kth power of the distance into interval i."""

    coefficients: FloatArray
    lengths: FloatArray
    stops: NDArray[np.bool_]
    """For each node, whether the path starts, ends, reverses or has a corner there."""

    @cached_property
    def nodes(self) -> FloatArray:
        """The arc length at each node."""
        return np.append(0.0, np.cumsum(self.lengths))

    @cached_property
    def places(self) -> Shape:
        """The shape at each interval's start, middle and end."""
        return cubic_at(self.coefficients[:, :, np.newaxis], _PLACES * self.lengths)

    def split(self, intervals: NDArray[np.intp], distances: FloatArray) -> "Grid":
        """Return the same path with further nodes, at these distances into these intervals."""
        source = np.append(np.arange(len(self.lengths)), intervals)
        offset = np.append(np.zeros_like(self.lengths), distances)
        order = np.lexsort((offset, source))
        source, offset = source[order], offset[order]
        following = np.append(offset[1:], 0.0)
        lengths = np.where(following > 0, following, self.lengths[source]) - offset
        q, slope, bend = cubic_at(self.coefficients[..., source], offset)
        coefficients = np.array((q, slope, bend / 2, self.coefficients[3][:, source]))
        return Grid(coefficients, lengths, np.append(self.stops[source] & (offset == 0), True))


def cubic_at(coefficients: FloatArray, s: FloatArray) -> Shape:
    """Return the shape at the distance s into intervals with these coefficients."""
    start, slope, second, third = coefficients
    rise = third * s
    inner = second + rise
    half_bend = inner + 2 * rise
    return start + s * (slope + s * inner), slope + s * (second + half_bend), 2 * half_bend


def grid_along(trajectory: Trajectory, count: int, backend: str) -> Grid | None:
    """Return a grid of `count` intervals or more, or None for a path of no length."""
    if not trajectory.duration:
        return None
    coarse, parts = measured(trajectory, _first_times(trajectory), backend)
    total = coarse.lengths.sum()
    longest = max(min(total / count, _LONGEST), total * _LONGEST_SHARE, NEGLIGIBLE * 100)
    parts = np.maximum(parts, coarse.lengths / longest)
    intervals = _refined(trajectory, _with_fine_ends(_cut(coarse.times, parts)), longest, backend)
    if not intervals.lengths.size:
        return None
    stops = _stops(intervals)
    if (lone := stops[:-1] & stops[1:]).any():
        times = _cut(intervals.times, np.where(lone, _PARTS_BETWEEN_STOPS, 1))
        intervals = measured(trajectory, times, backend)[0]
        stops = _stops(intervals)
    return _joined(intervals, stops)


def _first_times(trajectory: Trajectory) -> FloatArray:
    """Return (2, intervals) start and end times, which keep just clear of each knot."""
    knots, instant = trajectory.knots, _INSTANT * trajectory.duration
    spans = np.array((knots[:-1] + instant, knots[1:] - instant))
    spans[0, 0], spans[1, -1] = 0.0, trajectory.duration
    spans = spans[:, spans[1] > spans[0]]
    return _cut(spans, np.maximum((spans[1] - spans[0]) * (_FIRST_COUNT / trajectory.duration), 2))


def _cut(times: FloatArray, parts: FloatArray) -> FloatArray:
    """Return each interval cut into so many equal parts, rounded up."""
    counts = np.maximum(np.ceil(parts), 1).astype(int)
    source = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    shares = np.array((number, number + 1)) / counts[source]
    return times[0, source] * (1 - shares) + times[1, source] * shares


def _with_fine_ends(times: FloatArray) -> FloatArray:
    """A strong arm reaches full speed within a part of the first interval."""
    first = times[0, 0] + (times[1, 0] - times[0, 0]) * _BESIDE_AN_END
    last = times[1, -1] - (times[1, -1] - times[0, -1]) * _BESIDE_AN_END[::-1]
    starts = np.concatenate((times[0, :1], first, times[0, 1:], last))
    return np.array((starts, np.concatenate((first, times[1, :-1], last, times[1, -1:]))))


def _refined(trajectory: Trajectory, times: FloatArray, longest: float, backend: str) -> Intervals:
    """Cut until all is smooth. What is left around a corner is then too short to keep."""
    done, count = [], 0
    while times.size:
        intervals, parts = measured(trajectory, times, backend)
        parts = np.maximum(parts, np.minimum(intervals.lengths / longest, MOST_PARTS))
        rough = parts > _TOLERATED
        instant = times[1] - times[0] <= _INSTANT * trajectory.duration
        if (jumps := instant & (intervals.lengths > _JUMP)).any():
            raise RobotDynamicsError(
                f"the trajectory jumps at {times[0, jumps][0]:.6g} s, so it has no path to keep."
            )
        kept = ~rough & (intervals.lengths > 0)
        done.append(intervals if kept.all() else intervals.chosen(kept))
        rough &= ~instant
        if (count := count + parts[rough].sum()) > _MOST_INTERVALS:
            raise RobotDynamicsError(
                "the trajectory is too rough to time: are its velocities those of its positions?"
            )
        times = _cut(times[:, rough], parts[rough]) if rough.any() else np.empty(0)
    if len(done) == 1:
        return done[0]
    merged = Intervals(*(np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True)))
    return merged.chosen(np.argsort(merged.times[0]))


def _stops(intervals: Intervals) -> NDArray[np.bool_]:
    kinks = intervals.tangents[0, :, 1:] - intervals.tangents[1, :, :-1]
    return np.concatenate(([True], (kinks * kinks).sum(axis=0) > _KINK**2, [True]))


def _joined(intervals: Intervals, stops: NDArray[np.bool_]) -> Grid:
    (first, last), per_length = intervals.tangents, 1 / intervals.lengths
    first[:, 1:] = np.where(stops[1:-1], first[:, 1:], last[:, :-1])
    mean = intervals.chords * per_length
    third = first + last - 2 * mean
    higher = (mean - first - third) * per_length, third * per_length**2
    return Grid(np.array((intervals.start, first, *higher)), intervals.lengths, stops)
