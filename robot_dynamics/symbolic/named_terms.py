"""Run a derivation on tracing scalars, and give a name to each term that is used again."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from robot_dynamics.codegen.derivative import Derivative
from robot_dynamics.codegen.graph import Value
from robot_dynamics.codegen.program import Function, Term, trace
from robot_dynamics.codegen.structure import rebuild
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, Vector, zeros
from robot_dynamics.symbolic.exact_model import ExactModel, as_expression, numbered
from robot_dynamics.symbolic.methods.derivation import DYNAMICS, Derivation
from robot_dynamics.symbolic.methods.newton_euler import NewtonEuler
from robot_dynamics.symbolic.work_limits import (
    MOST_JOINTS_BY_ENERGY,
    MOST_OPERATIONS,
    too_large_to_name,
)

Definitions = list[tuple[sympy.Symbol, sympy.Expr]]

_MOST_SYMBOLS_UNNAMED = 7
"""A longer term gets a name even if it is used only once, so that a line stays readable."""

_MOST_NODES = 5 * MOST_OPERATIONS
"""A trace also holds terms that no result needs."""

_OPERATIONS: dict[str, Callable[..., sympy.Expr]] = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "negate": lambda a: -a,
    "sin": sympy.sin,
    "cos": sympy.cos,
}


def with_named_terms(
    exact: ExactModel, method: type[Derivation], quantities: Sequence[str]
) -> tuple[Definitions, list[Matrix]]:
    """Return the terms in the order of their use, and each quantity as an array in them."""
    is_slow = method is not NewtonEuler and any(name in DYNAMICS for name in quantities)
    if is_slow and exact.joint_count > MOST_JOINTS_BY_ENERGY:
        raise too_large_to_name(exact.model.name)
    unknowns = [x for x in exact.numbers() if not x.is_number]

    def derive(q: Vector, qd: Vector, qdd: Vector, constants: Vector) -> tuple[Any, ...]:
        scalars = dict(zip(unknowns, constants, strict=True))
        model = exact.convert(lambda x: float(x) if x.is_number else scalars[x])
        derivation = method(model, q, qd, qdd, _limited_derivative(model.name), exact.link_pairs)
        return tuple(getattr(derivation, quantity) for quantity in quantities)

    inputs = (exact.positions, exact.qd, exact.qdd, tuple(unknowns))
    program = trace(derive, [(len(part),) for part in inputs])
    if len(program.main.statements) > MOST_OPERATIONS:
        raise too_large_to_name(exact.model.name)
    definitions, results = _name(program.main, [x for part in inputs for x in part])
    definitions, results = renumbered(definitions, results, "t", exact)
    return definitions, rebuild([zeros(*shape) for shape in program.output_shapes], iter(results))


def _limited_derivative(robot_name: str) -> Callable[[Scalar, Value], Scalar]:
    """Return the chain rule, which gives up once the trace is too large to print."""
    derivative = Derivative()

    def differentiate(x: Scalar, variable: Value) -> Scalar:
        if len(variable.graph.nodes) > _MOST_NODES:
            raise too_large_to_name(robot_name)
        return derivative(x, variable)

    return differentiate


def _name(function: Function, inputs: Sequence[sympy.Expr]) -> tuple[Definitions, list[sympy.Expr]]:
    """Return the function's outputs in terms of its inputs and of placeholders."""
    uses = Counter(x for x in _operands(function) if isinstance(x, int))
    values = dict(enumerate(inputs))
    names: dict[sympy.Expr, sympy.Symbol] = {}

    def value_of(term: Term) -> sympy.Expr:
        return values[term] if isinstance(term, int) else _number(term)

    for statement in function.statements:
        operation, target = _OPERATIONS[statement.operation], statement.targets[0]
        values[target] = term = operation(*map(value_of, statement.operands))
        if symbol_count(term) > (1 if uses[target] > 1 else _MOST_SYMBOLS_UNNAMED):
            values[target] = names.setdefault(term, sympy.Dummy())
    return [(name, term) for term, name in names.items()], list(map(value_of, function.outputs))


def _operands(function: Function) -> list[Term]:
    return [*(x for s in function.statements for x in s.operands), *function.outputs]


def _number(value: float) -> sympy.Expr:
    """Return small whole numbers and halves as such, and all others as floats."""
    return as_expression(value) if (2 * value).is_integer() else sympy.Float(value)


def symbol_count(term: sympy.Expr) -> int:
    """Count a sine or cosine as one symbol, since it prints as one."""
    if term.is_Add or term.is_Mul:
        return sum(map(symbol_count, term.args))
    return 0 if term.is_Number else 1


def renumbered(
    definitions: Definitions, results: list[sympy.Expr], stem: str, exact: ExactModel
) -> tuple[Definitions, list[sympy.Expr]]:
    """Drop the terms that have cancelled out, and number the others: t1, t2, ... for "t"."""
    needed = set().union(*(result.free_symbols for result in results))
    for name, term in reversed(definitions):
        if name in needed:
            needed |= term.free_symbols
    kept = [(name, term) for name, term in definitions if name in needed]
    symbols = numbered(stem, len(kept), exact.parameters)
    renamed = {name: symbol for (name, _), symbol in zip(kept, symbols, strict=True)}
    return (
        [(renamed[name], term.xreplace(renamed)) for name, term in kept],
        [result.xreplace(renamed) for result in results],
    )
