"""The closed form for the targets that need no care, which is nearly all of them.

It has no loop, so the branches share their first joints and a batch runs in vector lanes. Near a
singularity, a limit or the edge of the workspace it gives no verdict, and `closed_form` decides.
"""

import math
from dataclasses import replace

from robot_dynamics.codegen import Kernel, subroutine
from robot_dynamics.geometry.scalar import Scalar, all_of, any_of, equal, negation, where
from robot_dynamics.geometry.vectors import Matrix, Vector, vector, zeros
from robot_dynamics.ik.arguments import cleaned
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.exact.branches import Branches
from robot_dynamics.ik.goal import Settings
from robot_dynamics.ik.numeric.damped_newton import CONVERGED, Point, Problem, newton_step
from robot_dynamics.ik.solutions.grading import EXACT, GRADE, JOINTS, SCORE, graded
from robot_dynamics.kernels.base import Call

NO_VERDICT, SOLVED, ALL_BEYOND_LIMITS, NO_BRANCH = range(4)

_LARGEST_STEP = 2e-7
"""A Newton step leaves about its own square as the error, so after this one only rounding."""
_CLEAR_OF_LIMITS = 1e-3


def regular_kernel(
    chain: Chain, branches: Branches, fixed: Settings, backend: str, nearest_only: bool
) -> Call:
    """Return (target, seed, settings) -> (verdict, count, solutions, the first, its two errors).

    The arguments are unchecked; bad ones get no verdict. Of the settings only the limits are read,
    and `fixed` has the rest. The solutions are sorted, and the rows after them are NaN. With
    `nearest_only` there is one row, and nothing follows it.
    """

    def run(raw_target: Matrix, seed: Vector, settings: Vector) -> tuple[Scalar, ...]:
        target, is_valid = cleaned(raw_target, seed)
        problem = Problem.of(chain, target, seed, settings)
        limits = {"lower": problem.settings.lower, "upper": problem.settings.upper}
        problem = replace(problem, settings=fixed._replace(**limits))
        rows, any_possible, doubts = _ranked(problem, branches)
        polish = subroutine(lambda q: _polished(problem, q))
        found, polished = [], []
        for row in rows[:1] if nearest_only else rows:
            q, is_sure = polish(row[1:])
            found.append(row[0] < math.inf)
            polished.append(q)
            doubts = doubts + found[-1] * negation(is_sure)
        unsolved = where(any_possible, ALL_BEYOND_LIMITS, NO_BRANCH)
        verdict = where(found[0], SOLVED, unsolved) * all_of((is_valid, equal(doubts, 0)))
        solutions = vector(
            where(is_found, chain.expand(q, seed), math.nan)
            for is_found, q in zip(found, polished, strict=True)
        )
        if nearest_only:
            return verdict, found[0], solutions
        first, _ = _step(problem, polished[0])
        errors = first.position_error, first.orientation_error
        return verdict, sum(found), solutions, solutions[0], *errors

    return Kernel(run, Problem.inputs(chain), backend).call


def _ranked(problem: Problem, branches: Branches) -> tuple[list[Vector], Scalar, Scalar]:
    """Return the sorted rows (score, *q), whether any branch exists, and the number of doubts.

    The score is infinite for a branch that doesn't exist or is beyond the limits.
    """
    closed = branches.loop.closed_by(problem.target)
    rows, possible, doubts = [], [], 0
    for number in range(len(branches)):
        branch = branches.solve(problem, closed, number, 0)
        candidate = graded(problem, Point(branch.q, 0, 0, 0, 0))
        fits, score = equal(candidate[GRADE], EXACT), candidate[SCORE]
        rows.append(vector((where(branch.possible * fits, score, math.inf), *candidate[JOINTS:])))
        possible.append(branch.possible)
        nearly_fits = negation(fits) * (score < _CLEAR_OF_LIMITS**2)
        doubts = doubts + branch.delicate + branch.possible * nearly_fits
    return _sorted(rows), any_of(possible), doubts


def _polished(problem: Problem, q: Vector) -> tuple[Vector, Scalar]:
    """Return the solution near q, and whether it is sure to be exact, regular and within limits."""
    point, step = _step(problem, q)
    solution, settings = q + step * (point.cost >= CONVERGED), problem.settings
    inside = zip(settings.lower, solution, settings.upper, strict=True)
    return solution, all_of(
        (
            point.cost + step @ step < _LARGEST_STEP**2,
            negation(point.singular),
            *((lower <= x) * (x <= upper) for lower, x, upper in inside),
        )
    )


def _step(problem: Problem, q: Vector) -> tuple[Point, Vector]:
    return newton_step(problem, q, problem.settings.movable, 0, zeros(len(q)))


def _sorted(rows: list[Vector]) -> list[Vector]:
    """Bubble the rows up by their first column, so that the first takes a single pass."""
    for first in range(len(rows)):
        for k in reversed(range(first, len(rows) - 1)):
            earlier, later = rows[k : k + 2]
            swaps = later[0] < earlier[0]
            rows[k : k + 2] = where(swaps, later, earlier), where(swaps, earlier, later)
    return rows
