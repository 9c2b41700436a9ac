"""Periodic motions from rest to rest that are within a robot's position and rate limits.

q = start + envelope(t) (wave(t) - start). The wave is a sum of harmonics that spans a part of the
joint's range, and the envelope goes from 0 to 1 and back, so q never leaves that range.
"""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.trajectory import Sample

_HARMONICS = 5
_ENVELOPE_POWER = 16
"""The envelope is (1 - cos^16)^2 of half the phase. It rises in about a fifth of the period."""
_MARGIN = 0.05
"""Of a joint's range, what is left at each end for the error of a controller with a wrong model."""
_FARTHEST = {True: np.pi, False: 0.5}
"""How far from its start a revolute joint goes, and a prismatic one that has no limit."""
_BETWEEN_SAMPLES = 0.99


@dataclass(frozen=True, eq=False)
class Waves:
    """For each joint, the weights of its harmonics and the two positions that it swings to."""

    weights: FloatArray
    ends: FloatArray


class Family:
    """The waves of one robot, start and period."""

    def __init__(self, limits: Limits, start: FloatArray, period: float) -> None:
        robot = limits.robot
        is_revolute = [body.is_revolute for body in robot.model.bodies if body.joint.mimic is None]
        ends = np.array((robot.lower_limits, robot.upper_limits))
        usual = start + np.outer((-1, 1), [_FARTHEST[each] for each in is_revolute])
        ends = np.where(np.isinf(ends) | is_revolute, np.clip(usual, *ends), ends)
        self._range = ends + np.outer((1, -1), _MARGIN * (ends[1] - ends[0]))
        self._start, self._period = start, period
        self._rates = np.array((limits.finite_velocity, limits.acceleration, limits.jerk))

    def random(self, random: np.random.Generator, size: float) -> Waves:
        """Return waves over a share of the range around the start."""
        return Waves(
            _weights(random, len(self._start)), self._start + size * (self._range - self._start)
        )

    def varied(self, waves: Waves, random: np.random.Generator) -> Waves:
        """Return the waves with one joint's changed, by a little or a lot."""
        chosen = np.arange(len(self._start)) == random.integers(len(self._start))
        size = 10 ** random.uniform(-1.2, 0) * chosen
        shifts = 0.3 * size * np.ptp(self._range, axis=0) * random.normal(size=waves.ends.shape)
        ends = np.where(chosen, np.clip(waves.ends + shifts, *self._range), waves.ends)
        weights = waves.weights + size * _weights(random, len(size))
        return Waves(weights / np.linalg.norm(weights, axis=0), ends)

    def sampled(self, waves: Waves, count: int) -> Sample:
        """Return one period at evenly spaced times, each joint scaled down to its rate limits."""
        phases = 2 * np.pi * np.arange(count) / count
        angles = np.outer(phases, np.arange(1, _HARMONICS + 1))
        wave = np.hstack((np.cos(angles), np.sin(angles))) @ waves.weights
        shares = (wave - wave.min(axis=0)) / np.ptp(wave, axis=0)
        envelope = np.square(1 - np.cos(phases / 2) ** _ENVELOPE_POWER)[:, np.newaxis]
        away = envelope * (waves.ends[0] + shares * (waves.ends[1] - waves.ends[0]) - self._start)
        # It is a sum of few harmonics, so these derivatives are exact.
        spectrum = np.fft.rfft(away, axis=0)[: _ENVELOPE_POWER + _HARMONICS + 1]
        turning = 2j * np.pi / self._period * np.arange(len(spectrum))[:, np.newaxis]
        rates = np.fft.irfft([spectrum * turning**order for order in (1, 2, 3)], count, axis=1)
        rates[:, 0] = 0
        use = (np.abs(rates).max(axis=1) / self._rates).max(axis=0) / _BETWEEN_SAMPLES
        away, qd, qdd = np.array((away, *rates[:2])) / np.maximum(use, 1)
        return Sample(self._start + away, qd, qdd)


def _weights(random: np.random.Generator, dof: int) -> FloatArray:
    """Higher harmonics are smaller, so that all have about the same speed."""
    return (
        random.normal(size=(2 * _HARMONICS, dof))
        / np.tile(np.arange(1, _HARMONICS + 1), 2)[:, np.newaxis]
    )
