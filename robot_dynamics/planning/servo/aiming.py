"""The joint velocity that gives a twist, and how it will change on the way.

Everything is for the twist at full speed. A room is the time, in seconds, that the arm could go
on at that speed before it had to stand.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from robot_dynamics.algorithms.jacobian import jacobian
from robot_dynamics.codegen import repeat, subroutine, when
from robot_dynamics.geometry.linear_solve import factorize
from robot_dynamics.geometry.scalar import (
    Scalar,
    all_of,
    clip,
    equal,
    maximum,
    minimum,
    sqrt,
    where,
)
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, symmetric, vector
from robot_dynamics.model.model import Model

_DAMPING = 2e-4
_LOST = 0.02
"""The share of a twist that is missed where a direction counts as lost."""
_ESCAPE_STEP = 0.02
_SPARING_ZONE, _SPARING_GAP = 0.2, 2e-3
_SPARING_MISS, _SPARING_COST = 1e-3, 4.0
_PROBE = 1e-5
_STOPPING_GAIN, _STOPPING_DISTANCE = 100.0, 0.05
"""The arm stops where the joints must move this many times faster than the twist, and at their
present rate of growth would be infinitely fast within this many radians."""


class Setup(NamedTuple):
    """What stays the same from step to step."""

    lower: Vector
    upper: Vector
    velocity: Vector
    acceleration: Vector
    movable: Vector


class Aim(NamedTuple):
    """`bend` is the joint acceleration, across `direction`, that keeps the twist."""

    direction: Vector
    bend: Vector
    room: Scalar
    """Before a singularity."""
    gain: Scalar
    """The joint speed per unit of the twist, with lengths in units of the arm's size."""
    missed: Scalar
    """The share of the twist that the direction doesn't give."""


class _Solution(NamedTuple):
    direction: Vector
    error: Vector
    missed: Scalar
    nearness: Scalar
    """Grows toward a singularity."""


def aim(model: Model, frame: str, setup: Setup, q: Vector, twist: Vector, rows: Matrix) -> Aim:
    """Return the aim. `rows[0]` scales the twist's rows, and `rows[1]` weighs them."""
    scaled = twist * rows[0]

    @subroutine
    def solve(at: Vector, mobility: Vector) -> _Solution:
        return _solve(jacobian(model, at, frame) * rows[0][:, None], scaled, rows[1], mobility)

    def escaped() -> tuple[Vector, _Solution]:
        """At a singularity, the way out is the way that works just beside it."""
        beside = _less_singular(lambda at: solve(at, setup.movable).nearness, setup, q)
        there = solve(beside, setup.movable)
        return when(there.missed < here.missed / 2, lambda: (beside, there), (q, here))

    def sparing() -> tuple[Vector, _Solution]:
        """Spare joints take over from those that near a limit."""
        other = solve(at, spared)
        as_good = other.missed <= plain.missed + _SPARING_MISS
        cheap = _norm(other.direction) <= _SPARING_COST * _norm(plain.direction)
        return when(all_of((as_good, cheap)), lambda: (spared, other), (setup.movable, plain))

    here = solve(q, setup.movable)
    at, plain = when(here.missed > _LOST, escaped, (q, here))
    spared = _mobility(setup, q, plain.direction)
    mobility, chosen = when(sum(setup.movable - spared) > 0, sparing, (setup.movable, plain))

    direction, size = chosen.direction, maximum(_norm(scaled), 1e-100)
    speed = maximum(_norm(direction), 1e-100)
    ahead = solve(at + direction * (_PROBE / speed), mobility).direction
    change = (ahead - direction) * (speed / _PROBE)
    growth, gain = direction @ change / speed**2, speed / size
    room = maximum(1 / growth - _STOPPING_DISTANCE / speed, (1 - gain / _STOPPING_GAIN) / growth)
    room = where(growth > 0, room, math.inf)
    return Aim(direction, change - direction * growth, room, gain, _norm(chosen.error) / size)


def _solve(matrix: Matrix, twist: Vector, weights: Vector, mobility: Vector) -> _Solution:
    """Return the damped least-squares solution, in which a joint moves by its mobility."""
    weighted, wanted = matrix * weights[:, None], twist * weights
    moving = weighted * mobility
    factors = factorize(symmetric(moving @ weighted.T) + identity(6) * _DAMPING**2)
    direction = factors.solve(wanted) @ moving
    error = twist - matrix @ direction
    missed = _norm(error * weights) / maximum(_norm(wanted), 1e-100)
    return _Solution(direction, error, missed, math.prod(factors.inverse_pivots))


def _less_singular(nearness: Callable[[Vector], Scalar], setup: Setup, q: Vector) -> Vector:
    """Return q with each joint in turn moved a little to its less singular side."""

    def nudge(state: tuple[Vector, Scalar]) -> tuple[tuple[Vector, Scalar], Scalar]:
        at, joint = state
        step = vector(equal(joint, k) * _ESCAPE_STEP for k in range(len(q))) * setup.movable
        up = vector(map(minimum, at + step, map(maximum, setup.upper, at)))
        down = vector(map(maximum, at - step, map(minimum, setup.lower, at)))
        return (where(nearness(up) <= nearness(down), up, down), joint + 1), 0

    return repeat(nudge, (q, 0), len(q))[0]


def _mobility(setup: Setup, q: Vector, direction: Vector) -> Vector:
    """Return 1 for each joint that may move, falling to 0 as it nears the limit ahead of it."""
    ahead = vector(map(where, (d > 0 for d in direction), setup.upper - q, q - setup.lower))
    zones = (clip(span / 4, 1e-9, _SPARING_ZONE) for span in setup.upper - setup.lower)
    shares = (clip((d - _SPARING_GAP) / zone, 0, 1) for d, zone in zip(ahead, zones, strict=True))
    return vector(shares) * setup.movable


def _norm(values: Vector) -> Scalar:
    return sqrt(values @ values)
