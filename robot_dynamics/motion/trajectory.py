"""What a trajectory is, and the ways to combine two."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.codegen import Input
from robot_dynamics.geometry.vectors import FloatArray

_TIME = Input("t", ())
_NEWTON_STEPS = 5
_SAME_KNOT = 1e-6


class Sample(NamedTuple):
    """Joint positions, velocities and accelerations."""

    q: FloatArray
    qd: FloatArray
    qdd: FloatArray


def distinct(times: FloatArray) -> FloatArray:
    """Return sorted times without repeats. `np.unique` would sort them again."""
    is_new = np.ones(len(times), dtype=bool)
    is_new[1:] = times[1:] > times[:-1]
    return times[is_new]


class Trajectory(ABC):
    """A motion from t = 0 to `duration` (s). Before and after, it rests at its ends."""

    duration: float
    _switches = False
    """Whether the acceleration jumps from one limit to another."""

    @property
    def knots(self) -> FloatArray:
        """Rising times from 0 to `duration`, between which the motion is smooth."""
        return np.unique([0.0, self.duration])

    def sample(self, t: ArrayLike) -> Sample:
        """Return (q, qd, qdd): each (dof,) for one time, or (times, dof) for several."""
        if isinstance(t, float) and 0 <= t <= self.duration:
            return Sample(*self._evaluate(np.array(t)))
        times = _TIME.batch(t)
        if times.size and times.min() >= 0 and times.max() <= self.duration:
            return Sample(*self._evaluate(times))
        _TIME.require_finite(times)
        inside = np.minimum(np.maximum(times, 0), self.duration)
        values = self._evaluate(np.asarray(inside))
        values[1:, inside != times] = 0
        return Sample(*values)

    def held(self, t: float, period: float) -> Sample:
        """Return the sample for a controller that holds its command from t for `period` seconds.

        A time-optimal motion switches its acceleration between two ticks, so it gives the mean
        over the period. Any other motion gives `sample(t)`.
        """
        now = self.sample(t)
        if not self._switches or period <= 0:
            return now
        return now._replace(qdd=(self.sample(t + period).qd - now.qd) / period)

    @abstractmethod
    def _evaluate(self, t: FloatArray) -> FloatArray:
        """Return a new array (3, *t.shape, dof), for times within the motion."""


class Rest(Trajectory):
    """Standing still."""

    def __init__(self, q: FloatArray) -> None:
        self.duration = 0.0
        self._q = q.copy()

    def _evaluate(self, t: FloatArray) -> FloatArray:
        values = np.zeros((3, *t.shape, len(self._q)))
        values[0] = self._q
        return values


class Chained(Trajectory):
    """One motion after another."""

    def __init__(self, first: Trajectory, second: Trajectory) -> None:
        self.duration = first.duration + second.duration
        self._first, self._second = first, second
        self._switches = first._switches or second._switches

    @property
    def knots(self) -> FloatArray:
        return np.union1d(self._first.knots, self._second.knots + self._first.duration)

    def _evaluate(self, t: FloatArray) -> FloatArray:
        switch = self._first.duration
        early = self._first._evaluate(np.asarray(np.minimum(t, switch)))
        late = self._second._evaluate(np.asarray(np.clip(t - switch, 0, self._second.duration)))
        return np.where((t < switch)[..., np.newaxis], early, late)


class AlongPath(Trajectory):
    """A path q(s), for s from 0 to its duration, followed with a rising timing s(t)."""

    def __init__(self, path: Trajectory, timing: Trajectory) -> None:
        self.duration = timing.duration
        self._path, self._timing = path, timing
        self._switches = path._switches or timing._switches

    @property
    def knots(self) -> FloatArray:
        own, inner = self._timing.knots, self._path.knots[1:-1]
        if not inner.size:
            return own
        t = np.union1d(own, np.linspace(0, self.duration, 65))
        s = self._timing.sample(t).q[:, 0]
        inner = inner[(inner > s[0]) & (inner < s[-1])]
        later = np.searchsorted(s, inner)
        low, high, passed = t[later - 1], t[later], np.interp(inner, s, t)
        for _ in range(_NEWTON_STEPS):
            reached, rate, _ = self._timing._evaluate(passed)[..., 0]
            passed = np.clip(passed + (inner - reached) / np.maximum(rate, 1e-300), low, high)
        following = np.clip(own.searchsorted(passed), 1, len(own) - 1)
        apart = np.minimum(own[following] - passed, passed - own[following - 1]) > _SAME_KNOT
        return np.union1d(own, passed[apart])

    def _evaluate(self, t: FloatArray) -> FloatArray:
        s, rate, rate_change = self._timing._evaluate(t)
        q, slope, curvature = self._path._evaluate(s[..., 0])
        return np.array((q, slope * rate, curvature * rate**2 + slope * rate_change))
