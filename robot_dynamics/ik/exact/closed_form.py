"""Every solution of a loop that decomposes: each branch solved, polished, graded and sorted."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from robot_dynamics.codegen import Kernel, repeat, when
from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    any_of,
    clip,
    equal,
    floor,
    negation,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector, vector, zeros
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.exact import subproblems
from robot_dynamics.ik.exact.decomposition import EXACT_STRUCTURE, Step
from robot_dynamics.ik.exact.loop_closure import ClosedLoop, Kind, Loop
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

_NO_LEVERAGE = 5e-10
_LEAST_MARGIN = -1e-3
"""A branch that misses by more isn't worth polishing."""
_FAMILY_SAMPLES = 64


class _Branch(NamedTuple):
    q: Vector
    held: Vector
    """1 for a joint that may take any value, and was given one."""
    free: Scalar
    possible: Scalar
    blurred: Scalar
    """Whether the structure is too inexact to be trusted this close to a singularity."""


def closed_form_kernel(chain: Chain, loop: Loop, steps: Sequence[Step], backend: str) -> Call:
    """Return (target, seed, settings) -> what `summarized` returns."""
    branch_count = 2 ** sum(step.forks for step in steps)

    def run(target: Matrix, seed: Vector, settings: Vector) -> tuple[Matrix, Vector]:
        problem = Problem.of(chain, target, seed, settings)
        closed = loop.closed_by(target)

        def add(state: tuple[Scalar, Matrix, Scalar]) -> tuple[tuple[Scalar, Matrix, Scalar], int]:
            number, table, doubts = state
            candidate, doubt = _best_of_branch(problem, loop, closed, steps, number)
            return (number + 1, inserted(chain, table, candidate), doubts + doubt), 0

        _, table, doubts = repeat(add, (0, empty_table(chain, branch_count), 0), branch_count)
        inexact = any_of(equal(grade, WITHIN_TOLERANCE) for grade in table[:, GRADE])
        return summarized(chain, table, seed, doubts + inexact * equal(table[0, GRADE], EXACT))

    return Kernel(run, Problem.inputs(chain), backend).call


def _best_of_branch(
    problem: Problem, loop: Loop, closed: ClosedLoop, steps: Sequence[Step], number: Scalar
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
        branch = _solve_branch(problem, loop, closed, steps, number, shift)
        settings = problem.settings._replace(movable=problem.settings.movable - branch.held)
        holding = replace(problem, settings=settings)
        best = better_of(when(branch.possible, lambda: polished(holding, branch.q), nothing), best)
        unsettled = any_of((best[GRADE] >= MISSED, problem.settings.usual_rank_loss))
        doubt = branch.blurred + branch.free * unsettled
        following = where(shift > 0, -shift, TURN / _FAMILY_SAMPLES - shift)
        return (following, best, doubt), any_of((negation(branch.free), best[GRADE] <= EXACT))

    return repeat(sample, (0, nothing, 0), _FAMILY_SAMPLES)[1:]


def _solve_branch(
    problem: Problem,
    loop: Loop,
    closed: ClosedLoop,
    steps: Sequence[Step],
    number: Scalar,
    shift: Scalar,
) -> _Branch:
    """Each binary digit of `number` picks one answer of a step that forks."""
    deviation = max(step.deviation for step in steps)
    settings, held = problem.settings, zeros(len(problem.chain))
    known: dict[int, Scalar] = {}
    possible, free, blurred = 1, 0, 0
    for step in steps:
        joint, answer = loop.joints[step.joint], _answer(closed, known, step)
        value = answer.middle
        if step.forks:
            digit, number = number - 2 * floor(number / 2), floor(number / 2)
            value = value + (1 - 2 * digit) * answer.spread
        is_free, chosen = answer.leverage < _NO_LEVERAGE, shift
        if (k := joint.coordinate) is not None:
            position = clip(problem.seed[k], settings.lower[k], settings.upper[k]) + shift
            held[k], chosen = is_free, joint.scale * position + joint.offset
        known[step.joint] = where(is_free, chosen, value)
        if deviation > EXACT_STRUCTURE:
            weak = answer.leverage < 10 * math.sqrt(deviation)
            unsure = abs(answer.margin) * answer.leverage < 30 * deviation
            blurred = blurred + possible * any_of((weak, unsure))
        possible = all_of((possible, answer.margin > _LEAST_MARGIN))
        free = any_of((free, possible * is_free))
    return _Branch(loop.joint_vector(known, problem.seed), vector(held), free, possible, blurred)


def _answer(closed: ClosedLoop, known: dict[int, Scalar], step: Step) -> subproblems.Answer:
    """Bring the features to the joint, one each way round the loop, and solve its subproblem."""
    if not step.features:
        return subproblems.Answer(closed.last_value(known, step.joint), 0, 1, 1)
    joint, count = step.joint, len(closed.joints)
    first, last = step.features[0], step.features[-1]
    first_at, last_at = (joint + (feature.anchor - joint) % count for feature in (first, last))
    a = closed.to_earlier(known, joint, first_at, first.columns)
    b = closed.to_later(known, last_at, joint + count, last.columns)
    turns = closed.joints[joint].kind is Kind.HINGE
    if len(step.features) == 1:
        return (subproblems.turn_onto if turns else subproblems.slide_onto)(first.shape, a, b)
    last_from_first = closed.to_earlier(known, first_at, last_at, last.columns)
    solve = subproblems.turn_to_fit if turns else subproblems.slide_to_fit
    return solve((first.shape, last.shape), a, b, first.columns, last_from_first)
