"""Grade joint positions as answers, put them on their nearest turns, and keep them in order.

A candidate is one row of numbers: the columns named here, and then the joint positions.
"""

import math

import numpy as np

from robot_dynamics.codegen import subroutine
from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    any_of,
    clip,
    equal,
    floor,
    minimum,
    where,
)
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.numeric.damped_newton import Point, Problem, descend

GRADE, SCORE, POSITION_ERROR, ORIENTATION_ERROR, SINGULAR, JOINTS = range(6)
"""Within a grade the lowest score is best: the squared distance from the seed, the squared
excess over the limits, or the cost of a miss."""

EXACT, WITHIN_TOLERANCE, BEYOND_LIMITS, MISSED, EMPTY = range(5)
"""The grades, best first. An answer holds only candidates of the best grade that was found."""

EXACT_ERROR = 1e-9
SAME_SOLUTION = 1e-5
"""Joint positions closer than this are one solution; a double root is no sharper."""
LIMIT_SLACK = 1e-10
_AT_A_LIMIT = 1e-6
_POLISHING_PATIENCE = 3


def no_candidate(joint_count: int) -> Vector:
    """Return the candidate that any other beats."""
    return vector([EMPTY, math.inf, math.inf, math.inf, 0] + [0] * joint_count)


def empty_table(chain: Chain, rows: int) -> Matrix:
    """Return a table with room for that many candidates."""
    return vector([no_candidate(len(chain))] * rows)


def polished(problem: Problem, q: Vector) -> Vector:
    """Return the candidate for the solution near q. One that is at a limit stays inside it."""
    turned = nearest_turns(problem, q)
    at_a_limit = _squared_length(turned - _inside(problem, turned)) < _AT_A_LIMIT**2
    return graded(problem, descend(problem, turned, _POLISHING_PATIENCE, at_a_limit))


def graded(problem: Problem, point: Point) -> Vector:
    """Return the candidate for a point, each joint on its nearest turn inside its limits."""
    settings = problem.settings
    turned = nearest_turns(problem, point.q)
    inside = _inside(problem, turned)
    excess = _squared_length(turned - inside)
    fits = excess <= LIMIT_SLACK**2
    errors = (point.position_error, point.orientation_error)
    reaches = all_of(
        (errors[0] <= settings.position_tolerance, errors[1] <= settings.orientation_tolerance)
    )
    quality = where(all_of(error <= EXACT_ERROR for error in errors), EXACT, WITHIN_TOLERANCE)
    grade = where(reaches, where(fits, quality, BEYOND_LIMITS), MISSED)
    score = where(reaches, where(fits, _squared_length(inside - problem.seed), excess), point.cost)
    return vector((grade, score, *errors, point.singular, *where(fits, inside, turned)))


def nearest_turns(problem: Problem, q: Vector) -> Vector:
    """Return each angle on the turn nearest the seed that fits its limits, or comes closest to."""
    settings = problem.settings
    return vector(
        _nearest_turn(*values) if periodic else values[0]
        for periodic, *values in zip(
            problem.chain.periodic, q, problem.seed, settings.lower, settings.upper, strict=True
        )
    )


def _nearest_turn(angle: Scalar, seed: Scalar, lower: Scalar, upper: Scalar) -> Scalar:
    near = angle + TURN * floor((clip(seed, lower, upper) - angle) * (1 / TURN) + 0.5)
    below, above = lower - near, near - upper
    up = all_of((below > LIMIT_SLACK, above + TURN < below))
    down = all_of((above > LIMIT_SLACK, below + TURN < above))
    return near + TURN * (up - down)


def is_better(candidate: Vector, other: Vector) -> Scalar:
    """Return whether the first candidate ranks before the second."""
    tie = equal(candidate[GRADE], other[GRADE])
    return where(tie, candidate[SCORE] < other[SCORE], candidate[GRADE] < other[GRADE])


def better_of(candidate: Vector, other: Vector) -> Vector:
    """Return the candidate that ranks first; on a tie, `other`."""
    return where(is_better(candidate, other), candidate, other)


def inserted(chain: Chain, table: Matrix, candidate: Vector) -> Matrix:
    """Return the sorted table with the candidate in its place, unless it is there already."""

    @subroutine
    def repeats(row: Vector, new: Vector) -> Scalar:
        return all_of((row[GRADE] <= new[GRADE], _same(chain, row[JOINTS:], new[JOINTS:])))

    @subroutine
    def ordered(row: Vector, carried: Vector) -> tuple[Vector, Vector]:
        swaps = is_better(carried, row)
        return where(swaps, carried, row), where(swaps, row, carried)

    rows, carried = [], candidate.copy()
    carried[GRADE] = where(
        any_of(repeats(row, candidate) for row in table), EMPTY + 1, carried[GRADE]
    )
    for row in table:
        first, carried = ordered(row, carried)
        rows.append(first)
    return vector(rows)


def for_whole_robot(chain: Chain, candidate: Vector, seed: Vector) -> Vector:
    """Return the candidate with all of the robot's joints, the others at the seed."""
    return vector((*candidate[:JOINTS], *chain.expand(candidate[JOINTS:], seed)))


def summarized(chain: Chain, table: Matrix, seed: Vector, doubt: Scalar) -> tuple[Matrix, Vector]:
    """Return the table for the whole robot, and what is needed to answer from it at a glance.

    That is the first row's grade and errors, how many rows share that grade, whether the table
    needs a second look, and whether the reason is a doubt that it holds every solution. The other
    reason is that one of those rows may be singular.
    """
    ties = [equal(row[GRADE], table[0, GRADE]) for row in table]
    suspect = doubt + sum(tie * row[SINGULAR] for tie, row in zip(ties, table, strict=True))
    summary = (*table[0, [GRADE, POSITION_ERROR, ORIENTATION_ERROR]], sum(ties), suspect, doubt)
    return vector(for_whole_robot(chain, row, seed) for row in table), vector(summary)


def leading(
    chain: Chain, rows: FloatArray, apart: float = SAME_SOLUTION, by: int = SCORE
) -> FloatArray:
    """Return the rows of the best grade sorted by a column, less any close to an earlier one."""
    grades = rows[:, GRADE]
    best = rows[grades == grades.min()]
    best = best[best[:, by].argsort(kind="stable")]
    gaps = best[:, None, JOINTS:] - best[:, JOINTS:]
    gaps -= np.rint(gaps * (1 / TURN)) * chain.periods
    close = np.einsum("ijk,ijk->ij", gaps, gaps) < apart**2
    if np.count_nonzero(close) <= len(best):
        return best
    kept: list[int] = []
    for index, row in enumerate(close.tolist()):
        if not any(row[earlier] for earlier in kept):
            kept.append(index)
    return best[kept]


def _inside(problem: Problem, q: Vector) -> Vector:
    return vector(map(clip, q, problem.settings.lower, problem.settings.upper))


def _same(chain: Chain, a: Vector, b: Vector) -> Scalar:
    """Angles are on their nearest turns, so equal ones differ by one turn at most."""
    gaps = (
        minimum(abs(gap), abs(abs(gap) - TURN)) if periodic else gap
        for gap, periodic in zip(a - b, chain.periodic, strict=True)
    )
    return _squared_length(vector(gaps)) < SAME_SOLUTION**2


def _squared_length(values: Vector) -> Scalar:
    return sum(value * value for value in values)
