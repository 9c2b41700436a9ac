"""Polynomials in sines, cosines and parameters: a scalar type on which terms cancel as they arise.

SymPy's own expansion and trigonometric simplification take hours on a six-axis arm. Here a
monomial is one integer that packs its exponents, so a product of two is a sum, and s^2 = 1 - c^2
is applied after every product. The form is canonical: whatever is zero has no terms.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from robot_dynamics.geometry.scalar import NUMBER_TYPES
from robot_dynamics.symbolic.work_limits import Budget

Terms: TypeAlias = dict[int, Any]
"""Coefficients by monomial: all integers, or all floats."""

_BITS = 16
_FIELD = (1 << _BITS) - 1
_MIDDLE = 1 << (_BITS - 1)
_ROUNDING = 2e-15


def monomial_of(variable: int) -> int:
    """Return the monomial that is the variable itself. Times k, it is the k-th power."""
    return 1 << (_BITS * variable)


class Ring:
    """What a family of polynomials shares: numbered variables, and rules for their squares.

    Coefficients are exact fractions, or else floats from which rounding noise is dropped.
    """

    def __init__(self, exact: bool, budget: Budget) -> None:
        self.exact = exact
        self.budget = budget
        self._count = 0
        self._bias = 0
        """Added to a monomial, it keeps a negative exponent from borrowing from the next."""
        self._square_bits = 0
        self._square_rules: dict[int, list[tuple[int, int]]] = {}

    def new_variable(self) -> int:
        """Return the number of a new variable."""
        self._bias += _MIDDLE << (_BITS * self._count)
        self._count += 1
        return self._count - 1

    def power(self, variable: int, exponent: int = 1) -> "Polynomial":
        """Return a variable to a power, which may be negative."""
        one = self.constant(1)
        return Polynomial(self, {exponent * monomial_of(variable): one.terms[0]}, 1, one.noise)

    def constant(self, number: float | Fraction) -> "Polynomial":
        """Return a number as a polynomial."""
        if not number:
            return Polynomial(self, {})
        if not self.exact:
            return Polynomial(self, {0: float(number)}, 1, _ROUNDING * abs(float(number)))
        fraction = Fraction(repr(float(number)) if isinstance(number, float) else number)
        return Polynomial(self, {0: int(fraction.numerator)}, int(fraction.denominator))

    def define_square(self, variable: int, square: "Polynomial") -> None:
        """Replace the variable's square, from now on, by a polynomial with whole coefficients."""
        bit = 2 * monomial_of(variable)
        self._square_bits |= bit
        self._square_rules[bit] = [(key - bit, int(value)) for key, value in square.terms.items()]

    def exponent(self, monomial: int, variable: int) -> int:
        """Return one variable's exponent."""
        return ((monomial + self._bias) >> (_BITS * variable) & _FIELD) - _MIDDLE

    def exponents(self, monomial: int) -> Iterator[tuple[int, int]]:
        """Yield (variable, exponent) for the variables that occur."""
        while monomial:
            variable = ((monomial & -monomial).bit_length() - 1) // _BITS
            exponent = self.exponent(monomial, variable)
            monomial -= exponent << (_BITS * variable)
            yield variable, exponent

    def reduce(self, terms: Terms) -> None:
        """Apply the rules for squares, in place, to the product of two reduced polynomials."""
        bias, bits = self._bias, self._square_bits
        while pending := [key for key in terms if (key + bias) & bits]:
            self.budget.spend(len(terms) + 4 * len(pending))
            for key in pending:
                value, squares = terms.pop(key), (key + bias) & bits
                for step, factor in self._square_rules[squares & -squares]:
                    terms[key + step] = terms.get(key + step, 0) + factor * value

    def apply(self, name: str, argument: "Polynomial") -> "Polynomial":
        """Return the function `name` of a polynomial. A subclass knows what variables mean."""
        raise NotImplementedError


def _operator(function: Callable[[Any, Any], Any]) -> Callable[["Polynomial", Any], Any]:
    """Return a method that leaves any operand but a scalar, such as an array, to its own type."""

    def method(self: "Polynomial", other: Any) -> Any:
        if isinstance(other, NUMBER_TYPES):
            other = self.ring.constant(other)  # type: ignore[arg-type]
        return function(self, other) if isinstance(other, Polynomial) else NotImplemented

    return method


@dataclass(eq=False, slots=True)
class Polynomial:
    """The sum of `terms`, over `denominator`. It is never changed once made."""

    ring: Ring
    terms: Terms
    denominator: int = 1
    noise: float = 0
    """The size below which a float coefficient can't be told from zero."""

    def _add(self, other: "Polynomial") -> "Polynomial":
        self.ring.budget.spend(2 * (len(self.terms) + len(other.terms)))
        if not (self.terms and other.terms):
            return self if self.terms else other
        denominator = math.lcm(self.denominator, other.denominator)
        mine, theirs = denominator // self.denominator, denominator // other.denominator
        terms = {key: value * mine for key, value in self.terms.items()}
        for key, value in other.terms.items():
            terms[key] = terms.get(key, 0) + value * theirs
        return self._tidy(terms, denominator, max(self.noise, other.noise))

    def _multiply(self, other: "Polynomial") -> "Polynomial":
        self.ring.budget.spend(len(self.terms) * len(other.terms))
        if not (self.terms and other.terms):
            return other if self.terms else self
        terms: Terms = {}
        so_far, others = terms.get, other.terms.items()
        for my_key, my_value in self.terms.items():
            for key, value in others:
                key += my_key
                terms[key] = so_far(key, 0) + my_value * value
        self.ring.reduce(terms)
        noise = self.noise and max(self.noise * other._largest(), other.noise * self._largest())
        return self._tidy(terms, self.denominator * other.denominator, noise)

    def _largest(self) -> float:
        return max(map(abs, self.terms.values()))

    def _tidy(self, terms: Terms, denominator: int, noise: float) -> "Polynomial":
        kept = {key: value for key, value in terms.items() if abs(value) > noise}
        self.ring.budget.hold(len(kept))
        return Polynomial(self.ring, kept, denominator, noise)

    __add__ = __radd__ = _operator(_add)
    __mul__ = __rmul__ = _operator(_multiply)
    __sub__ = _operator(lambda a, b: a + -b)
    __rsub__ = _operator(lambda a, b: b + -a)

    def __neg__(self) -> "Polynomial":
        terms = {key: -value for key, value in self.terms.items()}
        return Polynomial(self.ring, terms, self.denominator, self.noise)

    def __truediv__(self, divisor: int) -> "Polynomial":
        return self * self.ring.constant(Fraction(1, divisor))

    def __pow__(self, exponent: int) -> "Polynomial":
        return math.prod([self] * exponent, start=self.ring.constant(1))

    def partial(self, variable: int) -> "Polynomial":
        """Return the derivative by one variable, with the others held still."""
        self.ring.budget.spend(2 * len(self.terms))
        exponent, unit = self.ring.exponent, monomial_of(variable)
        terms = {
            key - unit: value * power
            for key, value in self.terms.items()
            if (power := exponent(key, variable))
        }
        return Polynomial(self.ring, terms, self.denominator, self.noise)

    def record(self, name: str, argument: "Polynomial") -> "Polynomial":
        """Apply a function of `geometry.scalar`, which is how the algorithms take a sine."""
        return self.ring.apply(name, argument)
