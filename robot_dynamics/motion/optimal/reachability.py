"""Reachability analysis (Pham and Pham, 2018): the highest speed at each node of a grid.

With x the squared path speed, and the path acceleration constant within an interval, every limit
is linear in the x at its two ends. A pass backward finds the highest x from which the arm can
still brake, and a pass forward accelerates as hard as that allows.
"""

from collections.abc import Iterator
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from robot_dynamics.codegen import Input, Kernel, repeat
from robot_dynamics.geometry.scalar import Scalar, all_of, maximum, minimum, negation, sqrt, where
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector
from robot_dynamics.motion.optimal.demands import Demands
from robot_dynamics.motion.optimal.grid import Grid

_AIM, _AIM_INSIDE = 0.9993, 0.9999
"""The shares of a limit that the ends of an interval use, and that its inside may."""
_CHEAP_SLOWING = 0.003
"""Slowing the whole motion by this share is better than another round."""
_HIGHEST = 1e8
_MOST_ROUNDS, _MOST_CUTS = 20, 12
_LINEAR_ENOUGH = 2e-3
_ENDS = (0, 2)


class _Band(NamedTuple):
    """Where one row lets an interval end: gain x0 + low ≤ x1 ≤ gain x0 + high."""

    gain: Scalar
    low: Scalar
    high: Scalar


def highest_speeds(grid: Grid, demands: Demands, backend: str) -> FloatArray | None:
    """Return the path speed at each node, or None if the arm can't get through.

    `demands` are those of `grid.places`. Viscous friction, which is linear in the speed and not
    in x, is replaced by its tangent at the last round's speeds. An interval whose inside passes
    a limit gets less of it in the next round.
    """
    terms, slowness = demands
    backward, forward = _passes(terms.shape[1], backend)
    ceiling = _lower_at_nodes(1 / np.maximum(slowness[::2], 1 / _HIGHEST)) * ~grid.stops
    drag, left = np.abs(terms[3, :, ::2]).max(axis=0), 1 - np.abs(terms[2]).max()
    guess = np.minimum(ceiling, _lower_at_nodes(max(left, 0.01) / np.maximum(drag, 1 / _HIGHEST)))
    shares = np.full(len(grid.lengths), _AIM)
    for _ in range(_MOST_ROUNDS):
        given = terms.transpose(3, 0, 1, 2), grid.lengths, shares, _at_ends(guess).T
        braking, result = np.zeros((len(ceiling), 2)), np.zeros((len(ceiling), 3))
        backward.iterate(braking, *(part[::-1] for part in (*given, _at_ends(ceiling).T)))
        forward.iterate(result, *given, braking[:0:-1, 1], slowness.T)
        speeds, use, bulge = result[:, 0], result[1:, 1], result[1:, 2]
        tangent_error = drag * _at_ends((speeds - guess) ** 2 / np.maximum(2 * guess, 1e-100))
        if tangent_error.max() < _LINEAR_ENOUGH:
            slowing = max(use.max() - _AIM_INSIDE, 0) / max(left, 1e-100)
            if slowing <= _CHEAP_SLOWING:
                return speeds / (1 + slowing) if (speeds[:-1] + speeds[1:]).all() else None
            shares = np.where(
                use > _AIM_INSIDE, np.minimum(shares - 1e-4, _AIM - 1.1 * bulge), shares
            )
        guess = np.maximum(speeds, guess / 100)
    return None


def _at_ends(at_nodes: FloatArray) -> FloatArray:
    return np.array((at_nodes[:-1], at_nodes[1:]))


def _lower_at_nodes(at_ends: FloatArray) -> FloatArray:
    """Return the lower of the values that the intervals on a node's two sides have for it."""
    first, last = at_ends
    return np.concatenate((first[:1], np.minimum(first[1:], last[:-1]), last[-1:]))


@cache
def _passes(rows: int, backend: str) -> tuple[Kernel, Kernel]:
    given = Input("terms", (4, rows, 3)), Input("length", ()), Input("share", ())
    guess, slowness = Input("guess", (2,)), Input("slowness", (3,))
    backward = Input("bounds", (2,)), *given, guess, Input("ceiling", (2,))
    forward = Input("state", (3,)), *given, guess, Input("bound", ()), slowness
    return Kernel(_backward, backward, backend), Kernel(_forward, forward, backend)


