"""Arithmetic as people type it, such as `-pi/2`, `90°` or `m*a**2/12`, read without `eval`."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.scalar import Scalar, sqrt
from robot_dynamics.model.files import input_limits

ANGLE_UNITS = {
    **dict.fromkeys(("rad", "radian", "radians"), "rad"),
    **dict.fromkeys(("deg", "degree", "degrees", "°"), "deg"),
}
LENGTH_UNITS = {
    spelling: unit
    for unit, prefix in (("m", ""), ("cm", "centi"), ("mm", "milli"))
    for spelling in (unit, *(prefix + word for word in ("meter", "meters", "metre", "metres")))
} | {"in": "in", "inch": "in", "inches": "in"}
_UNITS = {**ANGLE_UNITS, **LENGTH_UNITS, "kg": "kg"}
PER_METRE = {"m": Fraction(1), "cm": Fraction(100), "mm": Fraction(1000), "in": Fraction(5000, 127)}
_PASTED = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00d7\u00b7\u22c5", "*"),
    **dict.fromkeys("\u00ba\u02da", "°"),
    "π": " pi ",
    "²": "**2",
    "^": "**",
}
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?|\w+|\*\*|\S")
_NUMBER = re.compile(r"\.?[0-9]")


@dataclass(frozen=True)
class Expression:
    """A node of an expression tree.

    `kind` is "number" or "name" (spelt in `text`), "pi", "unit" (`text`, on one operand),
    "negative", "sqrt", or one of the operators + - * / **.
    """

    kind: str
    operands: tuple["Expression", ...] = ()
    text: str = ""

    def walk(self) -> Iterator["Expression"]:
        """Yield this node and all below it."""
        yield self
        for operand in self.operands:
            yield from operand.walk()


ZERO = Expression("number", text="0")


@dataclass(frozen=True)
class Arithmetic:
    """A scalar type: how it writes a decimal number such as "0.425", and pi.

    For SymPy this is `Arithmetic(sympy.Rational, sympy.pi)`.
    """

    number: Callable[[str], Scalar] = float
    pi: Scalar = math.pi


FLOATS = Arithmetic()


@dataclass(frozen=True)
class Scope:
    """What an expression's numbers, names and units mean. Values are in the scope's own units."""

    parameters: Mapping[str, Scalar]
    arithmetic: Arithmetic = FLOATS
    angle_unit: str = "rad"
    length_unit: str = "m"

    def value(self, expression: Expression) -> Scalar:
        """Return the expression's value."""
        operands = [self.value(operand) for operand in expression.operands]
        match expression.kind:
            case "number":
                return self.arithmetic.number(expression.text)
            case "name":
                return self.parameters[expression.text]
            case "pi":
                return self.arithmetic.pi
            case "unit":
                return self._from_unit(operands[0], expression.text)
        return _OPERATIONS[expression.kind](*operands)

    def radians(self, expression: Expression) -> Scalar:
        """Return the value of an angle, in radians."""
        return self._converted(self.value(expression), self.angle_unit, "rad")

    def metres(self, expression: Expression) -> Scalar:
        """Return the value of a length, in metres."""
        return self._converted(self.value(expression), self.length_unit, "m")

    def _from_unit(self, value: Scalar, unit: str) -> Scalar:
        if unit in ANGLE_UNITS:
            return self._converted(value, unit, self.angle_unit)
        return self._converted(value, unit, self.length_unit) if unit in LENGTH_UNITS else value

    def _converted(self, value: Scalar, unit: str, wanted: str) -> Scalar:
        if unit == wanted:
            return value
        if unit in ANGLE_UNITS:
            pi = self.arithmetic.pi
            return value / 180 * pi if unit == "deg" else value / pi * 180
        ratio = PER_METRE[wanted] / PER_METRE[unit]
        return value * ratio.numerator / ratio.denominator


_OPERATIONS: dict[str, Callable[..., Scalar]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "**": lambda a, b: a**b,
    "negative": lambda a: -a,
    "sqrt": sqrt,
}


def finite_value(expression: Expression, scope: Scope) -> float:
    """Return the expression's value in a scope of floats; refuse one that has none."""
    try:
        value = scope.value(expression)
    except ZeroDivisionError:
        raise RobotDynamicsError("it divides by zero.") from None
    except (OverflowError, TypeError):
        value = math.inf
    if not isinstance(value, float) or not abs(value) <= input_limits.MAGNITUDE:
        raise RobotDynamicsError(
            f"its value must be a real number no larger than {input_limits.MAGNITUDE:g}."
        )
    return value


def parse_expression(text: str) -> Expression:
    """Return the tree of an expression. Names are not looked up yet."""
    input_limits.require_at_most(
        len(text), input_limits.EXPRESSION_CHARACTERS, "characters in an expression"
    )
    if re.search(r"\d,\d", text):
        raise RobotDynamicsError("it has a decimal comma; write a point, as in 0.5.")
    return _Parser(_TOKEN.findall("".join(_PASTED.get(c, c) for c in text))).whole()


class _Parser:
    """Recursive descent, with Python's precedence. A unit applies to the product before it."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = tokens[::-1]

    def whole(self) -> Expression:
        result = self._sum()
        if self._tokens:
            raise self._unexpected()
        return result

    def _next(self) -> str:
        return self._tokens[-1].lower() if self._tokens else ""

    def _unexpected(self) -> RobotDynamicsError:
        fault = f"{self._tokens[-1]!r} is out of place" if self._tokens else "it ends too early"
        return RobotDynamicsError(
            f"{fault}. Write a number, or arithmetic such as -pi/2, 2*a1 or 90 deg."
        )

    def _sum(self) -> Expression:
        result = self._product()
        while self._next() in ("+", "-"):
            result = Expression(self._tokens.pop(), (result, self._product()))
        return result

    def _product(self) -> Expression:
        result = self._signed()
        if self._next() == "pi" and all(n.kind in ("number", "negative") for n in result.walk()):
            result = Expression("*", (result, self._signed()))
        while True:
            if self._next() in ("*", "/"):
                result = Expression(self._tokens.pop(), (result, self._signed()))
            elif self._next() in _UNITS:
                result = Expression("unit", (result,), _UNITS[self._tokens.pop().lower()])
            else:
                return result

    def _signed(self) -> Expression:
        if self._next() in ("+", "-"):
            sign, operand = self._tokens.pop(), self._signed()
            return operand if sign == "+" else Expression("negative", (operand,))
        base = self._atom()
        if self._next() == "**":
            return Expression(self._tokens.pop(), (base, self._signed()))
        return base

    def _atom(self) -> Expression:
        token = self._next()
        if token == "(":
            return self._bracketed()
        if _NUMBER.match(token):
            return Expression("number", text=self._tokens.pop())
        if not token.isidentifier():
            raise self._unexpected()
        name = self._tokens.pop()
        if token == "sqrt":
            return Expression("sqrt", (self._bracketed(),))
        return Expression("pi") if token == "pi" else Expression("name", text=name)

    def _bracketed(self) -> Expression:
        input_limits.require_at_most(self._tokens.count("("), input_limits.NESTING, "brackets")
        self._expect("(")
        result = self._sum()
        self._expect(")")
        return result

    def _expect(self, token: str) -> None:
        if self._next() != token:
            raise self._unexpected()
        self._tokens.pop()
