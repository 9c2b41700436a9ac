"""The C for one group of statements."""

import math
from collections.abc import Callable, Mapping, Sequence

from robot_dynamics.codegen.c_source.schedule import Group
from robot_dynamics.codegen.program import Function, Statement, Term

_OPERATORS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negate": "-{}",
}


def literal(value: float) -> str:
    """Return a number as a double."""
    if math.isfinite(value):
        return repr(value)
    return "NOT_A_NUMBER" if math.isnan(value) else f"{'-' if value < 0 else ''}INFINITE"


class Expressions:
    """`names` has each function's name, and `term` spells an operand."""

    def __init__(self, names: Mapping[Function, str], term: Callable[[Term], str]) -> None:
        self._names, self._term = names, term

    def evaluate(self, group: Group, array: str) -> tuple[list[str], list[str]]:
        """Return the lines to run first, which use the name `array`, and each target's value."""
        statement = group[0]
        operation = statement.operation
        if operation in ("sin", "cos"):
            return self._sines(group, array)
        if operation == "atan2":
            setup = self._padded([s.operands for s in group], array)
            setup.append(f"ATAN2S({array}, {len(group)});")
            return setup, [f"{array}_0.each[{k}]" for k in range(len(group))]
        if len(group) > 1:
            return self._calls_in_lanes(group, array)
        operands = [self._term(operand) for operand in statement.operands]
        if operation in _OPERATORS:
            return [], [_OPERATORS[operation].format(*operands)]
        if statement.callee is None:
            return [], [f"FOR_REAL({operation})({', '.join(operands)})"]
        run, results = self.call(statement, array)
        setup = [f"real {array}_in[] = {{{', '.join(operands) or 'K(0)'}}};", run]
        return setup, [f"{results}[{k}]" for k in range(len(statement.targets))]

    def call(self, statement: Statement, array: str) -> tuple[str, str]:
        """Return the code of a call or a loop on `ARRAY_in`, and the array with its results."""
        assert statement.callee is not None
        name, count = self._names[statement.callee], len(statement.targets)
        run = f"real {array}[{count}]; {name}({array}_in, {array});"
        if statement.operation == "call":
            return run, array
        carry = f"__builtin_memcpy({array}_in, {array}, sizeof {array});"
        return f"while ({array}_in[0] != 0) {{ {run} {carry} }}", f"{array}_in"

    def _sines(self, group: Group, array: str) -> tuple[list[str], list[str]]:
        places = {angle: k for k, angle in enumerate(dict.fromkeys(s.operands for s in group))}
        setup = [*self._padded(list(places), array), f"SINES({array}, {len(places)});"]
        return setup, [
            f"{array}_{s.operation == 'cos':d}.each[{places[s.operands]}]" for s in group
        ]

    def _calls_in_lanes(self, group: Group, array: str) -> tuple[list[str], list[str]]:
        callee, count, results = group[0].callee, len(group), len(group[0].targets)
        assert callee is not None
        arguments = ", ".join(f"VECTOR_OF({array}_in{k})" for k in range(callee.input_count))
        setup = [
            *self._padded([s.operands for s in group], array),
            f"union {{ real each[SHARERS]; lanes all; }} {array}[VECTORS({count})][{results}];",
            f"EACH_VECTOR({count}) {self._names[callee]}_lanes((lanes[]){{{arguments}}}, "
            f"&{array}[k][0].all);",
        ]
        return setup, [
            f"{array}[{k} / SHARERS][{result}].each[{k} % SHARERS]"
            for k in range(count)
            for result in range(results)
        ]

    def _padded(self, rows: Sequence[Sequence[Term]], array: str) -> list[str]:
        """Declare an array for each operand."""
        return [
            f"PADDED({array}_in{k}, {', '.join(map(self._term, column))});"
            for k, column in enumerate(zip(*rows, strict=True))
        ]
