"""List the whole turns of solutions that lie inside the joint limits."""

import math
from itertools import product

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.chain import TURN
from robot_dynamics.ik.methods import Task
from robot_dynamics.ik.solutions.grading import LIMIT_SLACK

_MOST_TURNS = 20
"""Limits that allow more stand for no limits, and such a joint keeps its nearest turn."""
_MOST_SOLUTIONS = 100_000


def with_all_turns(task: Task, solutions: FloatArray, seed: FloatArray) -> FloatArray:
    """Return the solutions and their other turns, nearest to the seed first."""
    choices = [_choices(task, q) for q in solutions.tolist()]
    count = sum(math.prod(map(len, values)) for values in choices)
    if count > _MOST_SOLUTIONS:
        raise RobotDynamicsError(
            f"all_turns would give {count} solutions, and {_MOST_SOLUTIONS} is the most. "
            "Narrow the joint limits."
        )
    turns = np.array([q for values in choices for q in product(*values)]).reshape(count, len(seed))
    return turns[np.argsort(((turns - seed) ** 2).sum(axis=1), kind="stable")]


def _choices(task: Task, q: list[float]) -> list[list[float]]:
    chain, choices = task.chain, [[value] for value in q]
    for k, coordinate in enumerate(chain.coordinates):
        angle, lower, upper = q[coordinate], chain.lower[k], chain.upper[k]
        if chain.periodic[k] and task.settings.movable[k] and upper - lower < _MOST_TURNS * TURN:
            first = math.ceil((lower - LIMIT_SLACK - angle) / TURN)
            last = math.floor((upper + LIMIT_SLACK - angle) / TURN)
            others = (angle + turn * TURN for turn in range(first, last + 1) if turn)
            choices[coordinate] += [min(max(other, lower), upper) for other in others]
    return choices
