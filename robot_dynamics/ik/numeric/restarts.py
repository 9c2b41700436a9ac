"""The numerical search: descents from the seed, and then from a fixed sequence of other starts."""

import math

from robot_dynamics.codegen import Input, Kernel, repeat, subroutine, when
from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    any_of,
    clip,
    equal,
    floor,
    maximum,
    minimum,
    sqrt,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector, vector
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.numeric.damped_newton import Problem, descend
from robot_dynamics.ik.solutions.grading import (
    EXACT,
    GRADE,
    JOINTS,
    SCORE,
    better_of,
    for_whole_robot,
    graded,
    nearest_turns,
    no_candidate,
)
from robot_dynamics.kernels.base import Call, joint_input

_PULLS = 12
_SHRINK = 0.4
_NEAR_THE_SEED = 0.01
"""The squared distance within which a solution is taken without looking for a nearer one."""
_ATTEMPTS_FOR_A_NEARER = 9


def search_kernel(chain: Chain, backend: str) -> Call:
    """Return (target, seed, settings, start, first, count, patience) -> the best candidate.

    It makes attempts number `first` onward, `count` at most. Attempt 0 begins at `start`.
    """

    def run(target: Matrix, seed: Vector, packed: Vector, start: Vector, *effort: Scalar) -> Vector:
        problem = Problem.of(chain, target, seed, packed)
        return for_whole_robot(chain, search(problem, start[chain.coordinates], *effort), seed)

    inputs = (
        *Problem.inputs(chain),
        joint_input(chain.model, "start"),
        *(Input(name, ()) for name in ("first", "count", "patience")),
    )
    return Kernel(run, inputs, backend).call


def search(
    problem: Problem, start: Vector, first: Scalar, count: Scalar, patience: Scalar
) -> Vector:
    """Return the best candidate of the attempts. A redundant arm then slides toward the seed."""

    @subroutine
    def attempt(q: Vector, pulls: Scalar) -> Vector:
        inside = nearest_turns(problem, q)
        return graded(problem, descend(problem, inside, patience, pulls=pulls))

    def step(state: tuple[Scalar, Vector]) -> tuple[tuple[Scalar, Vector], Scalar]:
        number, best = state
        radius = where(equal(best[GRADE], EXACT), sqrt(best[SCORE]), math.inf)
        q = where(number > 0, _restart(problem, number, radius), start)
        best = better_of(attempt(q, 0), best)
        enough = any_of((best[SCORE] < _NEAR_THE_SEED, number + 1 >= _ATTEMPTS_FOR_A_NEARER))
        return (number + 1, best), all_of((equal(best[GRADE], EXACT), enough))

    _, found = repeat(step, (first, no_candidate(len(problem.chain))), count)
    slides = all_of((problem.settings.redundant, equal(found[GRADE], EXACT), found[SCORE] > 0))
    return when(slides, lambda: better_of(attempt(found[JOINTS:], _PULLS), found), found)


def _restart(problem: Problem, number: Scalar, radius: Scalar) -> Vector:
    """Return a point of an evenly spread sequence in a finite box inside the limits.

    Once a solution is known at `radius` from the seed, the box shrinks to look for a nearer one.
    """
    chain, settings = problem.chain, problem.settings
    values = []
    for k, stride in enumerate(_strides(len(chain))):
        seed, lower, upper = problem.seed[k], settings.lower[k], settings.upper[k]
        if chain.periodic[k]:
            span = TURN / 2 if chain.upper[k] - chain.lower[k] >= TURN else TURN
        else:
            span = max(TURN, 4 * chain.size)
        centre, span = clip(seed, lower, upper), minimum(span, _SHRINK * radius)
        low, high = maximum(lower, centre - span), minimum(upper, centre + span)
        share = number * stride - floor(number * stride)
        values.append(where(settings.movable[k], low + share * (high - low), seed))
    return vector(values)


def _strides(count: int) -> list[float]:
    """Return square roots of primes, whose multiples never fall into step."""
    primes: list[int] = []
    number = 2
    while len(primes) < count:
        if all(number % prime for prime in primes):
            primes.append(number)
        number += 1
    return [math.sqrt(prime) % 1 for prime in primes]
