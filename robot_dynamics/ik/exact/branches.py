"""One branch of a closed form: the joints solved in turn, with one answer chosen at each fork."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from robot_dynamics.geometry.scalar import Scalar, all_of, any_of, clip, floor, where
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.ik.exact import subproblems
from robot_dynamics.ik.exact.decomposition import EXACT_STRUCTURE, Step
from robot_dynamics.ik.exact.loop_closure import ClosedLoop, Kind, Loop
from robot_dynamics.ik.numeric.damped_newton import Problem

_NO_LEVERAGE = 5e-10
_LEAST_MARGIN = -1e-3
"""A branch that misses by more isn't worth polishing."""
_SAFE_LEVERAGE, _SAFE_MARGIN = 1e-3, 1e-6


class Branch(NamedTuple):
    """Joint positions that may close the loop, and how far they can be trusted."""

    q: Vector
    held: Vector
    """1 for a joint that may take any value, and was given one."""
    free: Scalar
    possible: Scalar
    blurred: Scalar
    """Whether the structure is too inexact to be trusted this close to a singularity."""
    delicate: Scalar
    """Whether a step was anywhere near a free joint or a double root."""


@dataclass(frozen=True, eq=False)
class Branches:
    """A loop, and the steps that solve it."""

    loop: Loop
    steps: Sequence[Step]

    def __len__(self) -> int:
        return 1 << sum(step.forks for step in self.steps)

    @property
    def deviation(self) -> float:
        """How far the arm is from having the structure that the steps rely on."""
        return max(step.deviation for step in self.steps)

    def solve(self, problem: Problem, closed: ClosedLoop, number: Scalar, shift: Scalar) -> Branch:
        """Each binary digit of `number` picks one answer of a step that forks.

        A free joint is put `shift` away from the seed.
        """
        loop, deviation = self.loop, self.deviation
        settings, held = problem.settings, zeros(len(problem.chain))
        known: dict[int, Scalar] = {}
        possible, free, blurred, delicate = 1, 0, 0, 0
        for step in self.steps:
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
            reached, possible = possible, all_of((possible, answer.margin > _LEAST_MARGIN))
            close = any_of(
                (answer.leverage < _SAFE_LEVERAGE, possible * (answer.margin < _SAFE_MARGIN))
            )
            delicate = delicate + reached * close
            free = any_of((free, possible * is_free))
        q = loop.joint_vector(known, problem.seed)
        return Branch(q, vector(held), free, possible, blurred, delicate)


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
