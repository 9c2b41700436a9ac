"""Print a program as C: `void run(const real *in, real *out)`.

The same text serves one state or a vector of states, depending on what prelude.h makes `real`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from robot_dynamics.codegen.c_source.expressions import Expressions, literal
from robot_dynamics.codegen.c_source.schedule import Group, grouped
from robot_dynamics.codegen.c_source.step_table import StepTable
from robot_dynamics.codegen.program import Function, Program, Term

_PART_LENGTH = 1500
"""A compiler's time grows faster than a function's length, so a long one is cut into parts."""
_HEADER = "void {}(const real *restrict in, real *restrict out{}) {{"


def c_source(program: Program, as_tables: bool = False) -> str:
    """Return the functions of a program, to follow prelude.h: as code, or as tables of steps."""
    names = {function: f"f{k}" for k, function in enumerate(program.main.with_callees())}
    names[program.main] = "run"
    printers = {function: _FunctionPrinter(function, names, as_tables) for function in names}
    in_lanes = {callee for printer in printers.values() for callee in printer.shared_callees}
    lines: list[str] = []
    for function, printer in printers.items():
        lines += printer.lines(names[function])
        if function in in_lanes:
            lines += [
                "#define real lanes",
                *printer.lines(f"{names[function]}_lanes"),
                "#undef real",
            ]
    return "\n".join(lines) + "\n"


def _variables(groups: Sequence[Group]) -> dict[int, None]:
    """Return the variables that the groups read, in order."""
    return dict.fromkeys(x for g in groups for s in g for x in s.operands if isinstance(x, int))


def _targets(groups: Sequence[Group]) -> list[int]:
    return [target for group in groups for statement in group for target in statement.targets]


class _FunctionPrinter:
    def __init__(self, function: Function, names: Mapping[Function, str], as_table: bool) -> None:
        self._function = function
        self._names, self._as_table = names, as_table
        self._expressions = Expressions(names, self._term)
        self._outputs: dict[int, list[int]] = defaultdict(list)
        for position, term in enumerate(function.outputs):
            if self._is_computed(term):
                self._outputs[int(term)].append(position)
        self._slots: dict[int, int] = {}
        self._local: set[int] = set()
        self._groups = grouped(function)
        self.shared_callees = {g[0].callee for g in self._groups if g[0].callee and len(g) > 1}

    def lines(self, name: str) -> Iterator[str]:
        statements, self._slots = self._groups, {}
        header = ("" if name == "run" else "APART ") + _HEADER.format(name, "")
        if self._as_table:
            yield from (header, *StepTable(self._function, statements, self._names).lines(), "}")
            return
        if len(statements) <= 2 * _PART_LENGTH:
            body = list(self._part(statements))
        else:
            starts = range(0, len(statements), _PART_LENGTH)
            yield from self._parts(name, [statements[k : k + _PART_LENGTH] for k in starts])
            body = [f"real work[{max(self._slots.values(), default=0) + 1}];"]
            body += [f"{name}_{k}(in, out, work);" for k in range(len(starts))]
        yield header
        yield from body
        for position, term in enumerate(self._function.outputs):
            if not self._is_computed(term):
                yield f"out[{position}] = {self._term(term)};"
        yield "}"

    def _parts(self, name: str, parts: Sequence[Sequence[Group]]) -> Iterator[str]:
        """Print parts that hand values on through the array `work`, whose slots are reused."""
        last_use = {x: k for k, part in enumerate(parts) for x in _variables(part)}
        free: list[int] = []
        slot_count = 0
        for k, part in enumerate(parts):
            for target in _targets(part):
                if last_use.get(target, k) > k:
                    self._slots[target] = free.pop() if free else slot_count
                    slot_count = max(slot_count, self._slots[target] + 1)
            yield "APART " + _HEADER.format(f"{name}_{k}", ", real *restrict work")
            yield from self._part(part)
            yield "}"
            free += [
                self._slots[x] for x in _variables(part) if x in self._slots and last_use[x] == k
            ]

    def _part(self, groups: Sequence[Group]) -> Iterator[str]:
        self._local = set()
        for number, group in enumerate(groups):
            setup, values = self._expressions.evaluate(group, f"a{number}")
            yield from setup
            for target, value in zip(_targets([group]), values, strict=True):
                yield from self._define(target, value)

    def _define(self, target: int, value: str) -> Iterator[str]:
        self._local.add(target)
        yield f"real v{target} = {value};"
        if target in self._slots:
            yield f"work[{self._slots[target]}] = v{target};"
        for position in self._outputs.get(target, ()):
            yield f"out[{position}] = v{target};"

    def _is_computed(self, term: Term) -> bool:
        return isinstance(term, int) and term >= self._function.input_count

    def _term(self, term: Term) -> str:
        if not isinstance(term, int):
            return f"K({literal(term)})"
        if term < self._function.input_count:
            return f"in[{term}]"
        return f"v{term}" if term in self._local else f"work[{self._slots[term]}]"
