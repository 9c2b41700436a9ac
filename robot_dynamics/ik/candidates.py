"""Grade joint positions as answers, put them on their nearest turns, and keep them in order.

A candidate is one row of numbers: the columns named here, and then the joint positions.
"""

import math

from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    any_of,
    clip,
    equal,
    floor,
    minimum,
    negation,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector, vector
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.descent import Point, Problem

GRADE, SCORE, POSITION_ERROR, ORIENTATION_ERROR, SINGULAR, JOINTS = range(6)
"""Within a grade the lowest score is best: the squared distance from the seed, the squared
excess over the limits, or the cost of a miss."""

EXACT, WITHIN_TOLERANCE, BEYOND_LIMITS, MISSED, EMPTY = range(5)
"""The grades, best first. An answer holds only candidates of the best grade that was found."""

EXACT_ERROR = 1e-9
SAME_SOLUTION = 1e-5
"""Joint positions closer than this are one solution; a double root is no sharper."""
LIMIT_SLACK = 1e-10


def no_candidate(joint_count: int) -> Vector:
    """Return the candidate that any other beats."""
    return vector([EMPTY, math.inf, math.inf, math.inf, 0] + [0] * joint_count)


def graded(problem: Problem, point: Point) -> Vector:
    """Return the candidate for a point, each joint on its nearest turn inside its limits."""
    settings = problem.settings
    turned = nearest_turns(problem, point.q)
    inside = vector(map(clip, turned, settings.lower, settings.upper))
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
    known = any_of(
        all_of((row[GRADE] <= candidate[GRADE], _same(chain, row[JOINTS:], candidate[JOINTS:])))
        for row in table
    )
    rows, passed, previous = [], 0, candidate
    for row in table:
        before = all_of((negation(known), is_better(candidate, row)))
        rows.append(where(before, where(passed, previous, candidate), row))
        passed, previous = before, row
    return vector(rows)


def for_whole_robot(chain: Chain, candidate: Vector, seed: Vector) -> Vector:
    """Return the candidate with all of the robot's joints, the others at the seed."""
    return vector((*candidate[:JOINTS], *chain.expand(candidate[JOINTS:], seed)))


def _same(chain: Chain, a: Vector, b: Vector) -> Scalar:
    """Angles are on their nearest turns, so equal ones differ by one turn at most."""
    gaps = (
        minimum(abs(gap), abs(abs(gap) - TURN)) if periodic else gap
        for gap, periodic in zip(a - b, chain.periodic, strict=True)
    )
    return _squared_length(vector(gaps)) < SAME_SOLUTION**2


def _squared_length(values: Vector) -> Scalar:
    return sum(value * value for value in values)
