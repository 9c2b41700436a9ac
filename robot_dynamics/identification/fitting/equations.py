"""The linear equations that recordings give: one for each window of time and each joint.

Both sides are averaged over the same windows, so the average removes noise and distorts nothing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.algorithms.regressor import PER_BODY
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.drives import drive_columns
from robot_dynamics.identification.recordings.filters import Motion, moving, window_means
from robot_dynamics.robot import Robot

_MOST_VALUES = 4_000_000
"""Beyond this many coefficients, evenly spread windows stand for the rest."""
_VALUES_AT_A_TIME = 1_000_000
_STILL_SHARE = 0.01
"""Below this share of its top speed, or within its noise, a motor may be sticking."""
_WINDOWS_OF_A_REST = 3


@dataclass(frozen=True, eq=False)
class Equations:
    """columns @ values = torque, in arrays whose first axis is the window.

    The values are those of `values.values_of`.
    """

    columns: FloatArray
    torque: FloatArray
    stillness: FloatArray
    """For each motor, the share of the window in which its dry friction has no known direction."""
    t: FloatArray
    """Seconds since the first recording began, with the recordings end to end."""
    q: FloatArray
    qd: FloatArray
    qdd: FloatArray
    directions: FloatArray
    """The mean sign of each joint's speed."""

    def __len__(self) -> int:
        return len(self.t)

    def without_coupling(self, values: FloatArray) -> FloatArray:
        """Return the torques for values in which each drive acts on its own joint alone."""
        drives = drive_columns(np.eye(self.q.shape[1]), self.qd, self.qdd, self.directions)
        count = len(values) - drives.shape[-1]
        return self.columns[..., :count] @ values[:count] + drives @ values[count:]

    def part(self, windows: slice | NDArray[np.bool_]) -> "Equations":
        """Return a copy of some of the windows."""
        return Equations(*(getattr(self, f.name)[windows].copy() for f in fields(self)))


def equations_of(robot: Robot, coupling: FloatArray, motion: Motion) -> Equations:
    """Return the equations of a stretch, without its ends, its gaps and most of each rest."""
    directions = _directions(motion, coupling)
    qd, qdd, stillness = map(motion.averaged, (motion.qd, motion.qdd, directions == 0))
    drives = drive_columns(coupling, qd, qdd, motion.averaged(directions))
    every = Equations(
        columns=np.concatenate((_inertial_columns(robot, motion), drives), axis=-1),
        torque=motion.averaged(motion.tau),
        stillness=stillness,
        t=motion.averaged(motion.t),
        q=motion.averaged(motion.q),
        qd=qd,
        qdd=qdd,
        directions=motion.averaged(_directions(motion, np.eye(robot.dof))),
    )
    windows = np.arange(len(every))
    last_moved = np.maximum.accumulate(np.where(stillness.min(axis=1) < 0.999, windows, 0))
    is_sound = motion.averaged(motion.spoiled) < 1e-3
    first_sound = np.argmax(is_sound)
    return every.part(
        is_sound & (windows - np.maximum(last_moved, first_sound) <= _WINDOWS_OF_A_REST)
    )


def gathered(parts: Iterable[Equations]) -> Equations | None:
    """Join the parts in bounded memory: when it is full, every other window is let go."""
    kept: list[Equations] = []
    spacing, passed = 1, 0
    for part in parts:
        kept.append(part.part(slice(-passed % spacing, None, spacing)))
        passed += len(part)
        while sum(each.columns.size for each in kept) > _MOST_VALUES:
            kept, spacing = [_joined(kept).part(slice(None, None, 2))], 2 * spacing
    return _joined(kept) if passed else None


def _joined(parts: list[Equations]) -> Equations:
    names = [field.name for field in fields(Equations)]
    return Equations(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def _directions(motion: Motion, coupling: FloatArray) -> FloatArray:
    """Return the sign of each motor's speed, or zero where it rests and doesn't just reverse."""
    speeds, noise = motion.qd @ coupling.T, np.linalg.norm(coupling * motion.slowest, axis=1)
    slowest = np.maximum(_STILL_SHARE * np.abs(speeds).max(axis=0), noise + 1e-9)
    return np.sign(speeds) * moving(speeds, slowest, motion.hop)


def _inertial_columns(robot: Robot, motion: Motion) -> FloatArray:
    """The regressor is too large to hold for a whole stretch."""
    count, hop = PER_BODY * len(robot.model.bodies), motion.hop // motion.stride
    states = [x[:: motion.stride] for x in (motion.q, motion.qd, motion.qdd)]
    windows = len(motion.t) // motion.hop - 1
    at_a_time = max(1, _VALUES_AT_A_TIME // (hop * count * robot.dof))
    parts = []
    for first in range(0, windows, at_a_time):
        rows = slice(first * hop, (min(first + at_a_time, windows) + 1) * hop)
        regressor = robot.regressor(*(x[rows] for x in states))
        parts.append(window_means(regressor, hop)[..., :count])
    return np.concatenate(parts)


def rms(values: FloatArray) -> FloatArray:
    """Return the root mean square of each column."""
    return np.sqrt(np.mean(np.square(values), axis=0))
