"""Tell a continuous family of solutions from a double root, and choose its representative."""

import math

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.methods import Task
from robot_dynamics.ik.solutions.grading import (
    EXACT_ERROR,
    GRADE,
    JOINTS,
    ORIENTATION_ERROR,
    POSITION_ERROR,
    SINGULAR,
)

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
    if not unlimited.evaluate(target, q, q)[SINGULAR]:
        return _flagged(row, False), None
    if task.settings.redundant:
        return row, None
    coordinates = task.chain.coordinates
    home = np.clip(seed[coordinates], task.settings.lower, task.settings.upper)
    away = np.abs(q[coordinates] - home) > _AT_THE_SEED
    for joint in sorted(np.flatnonzero(task.settings.movable).tolist(), key=away.__getitem__):
        probes = (q[coordinates[joint]] + step for step in (_PROBE, -_PROBE))
        if any(_is_on_a_family(_moved(unlimited, target, q, row, joint, v), row) for v in probes):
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
        following = _moved(task, target, seed, row, joint, value)
        if following is None or following[GRADE] > row[GRADE]:
            break
        row = following
    return row


def _moved(
    task: Task, target: FloatArray, seed: FloatArray, row: FloatArray, joint: int, value: float
) -> FloatArray | None:
    """Return the closest candidate with the joint at this value, if that is nearby."""
    start = row[JOINTS:].copy()
    start[task.chain.coordinates[joint]] = value
    found = task.settle(target, seed, start, joint)
    hop = np.abs(np.sin((found[JOINTS:] - start) / 2)).max() * 2
    return found if hop < _LONGEST_HOP else None


def _is_on_a_family(probe: FloatArray | None, row: FloatArray) -> bool:
    """Rounded constants in a robot's file leave a family not quite exact."""
    errors = [POSITION_ERROR, ORIENTATION_ERROR]
    return probe is not None and probe[errors].max() < 2 * row[errors].max() + 10 * EXACT_ERROR


def _flagged(row: FloatArray, singular: bool) -> FloatArray:
    result = row.copy()
    result[SINGULAR] = singular
    return result
