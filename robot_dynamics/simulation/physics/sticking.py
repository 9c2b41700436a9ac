"""Decide which joints dry friction or a stop holds during a step.

The velocity v at the end of an Euler step minimises a convex function: kinetic energy relative to
free motion, plus the work of friction, within the velocities that keep each joint inside its
stops. An active-set method finds that minimum exactly. It moves towards the minimum for the
present set of held joints, holds a joint that reaches zero speed or a stop on the way, and at that
minimum lets go of the joint that is pushed hardest beyond what holds it.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from robot_dynamics.codegen import repeat, when
from robot_dynamics.geometry.scalar import (
    Scalar,
    any_of,
    clip,
    equal,
    maximum,
    minimum,
    negation,
    sign,
    where,
)
from robot_dynamics.geometry.vectors import Vector, vector
from robot_dynamics.simulation.physics.equation_of_motion import EquationOfMotion

_NEGLIGIBLE_TORQUE = 1e-10


class Holding(NamedTuple):
    """Each joint's velocity, whether it is held at that velocity, and the way that it slides."""

    velocity: Vector
    held: Vector
    direction: Vector


@dataclass(frozen=True, eq=False)
class HoldingProblem:
    """One step, with the lowest and highest velocities that the stops allow."""

    equation: EquationOfMotion
    q: Vector
    qd: Vector
    torque: Vector
    dt: Scalar
    lowest: Vector
    highest: Vector

    def solve(self) -> Holding:
        """Return the state of each joint during the step."""
        velocity = vector(map(clip, self.qd, self.lowest, self.highest))
        held = vector(
            any_of((v <= low, v >= high, (friction > 0) * equal(v, 0)))
            for v, low, high, friction in zip(
                velocity, self.lowest, self.highest, self.equation.friction, strict=True
            )
        )
        start = Holding(velocity, held, vector(map(sign, velocity)))
        return repeat(self._improve, start, limit=4 * len(self.q) + 4)

    def _improve(self, now: Holding) -> tuple[Holding, Scalar]:
        moved, blocked = self._move_towards(now, self._minimum_for(now))
        may_let_go = negation(blocked) * any_of(moved.held)
        return when(may_let_go, lambda: self._let_go(moved), (moved, negation(blocked)))

    def _minimum_for(self, now: Holding) -> Vector:
        equation, kept = self.equation, (now.velocity - self.qd) / self.dt
        sliding = self.torque - equation.friction * now.direction
        implicit_damping = equation.damping * self.dt
        qdd = equation.acceleration(self.q, self.qd, sliding, implicit_damping, now.held, kept)
        return vector(map(where, now.held, now.velocity, self.qd + qdd * self.dt))

    def _move_towards(self, now: Holding, target: Vector) -> tuple[Holding, Scalar]:
        """Go as far as no joint passes a stop or, with friction, through zero speed."""
        rubbing = vector(friction > 0 for friction in self.equation.friction) * now.direction
        low = vector(where(r > 0, 0, x) for r, x in zip(rubbing, self.lowest, strict=True))
        high = vector(where(r < 0, 0, x) for r, x in zip(rubbing, self.highest, strict=True))
        bounded = vector(map(clip, target, low, high))
        cut = vector(abs(change) > 0 for change in bounded - target)
        shares = vector(
            where(c, (b - v) / (t - v), 1)
            for c, b, v, t in zip(cut, bounded, now.velocity, target, strict=True)
        )
        share = reduce(minimum, shares)
        arrived = cut * vector(own <= share for own in shares)
        velocity = vector(
            map(where, arrived, bounded, now.velocity + (target - now.velocity) * share)
        )
        return Holding(velocity, vector(map(maximum, now.held, arrived)), now.direction), any_of(
            cut
        )

    def _let_go(self, now: Holding) -> tuple[Holding, Scalar]:
        equation, change = self.equation, now.velocity - self.qd
        push = self.torque - equation.torque(self.q, self.qd, change / self.dt)
        push = push - equation.damping * change
        excesses, directions = [], []
        for k, v in enumerate(now.velocity):
            upward, downward = where(v >= 0, 1, -1), where(v <= 0, -1, 1)
            up = (v < self.highest[k]) * (push[k] - equation.friction[k] * upward)
            down = (v > self.lowest[k]) * (equation.friction[k] * downward - push[k])
            excesses.append(now.held[k] * maximum(up, down))
            directions.append(where(up > down, upward, downward))
        largest = reduce(maximum, excesses, _NEGLIGIBLE_TORQUE)
        freed = vector(excess >= largest for excess in excesses)
        direction = vector(map(where, freed, directions, now.direction))
        return Holding(now.velocity, now.held - freed, direction), negation(any_of(freed))
