"""Print a program as C: `void run(const real *in, real *out)`.

The same text serves one state or a vector of states, depending on what prelude.h makes `real`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from robot_dynamics.codegen.program import Function, Program, Statement, Term

_PART_LENGTH = 1500
"""A compiler's time grows faster than a function's length, so a long one is cut into parts."""

_OPERATORS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negate": "-{}",
}
_HEADER = "void {}(const real *restrict in, real *restrict out{}) {{"


def c_source(program: Program) -> str:
    """Return the functions of a program, to follow prelude.h."""
    names = {function: f"f{k}" for k, function in enumerate(program.main.with_callees())}
    names[program.main] = "run"
    lines = (line for function in names for line in _FunctionPrinter(function, names).lines())
    return "\n".join(lines) + "\n"


def _constant(value: float) -> str:
    if math.isfinite(value):
        return f"K({value!r})"
    return "K(NOT_A_NUMBER)" if math.isnan(value) else f"K({'-' if value < 0 else ''}INFINITE)"


def _angles_first(function: Function) -> list[Statement]:
    """Return the statements with all sines and cosines of inputs as one, for a vector to do."""
    angles: dict[Term, dict[str, int]] = defaultdict(dict)
    others = []
    for statement in function.statements:
        if statement.operation in ("sin", "cos") and statement.operands[0] < function.input_count:
            angles[statement.operands[0]][statement.operation] = statement.targets[0]
        else:
            others.append(statement)
    targets = tuple(pair.get(name, -1) for name in ("sin", "cos") for pair in angles.values())
    return [Statement("sines", targets, tuple(angles)), *others] if angles else others


def _variables(statements: Sequence[Statement]) -> dict[int, None]:
    """Return the variables that the statements read, in order."""
    return dict.fromkeys(x for s in statements for x in s.operands if isinstance(x, int))


class _FunctionPrinter:
    def __init__(self, function: Function, names: Mapping[Function, str]) -> None:
        self._function = function
        self._names = names
        self._outputs: dict[int, list[int]] = defaultdict(list)
        for position, term in enumerate(function.outputs):
            if self._is_computed(term):
                self._outputs[int(term)].append(position)
        self._slots: dict[int, int] = {}
        self._local: set[int] = set()

    def lines(self) -> Iterator[str]:
        name = self._names[self._function]
        statements = _angles_first(self._function)
        if len(statements) <= 2 * _PART_LENGTH:
            body = list(self._part(statements))
        else:
            starts = range(0, len(statements), _PART_LENGTH)
            yield from self._parts(name, [statements[k : k + _PART_LENGTH] for k in starts])
            body = [f"real work[{max(self._slots.values(), default=0) + 1}];"]
            body += [f"{name}_{k}(in, out, work);" for k in range(len(starts))]
        yield ("" if name == "run" else "APART ") + _HEADER.format(name, "")
        yield from body
        for position, term in enumerate(self._function.outputs):
            if not self._is_computed(term):
                yield f"out[{position}] = {self._term(term)};"
        yield "}"

    def _parts(self, name: str, parts: Sequence[Sequence[Statement]]) -> Iterator[str]:
        """Print parts that hand values on through the array `work`, whose slots are reused."""
        last_use = {x: k for k, part in enumerate(parts) for x in _variables(part)}
        free: list[int] = []
        slot_count = 0
        for k, part in enumerate(parts):
            for target in (target for statement in part for target in statement.targets):
                if last_use.get(target, k) > k:
                    self._slots[target] = free.pop() if free else slot_count
                    slot_count = max(slot_count, self._slots[target] + 1)
            yield "APART " + _HEADER.format(f"{name}_{k}", ", real *restrict work")
            yield from self._part(part)
            yield "}"
            free += [
                self._slots[x] for x in _variables(part) if x in self._slots and last_use[x] == k
            ]

    def _part(self, statements: Sequence[Statement]) -> Iterator[str]:
        self._local = set()
        for number, statement in enumerate(statements):
            setup, values = self._evaluate(statement, f"a{number}")
            yield from setup
            for target, value in zip(statement.targets, values, strict=True):
                if target >= 0:
                    yield from self._define(target, value)

    def _define(self, target: int, value: str) -> Iterator[str]:
        self._local.add(target)
        yield f"real v{target} = {value};"
        if target in self._slots:
            yield f"work[{self._slots[target]}] = v{target};"
        for position in self._outputs.get(target, ()):
            yield f"out[{position}] = v{target};"

    def _evaluate(self, statement: Statement, array: str) -> tuple[list[str], list[str]]:
        """Return the lines to run first, and an expression for each target."""
        operation, count = statement.operation, len(statement.targets)
        operands = [self._term(operand) for operand in statement.operands]
        if operation in _OPERATORS:
            return [], [_OPERATORS[operation].format(*operands)]
        if statement.callee is None and operation != "sines":
            return [], [f"op_{operation}({', '.join(operands)})"]
        listed = ", ".join(operands) or "K(0)"
        if statement.callee is None:
            run = f"SINES({array}, {len(operands)}, {listed});"
            halves = ("sin", "cos")
            return [run], [f"{array}_{half}[{k}]" for half in halves for k in range(len(operands))]
        run = f"{self._names[statement.callee]}({array}_in, {array});"
        if operation == "call":
            setup = [f"real {array}_in[] = {{{listed}}}, {array}[{count}];", run]
            return setup, [f"{array}[{k}]" for k in range(count)]
        carry = f"__builtin_memcpy({array}_in, {array}, sizeof {array});"
        loop = f"while ({array}_in[0] != 0) {{ real {array}[{count}]; {run} {carry} }}"
        setup = [f"real {array}_in[] = {{{listed}}};", loop]
        return setup, [f"{array}_in[{k}]" for k in range(count)]

    def _is_computed(self, term: Term) -> bool:
        return isinstance(term, int) and term >= self._function.input_count

    def _term(self, term: Term) -> str:
        if not isinstance(term, int):
            return _constant(term)
        if term < self._function.input_count:
            return f"in[{term}]"
        return f"v{term}" if term in self._local else f"work[{self._slots[term]}]"
