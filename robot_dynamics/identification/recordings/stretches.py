"""From samples as they came to evenly spaced stretches, each short enough to work on at once."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray

_LONGEST = 60_000
"""The samples in a stretch. It bounds the memory, however long the recording is."""
FEWEST_SAMPLES = 24
_BREAK = 0.25
"""A pause of this many seconds, and of `_BREAK_SAMPLES`, ends a stretch."""
_BREAK_SAMPLES = 6
_NO_VALUE = 1e30
"""Some drivers write the largest float for a value that they lack."""
_SPIKE = 4.0
"""Times the roughness that one sample in fifty exceeds."""
_STEADY_SAMPLES = 201
"""Over this many samples, the jitter of the stamps averages out."""


class Samples(NamedTuple):
    """Times (s), and positions and torques with a row for each."""

    t: FloatArray
    q: FloatArray
    tau: FloatArray

    def part(self, rows: Any) -> "Samples":
        """Return some of the rows."""
        return Samples(self.t[rows], self.q[rows], self.tau[rows])


class Stretch(NamedTuple):
    """Samples `step` seconds apart. `gaps` has the span of time that each was interpolated in."""

    t: FloatArray
    step: float
    q: FloatArray
    tau: FloatArray
    gaps: FloatArray


def stretches(blocks: Iterable[Samples], turning: FloatArray) -> Iterator[Stretch]:
    """Yield the parts between pauses, without rows that lack a value or repeat a stamp.

    The joints marked `turning` may wrap around.
    """
    for block in _regrouped(blocks):
        whole = block.part((np.abs(np.column_stack(block)) < _NO_VALUE).all(axis=1))
        for run in _between_pauses(whole):
            samples = run.part(np.unique(run.t, return_index=True)[1])
            if len(samples.t) >= FEWEST_SAMPLES:
                yield _evenly_spaced(_without_spikes(_unwrapped(samples, turning)))


def _between_pauses(samples: Samples) -> Iterator[Samples]:
    """A clock that jumps back starts a new part too. A row that is a little late does not."""
    if len(samples.t) >= FEWEST_SAMPLES:
        steps = np.abs(np.diff(samples.t))
        pauses = np.flatnonzero(steps > max(_BREAK, _BREAK_SAMPLES * np.median(steps))) + 1
        yield from map(samples.part, map(slice, (0, *pauses), (*pauses, None)))


def _regrouped(blocks: Iterable[Samples]) -> Iterator[Samples]:
    """Yield copies of `_LONGEST` rows, and a last one that is not much shorter or longer."""
    waiting: list[Samples] = []
    for block in blocks:
        for start in range(0, len(block.t), _LONGEST // 4):
            waiting.append(block.part(slice(start, start + _LONGEST // 4)))
            if sum(len(part.t) for part in waiting) >= 1.5 * _LONGEST:
                joined = _joined(waiting)
                yield joined.part(slice(_LONGEST))
                waiting = [joined.part(slice(_LONGEST, None))]
    if waiting:
        yield _joined(waiting)


def _joined(parts: list[Samples]) -> Samples:
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def _unwrapped(samples: Samples, turning: FloatArray) -> Samples:
    return samples._replace(q=np.where(turning, np.unwrap(samples.q, axis=0), samples.q))


def _without_spikes(samples: Samples) -> Samples:
    """Drop each row with a value that lies far outside those before and after it."""
    values = np.hstack((samples.q, samples.tau))
    before, now, after = values[:-2], values[1:-1], values[2:]
    roughness = np.quantile(np.abs(now - (before + after) / 2), 0.98, axis=0)
    outside = now - np.clip(now, np.minimum(before, after), np.maximum(before, after))
    is_spike = (np.abs(outside) > _SPIKE * roughness).any(axis=1)
    return samples.part(~np.pad(is_spike, 1))


def _evenly_spaced(samples: Samples) -> Stretch:
    """The stamps may be true, or may tell when samples of a steady clock arrived.

    The reading that gives the smoother motion is the right one.
    """
    stamps = samples.t - samples.t[0]
    step = _usual_step(stamps)
    grid = np.arange(int(stamps[-1] / step + 1e-6) + 1) * step
    t, q = min(
        ((t, _interpolated(grid, t, samples.q)) for t in (stamps, _steadied(stamps))),
        key=lambda reading: np.square(np.diff(reading[1], 2, axis=0)).sum(),
    )
    after = np.searchsorted(t, grid).clip(1, len(t) - 1)
    gaps = t[after] - t[after - 1]
    return Stretch(samples.t[0] + grid, step, q, _interpolated(grid, t, samples.tau), gaps)


def _usual_step(t: FloatArray) -> float:
    """Return the mean step without the gaps. A median would fail on stamps that come in bursts."""
    steps = np.diff(t)
    return float(max(steps[steps <= _BREAK_SAMPLES * steps.mean()].mean(), steps.mean() / 2))


def _steadied(t: FloatArray) -> FloatArray:
    from scipy.signal import savgol_filter

    return np.sort(savgol_filter(t, min(_STEADY_SAMPLES, len(t) - 1 + len(t) % 2), 1))


def _interpolated(grid: NDArray[Any], t: FloatArray, values: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(grid, t, column) for column in values.T])
