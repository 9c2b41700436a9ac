"""A motion as the points that a controller gets, and as what the controller makes of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion import Trajectory
from robot_dynamics.motion.trajectory import Rest
from robot_dynamics.motion.waypoints import Waypoints

_FEWEST_STEPS, _MOST_STEPS = 8, 4000
_SHORTEST_STEP = 2e-3
_LONGEST_RUN = 20
_SLIGHT_KINKS = 4e-3
"""Over the steps from one point to the next: the acceleration's kinks, as shares of its scale,
times their number. It keeps the thinned curve's acceleration within about 0.03% of that scale."""
_INSTANT = 1e-5
_SLIGHT_JUMP = 0.01
"""Of the largest acceleration."""


@dataclass(frozen=True, eq=False)
class Course:
    """Complete points, two or more, from time 0."""

    points: Waypoints

    @staticmethod
    def through(motion: Trajectory, step: float = 0.02) -> "Course":
        """Return points on the motion: at its knots, and at most `step` (s) apart."""
        duration = max(motion.duration, _SHORTEST_STEP)
        knots = _spaced(np.union1d(motion.knots, duration))
        counts = np.ceil(np.diff(knots) / max(step, duration / _MOST_STEPS))
        times = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), knots)
        q, qd, qdd = motion.sample(times)
        qd[-1] = 0
        inner = knots[1:-1]
        jumps = motion.sample(inner + _INSTANT).qdd - motion.sample(inner - _INSTANT).qdd
        is_smooth = np.abs(jumps).max(initial=0) <= _SLIGHT_JUMP * np.abs(qdd).max()
        return Course(Waypoints(times, q, qd, qdd if is_smooth else None))

    @staticmethod
    def smoothing(motion: Trajectory, step: float, most: FloatArray) -> "Course":
        """Return the cubic B-spline of samples of a motion from rest to rest, `step` (s) apart.

        Few points can't follow a time-optimal motion: between them a controller overshoots where
        the acceleration switches. The spline is an average, so it passes no limit that the motion
        keeps. It takes two steps longer, and cuts a bend by at most acceleration * step² / 6.
        `most` has the joints' acceleration limits.
        """
        count = max(math.ceil(min(motion.duration / step, _MOST_STEPS)), _FEWEST_STEPS)
        step = max(motion.duration / count, _SHORTEST_STEP)
        samples = motion.sample(np.arange(-2, count + 3) * (motion.duration / count)).q
        samples[-3:] = samples[-1]
        slopes = (samples[1:] - samples[:-1]) / step
        qd, qdd = (slopes[:-1] + slopes[1:]) / 2, (slopes[1:] - slopes[:-1]) / step
        q = samples[1:-1] + qdd * (step * step / 6)
        kept = _needed(qdd / np.minimum(most, np.abs(qdd).max() or 1.0))
        return Course(Waypoints(kept.astype(float) * step, q[kept], qd[kept], qdd[kept]))

    @staticmethod
    def resting(q: FloatArray) -> "Course":
        """Return the course that stays at q."""
        return Course.through(Rest(q))

    @cached_property
    def motion(self) -> Trajectory:
        """What a trajectory controller interpolates: lines, cubics or quintics."""
        return self.points.joined()

    @property
    def duration(self) -> float:
        """In s."""
        return float(self.points.times[-1])

    @property
    def end(self) -> FloatArray:
        """The last positions."""
        return self.points.positions[-1]

    def slowed(self, factor: float) -> "Course":
        """Return the same path, taking `factor` times as long."""
        points = self.points
        velocities, accelerations = (
            None if rates is None else rates / factor**order
            for order, rates in ((1, points.velocities), (2, points.accelerations))
        )
        times = points.times * factor
        return Course(
            replace(points, times=times, velocities=velocities, accelerations=accelerations)
        )


def _needed(accelerations: FloatArray) -> NDArray[np.intp]:
    """Return the points to keep. Where the jerk hardly changes, as in a cruise, few will do."""
    kinks = np.abs(accelerations[:-2] - 2 * accelerations[1:-1] + accelerations[2:]).max(axis=1)
    kept, neglected = [0], 0.0
    for index, kink in enumerate(kinks.tolist(), 1):
        neglected, steps = neglected + kink, index + 1 - kept[-1]
        if neglected * steps > _SLIGHT_KINKS or steps > _LONGEST_RUN:
            kept.append(index)
            neglected = 0.0
    return np.array([*kept, len(accelerations) - 1])


def _spaced(times: FloatArray) -> FloatArray:
    """Return the first time, the last, and those between that are not too close to another."""
    apart = np.diff(times) >= _SHORTEST_STEP
    kept = apart[:-1] & (times[-1] - times[1:-1] >= _SHORTEST_STEP)
    return times[np.concatenate(([True], kept, [True]))]
