"""The functions that native code may call besides its own. intrinsics.h has each as `op_NAME`.

`abs`, `min`, `max`, `int` and `float` also work, on numbers.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from robot_dynamics.codegen.native.records import Row
from robot_dynamics.codegen.native.values import (
    LANE_COUNT,
    Lanes,
    Mask,
    Singles,
    Vec,
    c_type,
)

_LANE_BITS = 1 << np.arange(LANE_COUNT)


def scratch(element: Any, length: int) -> Any:
    """Return an array that lasts until the function returns, with anything in it. Not in loops."""
    kind = c_type(element)
    return np.zeros(length, object if kind.fields or kind.element else kind.stored)


def blank(record_type: type[Row]) -> Row:
    """Return a record whose fields have no values yet. It lasts until the function returns."""
    return object.__new__(record_type)


def set_bits(number: int) -> Iterator[int]:
    """Yield the places of the ones among a number's bits, lowest first, to a `for`."""
    return (place for place in range(int(number).bit_length()) if number >> place & 1)


def clock() -> float:
    """Return seconds from an arbitrary start."""
    return time.monotonic()


def sqrt(x: float) -> float:
    """Return the root of a number that is not negative."""
    return math.sqrt(x)


def nearest_whole(x: float) -> float:
    """Return the nearest whole number."""
    return float(round(x))


def vec(x: float, y: float, z: float) -> Vec:
    """Return a vector."""
    return np.array((x, y, z), dtype=float)


def dot(a: Vec, b: Vec) -> float:
    """Return a . b."""
    return float(a.dot(b))


def dots(a: Vec, b: Vec, c: Vec, other: Vec) -> Vec:
    """Return the dot products of a, b and c with another vector."""
    return np.array((a.dot(other), b.dot(other), c.dot(other)))


def cross(a: Vec, b: Vec) -> Vec:
    """Return a x b."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array((ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx))


def clamped(a: Vec, bound: Vec) -> Vec:
    """Return a with each entry brought between -bound and bound."""
    return np.minimum(np.maximum(a, -bound), bound)


def with_signs(a: Vec, signs: Vec) -> Vec:
    """Return a, which has no negative entry, with the signs of another vector."""
    return np.copysign(a, signs)


def farthest(xs: Singles, ys: Singles, zs: Singles, count: int, direction: Vec) -> int:
    """Return which of `count` points lies farthest in a direction. Seven more may be read."""
    x, y, z = direction.tolist()
    return int((xs[:count] * x + ys[:count] * y + zs[:count] * z).argmax())


def height(xs: Singles, ys: Singles, zs: Singles, count: int, direction: Vec) -> float:
    """Return the dot product of that point with the direction, in about half the time."""
    x, y, z = direction.tolist()
    return float((xs[:count] * x + ys[:count] * y + zs[:count] * z).max())


def load(values: Singles, start: int) -> Lanes:
    """Return eight neighbours in an array."""
    return values[start : start + LANE_COUNT]


def spread(x: float) -> Lanes:
    """Return x in every lane."""
    return np.full(LANE_COUNT, x, np.float32)


def lane_abs(a: Lanes) -> Lanes:
    """Return each lane's magnitude."""
    return np.abs(a)


def lane_max(a: Lanes, b: Lanes) -> Lanes:
    """Return the larger in each lane."""
    return np.maximum(a, b)


def lane_sqrt(a: Lanes) -> Lanes:
    """Return each lane's root."""
    return np.sqrt(a)


def lane_round(a: Lanes) -> Lanes:
    """Return the nearest whole numbers, for magnitudes up to a million."""
    return np.rint(a)


def bits(mask: Mask) -> int:
    """Return a number with a one for each lane where a comparison holds."""
    return int(mask.dot(_LANE_BITS))
