"""Every solution of a loop that decomposes: each branch solved, polished, graded and sorted."""

from dataclasses import replace

from robot_dynamics.codegen import Kernel, repeat, when
from robot_dynamics.geometry.scalar import (
    Scalar,
    any_of,
    equal,
    negation,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.exact.branches import Branches
from robot_dynamics.ik.exact.loop_closure import ClosedLoop
from robot_dynamics.ik.numeric.damped_newton import Problem
from robot_dynamics.ik.solutions.grading import (
    EXACT,
    GRADE,
    MISSED,
    WITHIN_TOLERANCE,
    better_of,
    empty_table,
    inserted,
    no_candidate,
    polished,
    summarized,
)
from robot_dynamics.kernels.base import Call

_FAMILY_SAMPLES = 64


def closed_form_kernel(chain: Chain, branches: Branches, backend: str) -> Call:
    """Return (target, seed, settings) -> what `summarized` returns."""
    branch_count = len(branches)

    def run(target: Matrix, seed: Vector, settings: Vector) -> tuple[Matrix, Vector]:
        problem = Problem.of(chain, target, seed, settings)
        closed = branches.loop.closed_by(target)

        def add(state: tuple[Scalar, Matrix, Scalar]) -> tuple[tuple[Scalar, Matrix, Scalar], int]:
            number, table, doubts = state
            candidate, doubt = _best_of_branch(problem, branches, closed, number)
            return (number + 1, inserted(chain, table, candidate), doubts + doubt), 0

        _, table, doubts = repeat(add, (0, empty_table(chain, branch_count), 0), branch_count)
        inexact = any_of(equal(grade, WITHIN_TOLERANCE) for grade in table[:, GRADE])
        return summarized(chain, table, seed, doubts + inexact * equal(table[0, GRADE], EXACT))

    return Kernel(run, Problem.inputs(chain), backend).call


def _best_of_branch(
    problem: Problem, branches: Branches, closed: ClosedLoop, number: Scalar
) -> tuple[Vector, Scalar]:
    """Return the branch's candidate, and whether it may have been missed.

    A free joint gets the seed's value. If the rest can't follow, or leaves its limits, it gets
    values farther and farther to either side. In an arm of few joints it may only seem free,
    because an equation that the steps don't use fixes it.
    """
    nothing = no_candidate(len(problem.chain))

    def sample(
        state: tuple[Scalar, Vector, Scalar],
    ) -> tuple[tuple[Scalar, Vector, Scalar], Scalar]:
        shift, best, _ = state
        branch = branches.solve(problem, closed, number, shift)
        settings = problem.settings._replace(movable=problem.settings.movable - branch.held)
        holding = replace(problem, settings=settings)
        best = better_of(when(branch.possible, lambda: polished(holding, branch.q), nothing), best)
        unsettled = any_of((best[GRADE] >= MISSED, problem.settings.usual_rank_loss))
        doubt = branch.blurred + branch.free * unsettled
        following = where(shift > 0, -shift, TURN / _FAMILY_SAMPLES - shift)
        return (following, best, doubt), any_of((negation(branch.free), best[GRADE] <= EXACT))

    return repeat(sample, (0, nothing, 0), _FAMILY_SAMPLES)[1:]
