"""Choose the cut-offs from a stretch's own spectrum, differentiate, and average over windows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.recordings.stretches import Stretch

_POWER_SHARE = 0.99
"""The motion's band holds this share of the velocities' power."""
_HIGHEST_MOTION = 25.0
"""No arm is rigid above this many Hz. What lies there is a driver's steps or a vibration."""
_TORQUE_BAND = 4.0
"""Accelerations and products of velocities reach this far above the motion's band."""
_NOISE_SHARE = 0.03
"""Noise of this share in the accelerations makes inertias too small by its square."""
_POSITION_BAND = 4.0
"""Positions are filtered this far above the torques, so that their filter distorts nothing."""
_HIGHEST_SHARE = 0.4
"""Of the sample rate, the highest cut-off."""
_FEWEST_WINDOWS = 16
_MEDIAN_SQUARE = 0.455
"""The median of a squared normal variable."""
_NOISE_PEAK = 4.0
"""In deviations."""
_REST_HOPS = 12
"""A joint whose speed stays within its noise for so long has no acceleration to speak of."""
_SAMPLES_PER_HOP = 10
_ORDER = 4
_SETTLING = 1.5
"""In periods of the positions' cut-off, how long their filter is upset by an end or a gap."""
_HARMLESS_GAP = 0.1
"""In periods of the torques' cut-off. Bridging this gap changes an acceleration by 0.3%."""


class Cutoffs(NamedTuple):
    """The frequencies in Hz at which the filters halve a signal."""

    position: float
    torque: float


@dataclass(frozen=True, eq=False)
class Motion:
    """A stretch with its derivatives, and the overlapping Hann windows that cover it.

    A window spans two hops. `stride` samples of a smooth signal can be stepped over.
    """

    t: FloatArray
    q: FloatArray
    qd: FloatArray
    qdd: FloatArray
    tau: FloatArray
    slowest: FloatArray
    """For each joint, the speed that noise alone reaches."""
    cutoffs: Cutoffs
    hop: int
    stride: int
    spoiled: FloatArray
    """Whether a sample is near an end or a gap."""

    def averaged(self, values: FloatArray) -> FloatArray:
        """Return each window's mean of values that are given for every sample."""
        return window_means(values, self.hop)


def window_means(values: FloatArray, hop: int) -> FloatArray:
    """Return the means of rows over Hann windows that are two hops long and one apart."""
    count = len(values) // hop
    hops = values[: count * hop].reshape(count, hop, -1)
    rising = (1 - np.cos(np.pi * np.arange(hop) / hop)) / (2 * hop)
    means = rising @ hops[:-1] + (1 / hop - rising) @ hops[1:]
    return means.reshape(count - 1, *values.shape[1:])


def moving(speeds: FloatArray, slowest: FloatArray, samples: int) -> FloatArray:
    """Return where speeds are above the slowest, or dip below it for fewer than `samples`."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    widened = maximum_filter1d(np.abs(speeds) > slowest, samples | 1, axis=0)
    return minimum_filter1d(widened, samples | 1, axis=0)


def differentiated(
    stretch: Stretch, position_cutoff: float | None, torque_cutoff: float | None
) -> Motion:
    """Return the stretch's motion. A cut-off that is None is chosen."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import butter, sosfiltfilt

    step, count = stretch.step, len(stretch.t)
    useful, noise = _useful_band_and_noise(stretch)
    chosen = max(useful, _FEWEST_WINDOWS / (2 * count * step))
    torque = torque_cutoff or min(chosen, (position_cutoff or np.inf) / _POSITION_BAND)
    position = min(position_cutoff or _POSITION_BAND * torque, _HIGHEST_SHARE / step)
    position = max(position, 1 / (count * step))
    hop = round(np.clip(0.5 / (torque * step), 2, count // 2))
    stride = max(1, int(min(hop / _SAMPLES_PER_HOP, 0.25 / (position * step))))
    hop -= hop % stride
    cutoffs = Cutoffs(float(position), 0.5 / (hop * step))

    settling = min(int(_SETTLING / (position * step)) + 2, count - 1)
    upset = stretch.gaps > max(_HARMLESS_GAP / cutoffs.torque, 3 * step)
    upset[[0, -1]] = True
    spoiled = maximum_filter1d(upset, 2 * settling + 1)

    low_pass = butter(_ORDER, position, fs=1 / step, output="sos")
    q = sosfiltfilt(low_pass, stretch.q, axis=0, padlen=min(3 * settling, count - 1))
    qd = np.gradient(q, step, axis=0)
    qdd = np.pad(np.diff(q, 2, axis=0), ((1, 1), (0, 0))) / step**2
    # A resting joint's noise would pass for motion that takes no torque, and so for no inertia.
    slowest = _NOISE_PEAK * noise * 2 * np.pi * position * np.sqrt(2 * position * step / 3)
    moves = moving(qd * ~spoiled[:, np.newaxis], slowest, _REST_HOPS * hop) | spoiled[:, np.newaxis]
    signals = (stretch.t, q, qd * moves, qdd * moves, stretch.tau)
    return Motion(*signals, slowest, cutoffs, hop, stride, spoiled)


def _useful_band_and_noise(stretch: Stretch) -> tuple[float, FloatArray]:
    """Return the torques' cut-off, and the deviation of each position's noise.

    The upper half of the spectrum is taken for noise, and what no noise would reach for motion.
    """
    from scipy.fft import dct, next_fast_len

    size = next_fast_len(len(stretch.t), real=True)
    padded = np.pad(stretch.q, ((0, size - len(stretch.t)), (0, 0)), mode="symmetric")
    power = np.square(dct(padded, axis=0, norm="ortho"))
    noise = np.median(power[size // 2 :], axis=0) / _MEDIAN_SQUARE
    frequencies = np.arange(size) / (2 * size * stretch.step)
    motion = power * (power > 4 * np.log(size) * noise)
    speeds = np.cumsum(motion.sum(axis=1) * frequencies**2 * (frequencies < _HIGHEST_MOTION))
    top = np.searchsorted(speeds, _POWER_SHARE * speeds[-1])
    # A Hann window that cuts off at f leaves the accelerations a variance in proportion to f^5.
    accelerations = frequencies[: top + 1] ** 4 @ motion[: top + 1] / size
    quiet = (2 * _NOISE_SHARE**2 * accelerations / (noise * stretch.step + 1e-100)) ** 0.2
    band, typical = frequencies[top], np.median(quiet[quiet > 0]) if quiet.any() else 0
    return max(band, min(typical, _TORQUE_BAND * band, _HIGHEST_MOTION)), np.sqrt(noise)
