"""Write an expression as a textbook does: c1 and s12, constants first, velocities last."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import sympy

from robot_dynamics.symbolic.exact_model import ExactModel

_CONSTANT, _POSITION, _VELOCITY, _ACCELERATION = range(4)
_PLACE_IN_A_SUM = {_ACCELERATION: 0, _VELOCITY: 1, _CONSTANT: 2, _POSITION: 3}
_LARGEST_NUMERATOR = {2: 1, 4: 1, 8: 1, 3: 99, 6: 99, 12: 99, 24: 99}
"""By denominator, the fractions that read better than decimals."""


class _Term(NamedTuple):
    """A term of a sum, which sorts into the order of printing."""

    place: int
    order: tuple[Any, ...]
    is_negative: bool
    text: str


class TextNotation:
    """Plain text that SymPy can read back. A line may be broken before any " + " or " - "."""

    times = "*"

    def __init__(self, exact: ExactModel, constants: Iterable[sympy.Symbol], digits: int) -> None:
        self._digits = digits
        self._numbers = {
            x: k for kind in (exact.q, exact.qd, exact.qdd) for k, x in enumerate(kind, 1)
        }
        self._kinds = {
            **dict.fromkeys((*exact.parameters, *constants), _CONSTANT),
            **dict.fromkeys(exact.qd, _VELOCITY),
            **dict.fromkeys(exact.qdd, _ACCELERATION),
        }
        self._q = set(exact.q)
        self._joiner = "" if len(exact.q) < 10 else "_"
        self._may_shorten = not any(re.fullmatch(r"[cs][\d_]+", str(x)) for x in exact.parameters)
        self.shortened: dict[str, sympy.Expr] = {}
        """The short forms written so far, and what they stand for."""
        self._kind = cache(self._kind_of)
        self._order = cache(self._order_of)
        self._leaf = cache(self._new_leaf)

    def write(self, x: sympy.Expr) -> str:
        """Return the expression."""
        terms = sorted(map(self._term, sympy.Add.make_args(x)))
        if len(terms) == 2 and terms[0].is_negative and terms[0].place == terms[1].place:
            terms.sort(key=lambda term: term.is_negative)
        text = "".join(f" {'-' if term.is_negative else '+'} {term.text}" for term in terms)
        return ("-" if terms[0].is_negative else "") + text[3:]

    def in_full(self, x: sympy.Expr) -> str:
        """Return what is neither a sum nor a product, with no short form."""
        return sympy.sstr(x.xreplace(self._rounded(x)), full_prec=False).replace("**", "^")

    def _term(self, term: sympy.Expr) -> _Term:
        coefficient, rest = term.as_coeff_Mul()
        factors = sorted((x for x in sympy.Mul.make_args(rest) if x != 1), key=self._order)
        product = self.times.join(map(self._factor, factors))
        kind = self._kind(term)
        leading = [self._order(x) for x in factors if self._kind(x) == kind]
        return _Term(
            place=_PLACE_IN_A_SUM[kind],
            order=(not factors, [key[2] for key in leading]),
            is_negative=bool(coefficient < 0),
            text=self._scaled(abs(coefficient), product),
        )

    def _order_of(self, x: sympy.Expr) -> tuple[int, bool, tuple[Any, ...]]:
        """Order factors by kind, brackets last, then by their number: c1, c23, s4."""
        if x.is_Add or x.is_Mul:
            parts = (self._order(k) for k in x.args if self._kind(k) == self._kind(x))
            return self._kind(x), True, max(key[2] for key in parts)
        if x.is_Pow:
            _, is_bracket, order = self._order(x.base)
            return self._kind(x), is_bracket, (*order[:2], -float(x.exp) if x.exp.is_number else 0)
        if self._kind(x) == _CONSTANT:
            return _CONSTANT, False, ([], "" if x.is_Number else str(x), -1)
        joints = sorted(self._numbers[k] for k in x.free_symbols if k in self._numbers)
        numbers = joints or [int(digits) for digits in re.findall(r"\d+", str(x))]
        return self._kind(x), False, (numbers, str(x), -1)

    def _factor(self, x: sympy.Expr) -> str:
        if x.is_Add:
            return f"({self.write(x)})"
        if x.is_Pow and x.exp.is_Integer and x.exp > 0:
            return self._power(self._factor(x.base), int(x.exp))
        return self._leaf(x)

    def _new_leaf(self, x: sympy.Expr) -> str:
        angles = sympy.Add.make_args(x.args[0]) if isinstance(x, sympy.cos | sympy.sin) else ()
        if angles and self._may_shorten and self._q.issuperset(angles):
            numbers = sorted(self._numbers[angle] for angle in angles)
            text = self._short(type(x).__name__[0], self._joiner.join(map(str, numbers)))
            self.shortened[text] = x
            return text
        text = self.in_full(x).replace(" + ", "+").replace(" - ", "-")
        return f"({text})" if x.is_Pow and x.exp.is_negative else text

    def _kind_of(self, x: sympy.Expr) -> int:
        if x.is_Symbol:
            return self._kinds.get(x, _POSITION)
        return max(map(self._kind, x.args), default=_CONSTANT)

    def _rounded(self, x: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        return {number: sympy.Float(number, self._digits) for number in x.atoms(sympy.Float)}

    def _scaled(self, magnitude: sympy.Expr, product: str) -> str:
        if magnitude == 1:
            return product or "1"
        if magnitude.is_Rational and magnitude.p <= _LARGEST_NUMERATOR.get(magnitude.q, -1):
            return self._fraction(magnitude.p, magnitude.q, product)
        number = self._decimal(f"{float(magnitude):.{self._digits}g}")
        return f"{number}{self.times}{product}" if product else number

    def _fraction(self, numerator: int, denominator: int, product: str) -> str:
        return f"{self._scaled(sympy.Integer(numerator), product)}/{denominator}"

    def _decimal(self, text: str) -> str:
        return text

    def _power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def _short(self, letter: str, numbers: str) -> str:
        return letter + numbers


class LatexNotation(TextNotation):
    """Math mode. Brackets have no \\left and \\right, so that a line may be broken inside them."""

    times = " "

    def in_full(self, x: sympy.Expr) -> str:
        """Return what is neither a sum nor a product, with dots for time derivatives."""
        if self._kind(x) in (_VELOCITY, _ACCELERATION):
            return (
                rf"\{'dot' if self._kind(x) == _VELOCITY else 'ddot'}{{q}}_{{{self._numbers[x]}}}"
            )
        return sympy.latex(x.xreplace(self._rounded(x)))

    def _fraction(self, numerator: int, denominator: int, product: str) -> str:
        return rf"\frac{{{numerator}}}{{{denominator}}} {product}".rstrip()

    def _decimal(self, text: str) -> str:
        digits, _, exponent = text.partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def _power(self, base: str, exponent: int) -> str:
        is_function = base.startswith((r"\sin", r"\cos")) or "^" in base
        return f"({base})^{{{exponent}}}" if is_function else f"{base}^{{{exponent}}}"

    def _short(self, letter: str, numbers: str) -> str:
        return f"{letter}_{{{numbers.replace('_', ',')}}}"
