"""Turn a polynomial's terms into a SymPy expression with like terms collected."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache

import sympy

from robot_dynamics.symbolic.polynomials.ring import Terms
from robot_dynamics.symbolic.polynomials.trigonometry import TrigonometricRing

_Term = tuple[float, dict[int, int]]
"""A coefficient, and exponents by variable."""


class Collector:
    """Collects by the variables of the highest rank first, and among them by the most frequent."""

    def __init__(self, ring: TrigonometricRing, rank: Callable[[sympy.Expr], int]) -> None:
        self._ring = ring
        self._rank = cache(lambda variable: rank(ring.meanings[variable]))
        self._name = cache(lambda variable: str(ring.meanings[variable]))
        self._power = cache(lambda variable, power: ring.meanings[variable] ** power)

    def expression(self, terms: Terms, denominator: int) -> sympy.Expr:
        """Return the sum of the terms, over the denominator."""
        listed = [(value, dict(self._ring.exponents(key))) for key, value in terms.items()]
        ranks = {max(map(self._rank, powers), default=0) for _, powers in listed}
        return (self._product if len(ranks) == 1 else self._sum)(listed, denominator)

    def _product(self, terms: list[_Term], denominator: int) -> sympy.Expr:
        """Return the factors that all terms share, times the sum of what is left of them."""
        value, first = terms[0]
        lowest = {v: min(powers.get(v, 0) for _, powers in terms) for v in first}
        shared = {variable: power for variable, power in lowest.items() if power}
        factors = [self._power(variable, power) for variable, power in shared.items()]
        if len(terms) == 1:
            return sympy.Mul(self._ring.number(value, denominator), *factors)
        scale: float = -1 if all(v < 0 for v, _ in terms) else 1
        if factors and all(abs(abs(v) - abs(value)) * 10**14 <= abs(value) for v, _ in terms):
            factors.append(self._ring.number(scale * abs(value), denominator))
            terms, denominator = [(1 if v > 0 else -1, powers) for v, powers in terms], 1
        else:
            factors.append(sympy.Integer(scale))
        rest = [(v * scale, _divided(powers, shared)) for v, powers in terms]
        return sympy.Mul(*factors, self._sum(rest, denominator))

    def _sum(self, terms: list[_Term], denominator: int) -> sympy.Expr:
        parts = []
        counts = Counter(factor for _, powers in terms for factor in powers.items())
        while terms and (counts := +counts):
            variable, power = min(
                counts, key=lambda f: (-self._rank(f[0]), -counts[f], self._name(f[0]), f[1])
            )
            taken = [term for term in terms if term[1].get(variable) == power]
            terms = [term for term in terms if term[1].get(variable) != power]
            counts.subtract(factor for _, powers in taken for factor in powers.items())
            parts.append(self._product(taken, denominator))
        numbers = (self._ring.number(value, denominator) for value, _ in terms)
        return sympy.Add(*_with_shared_brackets(parts), *numbers)


def _with_shared_brackets(parts: list[sympy.Expr]) -> Iterator[sympy.Expr]:
    """Yield (a + b) x + (a + b) y as (a + b) (x + y)."""
    by_bracket: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
    for part in parts:
        bracket = next((x for x in part.args if x.is_Add), None) if part.is_Mul else None
        by_bracket[part if bracket is None else bracket].append(part)
    for bracket, sharing in by_bracket.items():
        if len(sharing) == 1 or not bracket.is_Add:
            yield from sharing
        else:
            yield bracket * sympy.Add(*(part / bracket for part in sharing))


def _divided(powers: dict[int, int], by: dict[int, int]) -> dict[int, int]:
    return {v: left for v, power in powers.items() if (left := power - by.get(v, 0))}
