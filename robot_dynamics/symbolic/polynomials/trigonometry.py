"""Give the variables of a polynomial ring their meaning: symbols, sines and cosines.

A joint angle has the two variables c and s. Along a run of parallel axes it has the one variable
z = exp(i angle) instead, so that the angles add as exponents do and cos(q2 + q3) stays short.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import sympy

from robot_dynamics.symbolic.polynomials.ring import Polynomial, Ring
from robot_dynamics.symbolic.work_limits import Budget

_HIGHEST_POWER = 8
_LARGEST_RADICAND = 100


def is_exact(expression: sympy.Expr) -> bool:
    """Return whether its only numbers are fractions, pi and small square roots."""
    if expression.is_Add or expression.is_Mul:
        return all(map(is_exact, expression.args))
    return not expression.is_number or _is_exact_number(expression)


def _is_exact_number(number: sympy.Expr) -> bool:
    return number.is_Rational or number == sympy.pi or _is_small_root(number)


def _is_small_root(number: sympy.Expr) -> bool:
    base, exponent = number.as_base_exp()
    return bool(exponent == sympy.S.Half and base.is_Integer and 0 < base <= _LARGEST_RADICAND)


class TrigonometricRing(Ring):
    """Polynomials in SymPy expressions, which can be differentiated by their symbols."""

    def __init__(self, exact: bool, budget: Budget) -> None:
        super().__init__(exact, budget)
        self.meanings: dict[int, sympy.Expr] = {}
        self.runs: list[dict[int, sympy.Expr]] = []
        """For each run of parallel axes, the angle of each of its variables z."""
        self._variables: dict[sympy.Expr, int] = {}
        self._circles: dict[sympy.Expr, tuple[Polynomial, Polynomial]] = {}
        self._slopes: dict[sympy.Symbol, list[tuple[int, Polynomial]]] = defaultdict(list)
        self.imaginary_unit = self.variable(sympy.I)
        self.define_square(self.imaginary_unit, self.constant(-1))

    def variable(self, meaning: sympy.Expr) -> int:
        """Return the variable that stands for an expression."""
        if meaning not in self._variables:
            variable = self._variables[meaning] = self.new_variable()
            self.meanings[variable] = meaning
            if meaning.is_Symbol:
                self._slopes[meaning].append((variable, self.constant(1)))
            elif _is_small_root(meaning):
                self.define_square(variable, self.constant(int(meaning.base)))
        return self._variables[meaning]

    def add_parallel_axes(self, angles: Sequence[Polynomial]) -> None:
        """Declare that these angles are likely to be added. Call it before their sines are used."""
        distinct = dict.fromkeys(_forward(self._plain(angle))[1] for angle in angles)
        new = [angle for angle in distinct if angle not in self._circles and not angle.is_number]
        if len(new) < 2:
            return
        self.runs.append({self.new_variable(): angle for angle in new})
        i = self.power(self.imaginary_unit)
        for variable, angle in self.runs[-1].items():
            z, conjugate = self.power(variable), self.power(variable, -1)
            self._circles[angle] = ((z + conjugate) / 2, i * (conjugate - z) / 2)
            self._add_slope(variable, angle, i * z)

    def from_sympy(self, expression: sympy.Expr) -> Polynomial:
        """Return an expression as a polynomial. What is none, such as 1/a, becomes a variable."""
        if expression.is_Rational:
            return self.constant(Fraction(int(expression.p), int(expression.q)))
        if expression.is_number and not self.exact:
            return self.constant(float(expression))
        if expression.is_Add:
            return sum(map(self.from_sympy, expression.args), self.constant(0))
        if expression.is_Mul:
            return math.prod(map(self.from_sympy, expression.args), start=self.constant(1))
        if isinstance(expression, sympy.cos | sympy.sin):
            return self._circle(expression.args[0])[isinstance(expression, sympy.sin)]
        base, exponent = expression.as_base_exp()
        if exponent.is_Integer and 1 < exponent <= _HIGHEST_POWER:
            return self.from_sympy(base) ** int(exponent)
        if _is_small_root(expression):
            roots = (self.power(self.variable(sympy.sqrt(p))) for p in sympy.primefactors(base))
            return math.prod(roots, start=self.constant(1))
        return self.power(self.variable(expression))

    def number(self, coefficient: float, denominator: int) -> sympy.Expr:
        """Return a coefficient as a SymPy number. A float that is whole prints as an integer."""
        if self.exact:
            return sympy.Rational(coefficient, denominator)
        whole = round(coefficient)
        if abs(coefficient - whole) <= 1e-15 * abs(coefficient) < 1e-6:
            return sympy.Integer(whole)
        return sympy.Float(coefficient)

    def derivative(self, polynomial: Polynomial, symbol: sympy.Symbol) -> Polynomial:
        """Return the derivative by a joint's position or velocity."""
        parts = (polynomial.partial(variable) * slope for variable, slope in self._slopes[symbol])
        return sum(parts, self.constant(0))

    def apply(self, name: str, argument: Polynomial) -> Polynomial:
        """Return the sine or the cosine of a joint angle."""
        return self._circle(self._plain(argument))[("cos", "sin").index(name)]

    def _circle(self, angle: sympy.Expr) -> tuple[Polynomial, Polynomial]:
        """Return (cos, sin)."""
        sign, angle = _forward(angle)
        if angle not in self._circles:
            cosine, sine = self.variable(sympy.cos(angle)), self.variable(sympy.sin(angle))
            c, s = self._circles[angle] = self.power(cosine), self.power(sine)
            self.define_square(sine, 1 - c * c)
            self._add_slope(cosine, angle, -s)
            self._add_slope(sine, angle, c)
        c, s = self._circles[angle]
        return c, s * sign

    def _add_slope(self, variable: int, angle: sympy.Expr, by_angle: Polynomial) -> None:
        for symbol in sorted(angle.free_symbols, key=str):
            if (rate := angle.diff(symbol)).is_number:
                self._slopes[symbol].append((variable, by_angle * self.from_sympy(rate)))

    def _plain(self, polynomial: Polynomial) -> sympy.Expr:
        """Return a polynomial without variables z as a sum of products."""
        return sympy.Add(
            *(
                self.number(value, polynomial.denominator)
                * sympy.Mul(*(self.meanings[v] ** power for v, power in self.exponents(monomial)))
                for monomial, value in polynomial.terms.items()
            )
        )


def _forward(angle: sympy.Expr) -> tuple[int, sympy.Expr]:
    """Return (sign, a) with angle = sign * a, and the same a for an angle and its negative."""
    return (-1, -angle) if angle.could_extract_minus_sign() else (1, angle)
