"""Shorten closed forms as robot manuals do: name the constant sums and the Christoffel symbols."""

from collections.abc import Mapping

import numpy as np
import sympy

from robot_dynamics.codegen.structure import flatten, rebuild
from robot_dynamics.geometry.vectors import Matrix, vector
from robot_dynamics.symbolic.exact_model import ExactModel
from robot_dynamics.symbolic.named_terms import Definitions, renumbered, symbol_count


class _Names:
    """Gives one name to a term and to all its multiples."""

    def __init__(self) -> None:
        self.definitions: Definitions = []
        self._by_shape: dict[sympy.Expr, sympy.Expr] = {}

    def of(self, term: sympy.Expr) -> sympy.Expr:
        scale, shape = sympy.expand(term).primitive()
        if shape.could_extract_minus_sign():
            scale, shape = -scale, -shape
        if shape not in self._by_shape:
            self.definitions.append((sympy.Dummy(), term))
            self._by_shape[shape] = self.definitions[-1][0] / scale
        return scale * self._by_shape[shape]


def named_coriolis_matrix(exact: ExactModel, christoffel: Matrix) -> tuple[Definitions, Matrix]:
    """Return the distinct Christoffel symbols as h1, h2, ..., and C in terms of them."""
    names = _Names()
    named = [names.of(x) if symbol_count(x) > 1 else x for x in christoffel.flat]
    definitions, named = renumbered(names.definitions, named, "h", exact)
    return definitions, vector(named).reshape(christoffel.shape) @ vector(exact.qd)


def with_named_constants(
    exact: ExactModel, terms: Definitions, arrays: Mapping[str, Matrix]
) -> tuple[Definitions, Definitions, dict[str, Matrix]]:
    """Return the sums of parameters as K1, K2, ..., then `terms` and `arrays` written in them."""
    names, parameters = _Names(), set(exact.parameters)

    def grouped(x: sympy.Expr) -> sympy.Expr:
        if not (x.is_Add or x.is_Mul):
            return x
        constant, varying = [], []
        for part in x.args:
            if part.free_symbols <= parameters and x.is_Add:
                constant.append(part)
            elif part.is_Add and part.free_symbols <= parameters:
                varying.append(names.of(part))
            else:
                varying.append(grouped(part))
        total = x.func(*constant)
        return x.func(names.of(total) if total.is_Add else total, *varying)

    like = ([np.asarray(x) for x in arrays.values()], [term for _, term in terms])
    entries = list(map(grouped, flatten(like)))
    constants, entries = renumbered(names.definitions, entries, "K", exact)
    new_arrays, new_terms = rebuild(like, iter(entries))
    renamed = [(name, term) for (name, _), term in zip(terms, new_terms, strict=True)]
    return constants, renamed, dict(zip(arrays, new_arrays, strict=True))