def _backward(
    later: Vector, terms: Matrix, length: Scalar, share: Scalar, guess: Vector, ceiling: Vector
) -> Vector:
    """Return the highest x at the interval's start and at its end, given the next interval's."""
    caps, bands = zip(*_bands(terms, length, share, guess), strict=True)
    cap, (first, last) = reduce(minimum, caps), (ceiling * share) ** 2
    end = maximum(reduce(minimum, (later[0], cap, last)), 0)
    braking = ((end - band.low) / band.gain for band in bands)

    def cut(x: Scalar) -> tuple[Scalar, Scalar]:
        """Go back to where the highest floor meets the lowest roof."""
        floor, floor_gain = _highest((b.gain * x + b.low, b.gain) for b in bands)
        roof, roof_gain = _highest((-(b.gain * x + b.high), b.gain) for b in bands)
        crossed = all_of((floor + roof > 1e-12 * x, floor_gain > roof_gain))
        return where(crossed, x - (floor + roof) / (floor_gain - roof_gain), x), negation(crossed)

    start = repeat(cut, reduce(minimum, (cap, first, *braking)), _MOST_CUTS)
    return vector((maximum(start, 0), end))


def _forward(
    earlier: Vector,
    terms: Matrix,
    length: Scalar,
    share: Scalar,
    guess: Vector,
    bound: Scalar,
    slowness: Vector,
) -> Vector:
    """Return the speed at the interval's end, its peak use of a limit, and that less its ends'."""
    start = earlier[0] ** 2
    roofs = (band.gain * start + band.high for _, band in _bands(terms, length, share, guess))
    end = maximum(reduce(minimum, roofs, bound), 0)
    squares = vector((start, (start + end) / 2, end))
    speeds, acceleration = vector(map(sqrt, squares)), (end - start) / (2 * length)
    a, b, c, d = terms
    rows = a * acceleration + b * squares + c + d * speeds
    hurry = slowness**2 * squares
    peak = reduce(maximum, map(_peak, rows), sqrt(_peak(hurry)))
    at_ends = reduce(maximum, abs(rows[:, ::2]).flat, sqrt(maximum(hurry[0], hurry[2])))
    return vector((speeds[2], peak, peak - at_ends))


def _bands(
    terms: Matrix, length: Scalar, share: Scalar, guess: Vector
) -> Iterator[tuple[Scalar, _Band]]:
    """Yield a cap on both x, and a band, for each row at each end of the interval."""
    for end, speed in zip(_ENDS, guess, strict=True):
        per_speed = where(speed > 0, 0.5 / speed, 0)
        for a, b, c, d in terms[:, :, end].T:
            by_change, by_level = a * (0.5 / length), b + d * per_speed
            by_start, by_end = by_level * (end == 0) - by_change, by_level * (end != 0) + by_change
            yield _band(by_start, by_end, c + d * (speed / 2), share)


def _band(by_start: Scalar, by_end: Scalar, offset: Scalar, share: Scalar) -> tuple[Scalar, _Band]:
    """Solve |by_start x0 + by_end x1 + offset| ≤ share for x1.

    Where a joint's inertia along the path passes zero, the two factors have one sign, and a high
    x0 would force a low x1. A cap on both keeps the passes from zigzagging there.
    """
    total = by_start + by_end
    is_band = by_start * by_end < -1e-9 * total * total
    inverse = 1 / where(is_band, by_end, total)
    middle, half = -offset * inverse, share * abs(inverse)
    high = where(abs(inverse) < 1e200, middle + half, np.inf)
    gain, low = where(is_band, -by_start * inverse, 1), where(is_band, middle - half, -np.inf)
    return where(is_band, np.inf, high), _Band(gain, low, where(is_band, high, np.inf))


def _highest(lines: Iterator[tuple[Scalar, Scalar]]) -> tuple[Scalar, Scalar]:
    """Return the (value, gain) with the highest value."""
    return reduce(lambda a, b: (maximum(a[0], b[0]), where(a[0] > b[0], a[1], b[1])), lines)


def _peak(values: Vector) -> Scalar:
    """Return the largest magnitude of the parabola through a start, a middle and an end."""
    first, middle, last = values
    rise, bulge = (last - first) / 2, middle - (first + last) / 2
    vertex = where(abs(rise) < 2 * abs(bulge), middle + rise * rise / (4 * bulge), 0)
    return maximum(maximum(abs(first), abs(last)), abs(vertex))
