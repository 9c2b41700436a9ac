"""Tell a continuous family of solutions from a double root, and choose its representative."""

import math

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.candidates import GRADE, JOINTS, SINGULAR
from robot_dynamics.ik.methods import Task

_PROBE = 0.02
_STRIDE = 0.1
_LONGEST_HOP = 0.7
"""A descent that ends farther away has left the family for another solution."""
_MOST_STRIDES = 70
_AT_THE_SEED = 1e-9


def examined(
    task: Task, target: FloatArray, seed: FloatArray, row: FloatArray
) -> tuple[FloatArray, int | None]:
    """Return a candidate that may be singular with its flag settled, and its free joint if any.

    A joint that is held or at a limit also raises the flag, so it is taken again without either.
    """
    unlimited, q = task.changed(respect_limits=False), row[JOINTS:]
    if not unlimited.settle(target, q, q)[SINGULAR]:
        return _flagged(row, False), None
    if task.settings.redundant:
        return row, None
    coordinates = task.chain.coordinates
    home = np.clip(seed[coordinates], task.settings.lower, task.settings.upper)
    away = np.abs(q[coordinates] - home) > _AT_THE_SEED
    for joint in sorted(np.flatnonzero(task.settings.movable).tolist(), key=away.__getitem__):
        probes = (q[coordinates[joint]] + step for step in (_PROBE, -_PROBE))
        if any(_moved(unlimited, target, q, row, joint, value) is not None for value in probes):
            walked = _walked(task, target, seed, row, joint, home[joint]) if away[joint] else row
            return _flagged(walked, True), joint
    return row, None


def _walked(
    task: Task, target: FloatArray, seed: FloatArray, row: FloatArray, joint: int, home: float
) -> FloatArray:
    """Follow the family as far toward the seed as it goes.

    The stops are counted from the seed, so that all points of one family end at the same one.
    """
    gap = row[JOINTS + task.chain.coordinates[joint]] - home
    count = min(math.ceil(abs(gap) / _STRIDE), _MOST_STRIDES)
    for stop in reversed(range(count)):
        value = home + math.copysign(stop * _STRIDE, gap)
        if (following := _moved(task, target, seed, row, joint, value)) is None:
            break
        row = following
    return row


def _moved(
    task: Task, target: FloatArray, seed: FloatArray, row: FloatArray, joint: int, value: float
) -> FloatArray | None:
    """Return the nearby solution with the joint at this value, if there is one as good."""
    start = row[JOINTS:].copy()
    start[task.chain.coordinates[joint]] = value
    found = task.settle(target, seed, start, joint)
    hop = np.abs(np.sin((found[JOINTS:] - start) / 2)).max() * 2
    return found if found[GRADE] <= row[GRADE] and hop < _LONGEST_HOP else None


def _flagged(row: FloatArray, singular: bool) -> FloatArray:
    result = row.copy()
    result[SINGULAR] = singular
    return result
