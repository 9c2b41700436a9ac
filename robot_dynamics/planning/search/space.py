"""The joint space that is searched. States are rows of `dof` numbers in flat arrays."""

from dataclasses import dataclass

from robot_dynamics.codegen.native import Record
from robot_dynamics.codegen.native.intrinsics import scratch, sqrt
from robot_dynamics.codegen.native.values import Floats, Integers
from robot_dynamics.collision.queries.data import World
from robot_dynamics.collision.queries.states import collides
from robot_dynamics.collision.queries.sweeps import is_free

MODULUS = 2**31 - 1
_MULTIPLIER = 48271
_PROBE_SPACING = 0.3


@dataclass(eq=False)
class Space(Record):
    """Where samples are drawn, and what a line must keep clear of."""

    world: World
    dof: int
    lower: Floats
    upper: Floats
    periods: Floats
    """A whole turn for a continuous joint, and 0 for any other."""
    margin: float
    """Beyond the padding, in m."""
    random: Integers
    """The state of Lehmer's generator, from 1 to MODULUS - 1."""


def uniform(space: Space) -> float:
    """Return the next random number between 0 and 1."""
    space.random[0] = space.random[0] * _MULTIPLIER % MODULUS
    return space.random[0] / MODULUS


def distance(dof: int, a: Floats, b: Floats) -> float:
    """Return the length of the line between two states."""
    squared = 0.0
    for joint in range(dof):
        squared += (b[joint] - a[joint]) * (b[joint] - a[joint])
    return sqrt(squared)


def interpolate(dof: int, a: Floats, b: Floats, fraction: float, result: Floats) -> None:
    """Find the state at a fraction of the way from a to b."""
    for joint in range(dof):
        result[joint] = a[joint] + fraction * (b[joint] - a[joint])


def copy(count: int, source: Floats, target: Floats) -> None:
    """Copy numbers, the first first."""
    for k in range(count):
        target[k] = source[k]


def seems_free(space: Space, a: Floats, b: Floats) -> bool:
    """Return whether a quick look at scattered states between a and b finds no collision."""
    q, steps = scratch(float, space.dof), 1
    length = distance(space.dof, a, b)
    while length > steps * _PROBE_SPACING:
        steps *= 2
        for odd in range(1, steps, 2):
            interpolate(space.dof, a, b, odd / steps, q)
            if collides(space.world, q, space.margin, False):
                return False
    return True


def is_proven(space: Space, a: Floats, b: Floats) -> bool:
    """Return whether the line from a free state is free along its whole length."""
    return is_free(space.world, a, b, space.margin)
