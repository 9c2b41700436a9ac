"""Print routines as one portable C99 file that needs only math.h."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from robot_dynamics.codegen.program import Function, Statement, Term
from robot_dynamics.codegen.standalone.routine import Routine
from robot_dynamics.errors import RobotDynamicsError

_OPERATIONS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negate": "-{}",
    "sin": "sin{f}({})",
    "cos": "cos{f}({})",
    "sqrt": "sqrt{f}({})",
    "atan2": "atan2{f}({}, {})",
    "floor": "floor{f}({})",
    "absolute": "fabs{f}({})",
    "less": "{} < {}",
    "less_equal": "{} <= {}",
    "equal": "{} == {}",
    "minimum": "{0} < {1} ? {0} : {1}",
    "maximum": "{0} > {1} ? {0} : {1}",
    "where": "{} != 0 ? {} : {}",
}


def c_file(
    routines: Sequence[Routine],
    about: Sequence[str],
    sizes: Mapping[str, int],
    prefix: str,
    single_precision: bool,
) -> str:
    """Return the file. `about` is inert text for its first comment, and `sizes` become macros."""
    printer, macro = _Printer(prefix, single_precision), prefix.upper()
    lines = ["/*", *(f" * {line}".rstrip() for line in about), " *"]
    lines += [f" * To use this file as its own header, define {macro}_DECLARATIONS_ONLY.", " */"]
    lines += ["", *(f"#define {macro}_{name} {size}" for name, size in sizes.items())]
    lines += ["", "#ifdef __cplusplus", 'extern "C" {', "#endif"]
    for routine in routines:
        lines += ["", f"/* {routine.summary} */", printer.signature(routine) + ";"]
    lines += ["", "#ifdef __cplusplus", "}", "#endif"]
    lines += ["", f"#ifndef {macro}_DECLARATIONS_ONLY", "", "#include <math.h>"]
    for routine in routines:
        lines += printer.definitions(routine)
    return "\n".join([*lines, "", "#endif", ""])


class _Printer:
    """A function reads all its arguments before it writes its result, so they may share memory."""

    def __init__(self, prefix: str, single_precision: bool) -> None:
        self.prefix, self.single_precision = prefix, single_precision
        self.real = "float" if single_precision else "double"
        self._callees: dict[Function, str] = {}

    def signature(self, routine: Routine) -> str:
        shapes = zip(routine.arguments, routine.program.input_shapes, strict=True)
        parameters = [f"const {self.real} {name}{_brackets(shape)}" for name, shape in shapes]
        parameters.append(f"{self.real} {routine.result}{_brackets(routine.shape)}")
        return f"void {self.prefix}_{routine.name}({', '.join(parameters)})"

    def definitions(self, routine: Routine) -> Iterator[str]:
        """Yield the routine, after the bodies of its loops, branches and subroutines."""
        *callees, main = routine.program.main.with_callees()
        for number, callee in enumerate(callees):
            name = self._callees[callee] = f"{self.prefix}_{routine.name}_{number}"
            places = [f"x[{k}]" for k in range(max(callee.input_count, len(callee.outputs)))]
            body = self._body(callee, places, places)
            yield from _definition(f"static void {name}({self.real} *x)", body)
        inputs = list(routine.inputs())
        used = {inputs[k][0] for k in _read_variables(main) if k < len(inputs)}
        unused = [f"(void){name};" for name in routine.arguments if name not in used]
        results = [routine.result + _brackets(place) for place in np.ndindex(routine.shape)]
        body = self._body(main, [f"{name}[{index}]" for name, index in inputs], results)
        yield from _definition(self.signature(routine), [*unused, *body])

    def _body(self, function: Function, inputs: list[str], outputs: list[str]) -> Iterator[str]:
        needed = _read_variables(function)

        def define(variables: Iterable[int], values: Iterable[str]) -> Iterator[str]:
            pairs = zip(variables, values, strict=False)
            return (f"const {self.real} v{k} = {value};" for k, value in pairs if k in needed)

        yield from define(range(function.input_count), inputs)
        for statement in function.statements:
            setup, values = self._evaluate(statement)
            yield from setup
            yield from define(statement.targets, values)
        for place, term in zip(outputs, function.outputs, strict=False):
            yield f"{place} = {self._term(term)};"

    def _evaluate(self, statement: Statement) -> tuple[list[str], list[str]]:
        """Return the lines to run first, and an expression for each target."""
        operands = [self._term(operand) for operand in statement.operands]
        if statement.callee is None:
            suffix = "f" * self.single_precision
            return [], [_OPERATIONS[statement.operation].format(*operands, f=suffix)]
        array, count = f"a{statement.targets[0]}", len(statement.targets)
        start = f"{self.real} {array}[{max(count, len(operands))}] = {{{', '.join(operands)}}};"
        repeat = f"while ({array}[0] != 0) " if statement.operation == "loop" else ""
        run = f"{repeat}{self._callees[statement.callee]}({array});"
        return [start, run], [f"{array}[{k}]" for k in range(count)]

    def _term(self, term: Term) -> str:
        if isinstance(term, int):
            return f"v{term}"
        if math.isnan(term):
            return f"({self.real})NAN"
        if math.isinf(term):
            return f"{'-' * (term < 0)}({self.real})INFINITY"
        if abs(term) > float(np.finfo(np.float32 if self.single_precision else float).max):
            raise RobotDynamicsError(f"the constant {term:g} is too large for a C {self.real}.")
        return f"{np.float32(term)!s}f" if self.single_precision else repr(term)


def _definition(signature: str, body: Iterable[str]) -> list[str]:
    return ["", signature, "{", textwrap.indent("\n".join(body), "    "), "}"]


def _read_variables(function: Function) -> set[int]:
    """Return the variables that a statement or the result reads."""
    operands = (x for statement in function.statements for x in statement.operands)
    return {term for term in (*operands, *function.outputs) if isinstance(term, int)}


def _brackets(numbers: Sequence[int]) -> str:
    return "".join(f"[{number}]" for number in numbers)
