"""Print a program as Python, and load it for floats or for columns of a batch."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from robot_dynamics.codegen.program import Function, Program, Statement, Term
from robot_dynamics.geometry.scalar import ON_FLOATS

_OPERATORS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "negate": "-{}",
    "absolute": "abs({})",
    "less": "({} < {}) * 1.0",
    "less_equal": "({} <= {}) * 1.0",
}
_CONSTANTS = {"inf": math.inf, "nan": math.nan}

FOR_FLOATS: Mapping[str, Any] = {
    **_CONSTANTS,
    **ON_FLOATS,
    "divide": lambda a, b: a / b if b else a * math.copysign(math.inf, b),
}
FOR_COLUMNS: Mapping[str, Any] = {
    **_CONSTANTS,
    "sin": np.sin,
    "cos": np.cos,
    "sqrt": np.sqrt,
    "atan2": np.arctan2,
    "floor": np.floor,
    "divide": np.divide,
    "where": np.where,
    "minimum": lambda a, b: np.where(a < b, a, b),
    "maximum": lambda a, b: np.where(a > b, a, b),
    "equal": lambda a, b: (a == b) * 1.0,
}


def python_source(program: Program) -> str:
    """Return a module whose function `run` maps the flat inputs to the flat outputs."""
    names = {function: f"f{k}" for k, function in enumerate(program.main.with_callees())}
    names[program.main] = "run"
    return "\n".join(line for function in names for line in _function(function, names))


def load(source: str, functions: Mapping[str, Any]) -> Callable[[Sequence[Any]], Sequence[Any]]:
    """Return `run` of printed source, which holds only numbers and names made here."""
    namespace = dict(functions)
    exec(compile(source, "<kernel>", "exec"), namespace)
    return namespace["run"]


def _term(term: Term) -> str:
    return f"v{term}" if isinstance(term, int) else repr(term)


def _list(terms: Sequence[Term]) -> str:
    return f"[{', '.join(map(_term, terms))}]"


def _function(function: Function, names: Mapping[Function, str]) -> Iterator[str]:
    yield f"def {names[function]}(inputs):"
    yield f"    {_list(range(function.input_count))} = inputs"
    for statement in function.statements:
        yield from (f"    {line}" for line in _statement(statement, names))
    yield f"    return {_list(function.outputs)}"


def _statement(statement: Statement, names: Mapping[Function, str]) -> Iterator[str]:
    operation, targets, operands = statement.operation, statement.targets, statement.operands
    if statement.callee is None:
        template = _OPERATORS.get(operation) or f"{operation}({', '.join(['{}'] * len(operands))})"
        yield f"v{targets[0]} = {template.format(*map(_term, operands))}"
    elif operation == "call":
        yield f"{_list(targets)} = {names[statement.callee]}({_list(operands)})"
    else:
        yield f"state = {_list(operands)}"
        yield f"while state[0]: state[:{len(targets)}] = {names[statement.callee]}(state)"
        yield f"{_list(targets)} = state[:{len(targets)}]"
