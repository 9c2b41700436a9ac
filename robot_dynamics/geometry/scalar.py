"""Elementary functions of a float, a tracing scalar or a SymPy expression.

An algorithm that uses only arithmetic, comparisons and these functions runs on all three.
On floats they follow IEEE 754 as C does: a result that doesn't exist is NaN, not an exception.
A truth value is a number, 0 or 1.
"""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

Scalar: TypeAlias = Any
"""A float, an int, a tracing scalar or a SymPy expression."""

NUMBER_TYPES = (float, int, np.floating, np.integer, np.bool_)

ON_FLOATS: dict[str, Callable[..., float]] = {
    "sin": lambda x: math.sin(x) if math.isfinite(x) else math.nan,
    "cos": lambda x: math.cos(x) if math.isfinite(x) else math.nan,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else math.nan,
    "atan2": math.atan2,
    "floor": lambda x: float(math.floor(x)) if math.isfinite(x) else x,
    "minimum": lambda a, b: a if a < b else b,
    "maximum": lambda a, b: a if a > b else b,
    "equal": lambda a, b: float(a == b),
    "where": lambda condition, a, b: a if condition else b,
}
_SYMPY_NAMES = {"minimum": "Min", "maximum": "Max", "equal": "Eq"}


def is_number(x: Scalar) -> bool:
    """Return whether the value is known now, unlike a tracing scalar or a symbol."""
    return isinstance(x, NUMBER_TYPES)


def _apply(name: str, *operands: Scalar) -> Scalar:
    unknown = [x for x in operands if not is_number(x)]
    if not unknown:
        return ON_FLOATS[name](*operands)
    if hasattr(unknown[0], "record"):
        return unknown[0].record(name, *operands)
    import sympy

    if name == "where":
        return sympy.Piecewise((operands[1], operands[0]), (operands[2], True))
    return getattr(sympy, _SYMPY_NAMES.get(name, name))(*operands)


def sin(angle: Scalar) -> Scalar:
    """Return the sine. The integer 0 gives the integer 0, which keeps symbolic results exact."""
    return 0 if isinstance(angle, int) and angle == 0 else _apply("sin", angle)


def cos(angle: Scalar) -> Scalar:
    """Return the cosine. The integer 0 gives the integer 1."""
    return 1 if isinstance(angle, int) and angle == 0 else _apply("cos", angle)


def sqrt(x: Scalar) -> Scalar:
    """Return the square root, or NaN for a negative number."""
    return _apply("sqrt", x)


def atan2(y: Scalar, x: Scalar) -> Scalar:
    """Return the angle of the point (x, y), in [-pi, pi]."""
    return _apply("atan2", y, x)


def floor(x: Scalar) -> Scalar:
    """Return the largest whole number that is not above x."""
    return _apply("floor", x)


def minimum(a: Scalar, b: Scalar) -> Scalar:
    """Return the smaller, or b if either is NaN."""
    return _apply("minimum", a, b)


def maximum(a: Scalar, b: Scalar) -> Scalar:
    """Return the larger, or b if either is NaN."""
    return _apply("maximum", a, b)


def clip(x: Scalar, lower: Scalar, upper: Scalar) -> Scalar:
    """Return x moved into [lower, upper]. NaN stays NaN, and an infinite bound costs nothing."""
    if not (is_number(lower) and lower == -math.inf):
        x = maximum(lower, x)
    if not (is_number(upper) and upper == math.inf):
        x = minimum(upper, x)
    return x


def equal(a: Scalar, b: Scalar) -> Scalar:
    """Return whether a equals b; `==` on tracing scalars compares the objects instead."""
    return _apply("equal", a, b)


def where(condition: Scalar, if_true: Scalar, if_false: Scalar) -> Scalar:
    """Choose between two scalars, or two arrays of one shape, that have both been computed."""
    if is_number(condition):
        return if_true if condition else if_false
    if isinstance(if_true, np.ndarray) or isinstance(if_false, np.ndarray):
        return np.frompyfunc(lambda a, b: where(condition, a, b), 2, 1)(if_true, if_false)
    return _apply("where", condition, if_true, if_false)


def sign(x: Scalar) -> Scalar:
    """Return -1, 0 or 1."""
    return where(x > 0, 1, where(x < 0, -1, 0))


def all_of(conditions: Iterable[Scalar]) -> Scalar:
    """Return whether every condition holds."""
    return reduce(lambda so_far, condition: so_far * condition, conditions, 1)


def any_of(conditions: Iterable[Scalar]) -> Scalar:
    """Return whether at least one condition holds."""
    return sum(conditions) > 0


def negation(condition: Scalar) -> Scalar:
    """Return whether the condition fails."""
    return 1 - condition
