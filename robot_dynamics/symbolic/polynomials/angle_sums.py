"""Rewrite a polynomial in the sines and cosines that a textbook uses, such as c2 c23."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import sympy

from robot_dynamics.symbolic.polynomials.ring import Polynomial, Terms, monomial_of
from robot_dynamics.symbolic.polynomials.trigonometry import TrigonometricRing

Multiples = tuple[int, ...]
"""How many times each angle of a run of parallel axes occurs in a sum."""


class AngleSums:
    """The results are for display: their variables obey no rules, so they take no arithmetic."""

    def __init__(self, ring: TrigonometricRing) -> None:
        self._ring = ring
        self._runs = [_Run(ring, angles) for angles in ring.runs]

    def rewrite(self, polynomial: Polynomial) -> Terms:
        """Return the terms in real sines and cosines, over the same denominator."""
        terms, noise = dict(sorted(polynomial.terms.items())), 4 * polynomial.noise
        for run in self._runs:
            terms = run.with_sines(terms)
        exponent, unit = self._ring.exponent, self._ring.imaginary_unit
        terms = {k: v for k, v in terms.items() if abs(v) > noise and not exponent(k, unit)}
        for run in self._runs:
            terms = run.without_double_angles(terms, noise)
        return self._with_squared_sines(terms, noise)

    def _with_squared_sines(self, terms: Terms, noise: float) -> Terms:
        """Write x - x c^2 as x s^2."""
        ring, pending = self._ring, list(terms)
        while pending:
            key = pending.pop()
            for variable, power in ring.exponents(key):
                meaning = ring.meanings[variable]
                if power != 2 or not isinstance(meaning, sympy.cos) or key not in terms:
                    continue
                rest = key - 2 * monomial_of(variable)
                merged = rest + 2 * monomial_of(ring.variable(sympy.sin(meaning.args[0])))
                if rest in terms and merged not in terms and abs(terms[key] + terms[rest]) <= noise:
                    del terms[key]
                    terms[merged] = terms.pop(rest)
                    pending.append(merged)
        return terms


class _Run:
    """The sums of the angles about one run of parallel axes."""

    def __init__(self, ring: TrigonometricRing, angles: dict[int, sympy.Expr]) -> None:
        self._ring = ring
        self._angles = angles
        self._doubled: dict[int, tuple[bool, Multiples]] = {}
        """By variable, whether it is a sine, and of which sum with a double angle."""
        self._wave = cache(self._new_wave)

    def with_sines(self, terms: Terms) -> Terms:
        """Replace each product of variables z by cos + i sin."""
        ring, result = self._ring, defaultdict[int, float](int)
        unit = monomial_of(ring.imaginary_unit)
        for key, value in terms.items():
            multiples = tuple(ring.exponent(key, z) for z in self._angles)
            rest = key - sum(
                k * monomial_of(z) for k, z in zip(multiples, self._angles, strict=True)
            )
            turn = -1 if ring.exponent(key, ring.imaginary_unit) else 1
            cosine, (sign, sine) = self._wave(False, multiples)[1], self._wave(True, multiples)
            result[rest + cosine] += value
            if sign:
                result[rest + sine + turn * unit] += turn * sign * value
        return result

    def without_double_angles(self, terms: Terms, noise: float) -> Terms:
        """Write a sine or cosine of a + b, in which an angle occurs twice, with those of a and b.

        Each has two such forms, which leave opposite remainders in a - b. The one is taken whose
        remainder cancels a term that is already there.
        """
        result = defaultdict[int, float](int, terms)
        for key, value in terms.items():
            variable = next((v for v, _ in self._ring.exponents(key) if v in self._doubled), None)
            if variable is None:
                continue
            is_sine, multiples = self._doubled[variable]
            a = tuple((k > 0) - (k < 0) for k in multiples)
            b, rest = _difference(multiples, a), key - monomial_of(variable)
            sign, remainder = self._wave(is_sine, _difference(a, b))
            other = abs(result[rest + remainder] + sign * value) <= noise
            first_sign, first = self._wave(is_sine != other, a)
            second_sign, second = self._wave(other, b)
            product = 2 * value * first_sign * second_sign
            result[key] -= value
            result[rest + first + second] += -product if other and not is_sine else product
            result[rest + remainder] += sign * value if other else -sign * value
        return {key: value for key, value in result.items() if abs(value) > noise}

    def _new_wave(self, is_sine: bool, multiples: Multiples) -> tuple[int, int]:
        """Return the sine or cosine of a sum as (sign, monomial). The sign of sin 0 is 0."""
        first = next((k for k in multiples if k), 0)
        if first == 0:
            return int(not is_sine), 0
        if first < 0:
            wave = self._wave(is_sine, tuple(-k for k in multiples))
            return -wave[0] if is_sine else wave[0], wave[1]
        angle = sympy.Add(*(k * x for k, x in zip(multiples, self._angles.values(), strict=True)))
        variable = self._ring.variable((sympy.sin if is_sine else sympy.cos)(angle))
        if max(map(abs, multiples)) > 1:
            self._doubled[variable] = is_sine, multiples
        return 1, monomial_of(variable)


def _difference(a: Sequence[int], b: Sequence[int]) -> Multiples:
    return tuple(x - y for x, y in zip(a, b, strict=True))
