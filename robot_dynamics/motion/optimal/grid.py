"""Cut a trajectory's path into short cubics of arc length, and find where it must stop.

Arc length is measured in joint space. It makes the result independent of the trajectory's own
timing, whose rests would otherwise be singular points.

In this package an array's joints come before its intervals, along which NumPy is then quickest.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Trajectory

Shape = tuple[FloatArray, FloatArray, FloatArray]
"""q, and its slope and bend: the first two derivatives along the path. Each is (dof, *places)."""

_FIRST_COUNT, _MOST_INTERVALS = 64, 400_000
_LONGEST, _LONGEST_SHARE = 0.08, 1 / 5000
"""An interval's length in rad or m, unless that is less than this share of the path."""
_TURN = 0.08
"""The angle through which the tangent turns in an interval."""
_DEVIATION = 1e-7
_TOLERATED = 1.7
"""An interval is cut to the sizes above once it has this many times any of them."""
_MOST_PARTS = 32
_NEGLIGIBLE, _JUMP, _KINK, _INSTANT = 1e-11, 1e-6, 1e-5, 2e-15
_AT_REST = 1e-4
"""Below this share of an interval's mean velocity, the velocity at its end gives no tangent."""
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


class _Intervals(NamedTuple):
    """`times` and `tangents` have both ends of each interval."""

    times: FloatArray
    lengths: FloatArray
    start: FloatArray
    chords: FloatArray
    tangents: FloatArray

    def chosen(self, columns: NDArray[Any]) -> "_Intervals":
        return _Intervals(*(part[..., columns] for part in self))


def grid_along(trajectory: Trajectory, count: int) -> Grid | None:
    """Return a grid of `count` intervals or more, or None for a path of no length."""
    if not trajectory.duration:
        return None
    coarse, parts = _measured(trajectory, _first_times(trajectory))
    total = coarse.lengths.sum()
    longest = max(min(total / count, _LONGEST), total * _LONGEST_SHARE, _NEGLIGIBLE * 100)
    parts = np.maximum(parts, coarse.lengths / longest)
    intervals = _refined(trajectory, _with_fine_ends(_cut(coarse.times, parts)), longest)
    if not intervals.lengths.size:
        return None
    stops = _stops(intervals)
    if (lone := stops[:-1] & stops[1:]).any():
        times = _cut(intervals.times, np.where(lone, _PARTS_BETWEEN_STOPS, 1))
        intervals = _measured(trajectory, times)[0]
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


def _refined(trajectory: Trajectory, times: FloatArray, longest: float) -> _Intervals:
    """Cut until all is smooth. What is left around a corner is then too short to keep."""
    done, count = [], 0
    while times.size:
        intervals, parts = _measured(trajectory, times)
        parts = np.maximum(parts, np.minimum(intervals.lengths / longest, _MOST_PARTS))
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
    merged = _Intervals(*(np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True)))
    return merged.chosen(np.argsort(merged.times[0]))


def _measured(trajectory: Trajectory, times: FloatArray) -> tuple[_Intervals, FloatArray]:
    """Return the intervals, a negligible one with length 0, and the parts that each needs."""
    sample = trajectory.sample(times[0] * (1 - _PLACES) + times[1] * _PLACES)
    q, qd = sample.q.transpose(0, 2, 1).copy(), sample.qd[::2].transpose(0, 2, 1).copy()
    if not np.isfinite(q.sum() + qd.sum()):
        raise RobotDynamicsError("the trajectory has positions or velocities that are not finite.")
    chords, halfway = q[2] - q[0], q[1] - q[0]
    distance, speeds = _norm(chords), _norm(qd)
    travel, per_distance = speeds * (times[1] - times[0]), 1 / np.maximum(distance, 1e-100)
    along, tangents = chords * per_distance, qd * (1 / np.maximum(speeds, 1e-100))[:, np.newaxis]
    if (resting := travel <= _AT_REST * distance).any():
        _mirror_tangents(tangents, along, resting)
    first, last = turns = tangents - along
    squared_turns = _dot(turns, turns)
    lengths = distance * (1 + (2 * squared_turns.sum(axis=0) - _dot(first, last)) / 30)

    # How far the trajectory is from the cubic at half time.
    share = np.clip(_dot(halfway, along) * per_distance, 0, 1)
    across = distance * share * (1 - share)
    on_cubic = chords * share + first * (across * (1 - share)) - last * (across * share)
    deviation, turn = _norm(halfway - on_cubic), np.sqrt(squared_turns).sum(axis=0)
    parts = np.maximum(turn / _TURN, np.sqrt(np.sqrt(deviation / _DEVIATION)))
    parts[resting.all(axis=0)] = _MOST_PARTS
    extent = np.maximum(distance + deviation, travel.max(axis=0))
    matters = extent > _NEGLIGIBLE * max(np.abs(q[0]).max(), 1)
    intervals = _Intervals(times, lengths * matters, q[0], chords, tangents)
    return intervals, np.minimum(parts, _MOST_PARTS) * matters


def _mirror_tangents(tangents: FloatArray, along: FloatArray, resting: NDArray[np.bool_]) -> None:
    """Give an end that is at rest the tangent of the circle through both ends."""
    end, column = np.nonzero(resting)
    other, chord = tangents[1 - end, :, column].T, along[:, column]
    tangents[end, :, column] = (2 * _dot(other, chord) * chord - other).T


def _stops(intervals: _Intervals) -> NDArray[np.bool_]:
    corners = _norm(intervals.tangents[0, :, 1:] - intervals.tangents[1, :, :-1]) > _KINK
    return np.concatenate(([True], corners, [True]))


def _joined(intervals: _Intervals, stops: NDArray[np.bool_]) -> Grid:
    (first, last), per_length = intervals.tangents, 1 / intervals.lengths
    first[:, 1:] = np.where(stops[1:-1], first[:, 1:], last[:, :-1])
    mean = intervals.chords * per_length
    third = first + last - 2 * mean
    higher = (mean - first - third) * per_length, third * per_length**2
    return Grid(np.array((intervals.start, first, *higher)), intervals.lengths, stops)


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.einsum("...ji,...ji->...i", a, b)


def _norm(a: FloatArray) -> FloatArray:
    return np.sqrt(_dot(a, a))
