"""Damped Newton steps from one start to the nearest minimum of the pose error."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robot_dynamics.codegen import Input, repeat
from robot_dynamics.geometry.linear_solve import Factors, factorize
from robot_dynamics.geometry.scalar import (
    Scalar,
    any_of,
    atan2,
    clip,
    maximum,
    negation,
    sqrt,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, vector
from robot_dynamics.ik.chain import TURN, Chain
from robot_dynamics.ik.goal import Settings, settings_input, unpack_settings
from robot_dynamics.kernels.base import joint_input

CONVERGED = 1e-26
"""The squared error at which only rounding is left."""
_LEAST_DAMPING = 4e-15
_FIRST_GAIN = 0.02
"""The damping, as a share of the squared error, until a step fails."""
_PROGRESS = 0.8
"""A step counts as progress if it leaves less than this share of the squared error."""
_IGNORING = 1e30
"""The damping of a row that the goal leaves out."""
_SINGULAR_PIVOT, _SINGULAR_PRODUCT = 1e-11, 1e-13
_PULL_SHARE = 0.6
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class Problem:
    """One question, in numbers of any scalar type. The seed has the chain's coordinates."""

    chain: Chain
    target: Matrix
    seed: Vector
    settings: Settings

    @staticmethod
    def inputs(chain: Chain) -> tuple[Input, ...]:
        """Return the inputs with which a kernel begins that `of` makes a problem from."""
        return Input("target", (4, 4)), joint_input(chain.model, "seed"), settings_input(chain)

    @classmethod
    def of(cls, chain: Chain, target: Matrix, seed: Vector, settings: Vector) -> "Problem":
        """Return the problem for a seed with all of the robot's joints, and packed settings."""
        return cls(chain, target, seed[chain.coordinates], unpack_settings(chain, settings))


class Point(NamedTuple):
    """Joint positions, and how far they leave the frame from its target."""

    q: Vector
    cost: Scalar
    position_error: Scalar
    orientation_error: Scalar
    singular: Scalar


class _State(NamedTuple):
    best: Point
    q: Vector
    free: Vector
    """0 for a joint that is held: at the seed, or against a limit."""
    gain: Scalar
    was_better: Scalar
    patience: Scalar
    pulls: Scalar


def descend(
    problem: Problem, start: Vector, patience: Scalar, bounded: Scalar = 1, pulls: Scalar = 0
) -> Point:
    """Return the best point of a Levenberg-Marquardt descent, whose damping falls with the error.

    One step uphill is allowed, as a curved valley needs; after a second it goes back, with more
    damping. It gives up after `patience` steps without progress. With `bounded` it stays inside
    the joint limits. Its first `pulls` steps also move toward the seed, as far as that leaves
    the pose.
    """
    lower, upper = _bounds(problem, bounded)
    movable = problem.settings.movable

    def step(state: _State) -> tuple[_State, Scalar]:
        pulling = state.pulls > 0
        pull = (problem.seed - state.q) * (pulling * _PULL_SHARE)
        point, direction = newton_step(problem, state.q, state.free, state.gain, pull)
        better = point.cost <= state.best.cost
        wanted = state.q + direction * state.free
        goes_on = any_of((better, state.was_better))
        q = where(goes_on, _clipped(wanted, lower, upper), state.best.q)
        blocked = _pushes_on_limit(q, direction, lower, upper)
        best = Point(*(where(better, *pair) for pair in zip(point, state.best, strict=True)))
        patience = state.patience - negation(point.cost < _PROGRESS * state.best.cost)
        following = _State(
            best=best._replace(cost=where(pulling, math.inf, best.cost)),
            q=q,
            free=movable * negation(blocked),
            gain=where(better, maximum(state.gain / 2, _FIRST_GAIN), state.gain * 4),
            was_better=better,
            patience=patience,
            pulls=state.pulls - 1,
        )
        return following, negation(pulling) * any_of((best.cost < CONVERGED, patience < 0))

    inside = _clipped(start, lower, upper)
    unknown = Point(inside, math.inf, math.inf, math.inf, 0)
    first = _State(unknown, inside, movable, _FIRST_GAIN, 0, patience, pulls)
    return repeat(step, first, _MOST_STEPS).best


