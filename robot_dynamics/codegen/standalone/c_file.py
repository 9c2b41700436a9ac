"""Print routines as one portable C99 file that needs only math.h."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robot_dynamics.codegen.program import Term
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
    "less": "{} < {}",
    "where": "{} ? {} : {}",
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
        body = textwrap.indent("\n".join(printer.body(routine)), "    ")
        lines += ["", printer.signature(routine), "{", body, "}"]
    return "\n".join([*lines, "", "#endif", ""])


@dataclass(frozen=True)
class _Printer:
    prefix: str
    single_precision: bool

    @property
    def real(self) -> str:
        return "float" if self.single_precision else "double"

    def signature(self, routine: Routine) -> str:
        shapes = zip(routine.arguments, routine.program.input_shapes, strict=True)
        parameters = [f"const {self.real} {name}{_brackets(shape)}" for name, shape in shapes]
        parameters.append(f"{self.real} {routine.result}{_brackets(routine.shape)}")
        return f"void {self.prefix}_{routine.name}({', '.join(parameters)})"

    def body(self, routine: Routine) -> Iterator[str]:
        """All arguments are read before the result is written, so the two may share memory."""
        needed = routine.read_variables()
        read = {k: place for k, place in enumerate(routine.inputs()) if k in needed}
        used = {name for name, _ in read.values()}
        yield from (f"(void){name};" for name in routine.arguments if name not in used)
        for variable, (name, index) in read.items():
            yield f"const {self.real} v{variable} = {name}[{index}];"
        for statement in routine.program.main.statements:
            kind = "int" if statement.operation == "less" else self.real
            value = _OPERATIONS[statement.operation].format(
                *map(self._term, statement.operands), f="f" * self.single_precision
            )
            yield f"const {kind} v{statement.targets[0]} = {value};"
        for place, term in routine.outputs():
            yield f"{routine.result}{_brackets(place)} = {self._term(term)};"

    def _term(self, term: Term) -> str:
        if isinstance(term, int):
            return f"v{term}"
        if math.isnan(term):
            return f"({self.real})NAN"
        if abs(term) > float(np.finfo(np.float32 if self.single_precision else float).max):
            raise RobotDynamicsError(f"the constant {term:g} is too large for a C {self.real}.")
        return f"{np.float32(term)!s}f" if self.single_precision else repr(term)


def _brackets(numbers: Sequence[int]) -> str:
    return "".join(f"[{number}]" for number in numbers)