def newton_step(
    problem: Problem, q: Vector, free: Vector, gain: Scalar, pull: Vector
) -> tuple[Point, Vector]:
    """Return the point at q, and the step dq = pull + J^T (J J^T + damping)^-1 (e - J pull).

    The damping is `gain` times the squared error, and J has only the `free` joints' columns.
    """
    chain, settings = problem.chain, problem.settings
    pose, jacobian = chain.pose(q), chain.scaled_jacobian(q)
    offset = problem.target[:3, 3] - pose[:3, 3]
    free_axis = pose[:3, :3] @ settings.axis
    turn, angle = _rotation_error(problem, pose, free_axis)
    cost = (
        settings.position_weight * (offset @ offset) * chain.size**-2
        + settings.orientation_weight * angle * angle
    )
    moving = jacobian * free
    factors = _damped_factors(settings, moving @ jacobian.T, free_axis, gain * cost)
    error = vector((*(offset * (1 / chain.size)), *turn))
    direction = pull + jacobian.T @ factors.solve(error - moving @ pull)
    singular = _is_singular(settings, factors)
    return Point(q, cost, sqrt(offset @ offset), angle, singular), direction


def _is_singular(settings: Settings, factors: Factors) -> Scalar:
    """Look for one more tiny pivot than usual, or for two that share a tiny product."""
    rank_loss = sum(abs(inverse) > 1 / _SINGULAR_PIVOT for inverse in factors.inverse_pivots)
    usual_pivots = [where(settings.usual_rank_loss > k, _LEAST_DAMPING, 1) for k in range(6)]
    ignored = where(settings.has_orientation, 1, _IGNORING**3)
    inverse_determinant = math.prod([*factors.inverse_pivots, *usual_pivots, ignored])
    return any_of(
        (rank_loss > settings.usual_rank_loss, abs(inverse_determinant) > 1 / _SINGULAR_PRODUCT)
    )


def _rotation_error(problem: Problem, pose: Matrix, free_axis: Vector) -> tuple[Vector, Scalar]:
    """Return the least rotation that meets the goal, as a vector in base axes, and its angle."""
    rotation, wanted, axis = pose[:3, :3], problem.target[:3, :3], problem.settings.axis
    has_axis = axis @ axis > 0
    whole_sine = sum(cross(rotation[:, k], wanted[:, k]) for k in range(3)) / 2
    whole_cosine = ((rotation * wanted).sum() - 1) / 2
    sine = where(has_axis, cross(free_axis, wanted @ axis), whole_sine)
    cosine = where(has_axis, free_axis @ (wanted @ axis), whole_cosine)
    length = sqrt(sine @ sine)
    angle = atan2(length, cosine) * problem.settings.has_orientation
    return sine * (angle / maximum(length, 1e-300)), angle


def _damped_factors(
    settings: Settings, gram: Matrix, free_axis: Vector, damping: Scalar
) -> Factors:
    """A free axis acts as one more joint, and a row of little weight gets much damping."""
    gram[3:, 3:] += np.outer(free_axis, free_axis)
    for row in range(6):
        weight = settings.position_weight if row < 3 else settings.orientation_weight
        ignored = 0 if row < 3 else negation(settings.has_orientation) * _IGNORING
        gram[row, row] += damping / weight + (_LEAST_DAMPING + ignored)
    return factorize(gram)


def _bounds(problem: Problem, bounded: Scalar) -> tuple[Vector, Vector]:
    """A joint that can make a whole turn needs no bounds: one of its turns is inside them."""
    chain, settings = problem.chain, problem.settings
    is_open = np.logical_and(chain.periodic, chain.upper - chain.lower >= TURN)
    holds = [0 if skipped else bounded for skipped in is_open]
    return (
        vector(where(h, bound, -math.inf) for h, bound in zip(holds, settings.lower, strict=True)),
        vector(where(h, bound, math.inf) for h, bound in zip(holds, settings.upper, strict=True)),
    )


def _clipped(q: Vector, lower: Vector, upper: Vector) -> Vector:
    return vector(map(clip, q, lower, upper))


def _pushes_on_limit(q: Vector, direction: Vector, lower: Vector, upper: Vector) -> Vector:
    return vector(
        where(push > 0, x >= high, x <= low)
        for x, push, low, high in zip(q, direction, lower, upper, strict=True)
    )
