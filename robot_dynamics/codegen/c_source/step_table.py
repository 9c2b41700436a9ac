"""Print a function as a table of steps, which prelude.h's `RUN_STEPS` works through.

It runs three or four times slower than compiled code, but is ready at once. A step is
(kind, target, a, b, c), with places in one array.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from robot_dynamics.codegen.c_source.expressions import Expressions, literal
from robot_dynamics.codegen.c_source.schedule import Group
from robot_dynamics.codegen.program import Function, Statement, Term

_NEGATE_PRODUCT, _NEGATE_ADDEND = 1, 2
"""The first four kinds are a * b + c with these signs, and so need no branch."""
_OTHER_KINDS = (
    *("divide", "sqrt", "floor", "absolute", "less", "less_equal"),
    *("equal", "minimum", "maximum", "where"),
)
_NOTHING = -0.0
"""Adding it changes no number, not even a zero's sign."""


class _Step(NamedTuple):
    kind: int
    targets: Sequence[int]
    operands: Sequence[Term]
    group: Group = ()
    """What has no kind of step, and stays code."""


class StepTable:
    """The array holds the inputs, the constants, and places that the variables take in turn."""

    def __init__(
        self, function: Function, groups: Sequence[Group], names: Mapping[Function, str]
    ) -> None:
        self._function = function
        self._steps = list(_steps(groups, function.outputs))
        self._expressions = Expressions(names, lambda term: f"work[{self._place(term)}]")
        terms = chain(function.outputs, *(step.operands for step in self._steps))
        self._constants = {x.hex(): x for x in terms if isinstance(x, float)}
        self._places: dict[int | str, int] = {k: k for k in range(function.input_count)}
        self._places |= {key: k for k, key in enumerate(self._constants, function.input_count)}
        self._size = self._allocate()

    def lines(self) -> Iterator[str]:
        """Yield the function's body."""
        inputs, count = self._function.input_count, len(self._constants)
        values = ", ".join(map(literal, self._constants.values()))
        yield f"real work[{self._size}];"
        yield f"__builtin_memcpy(work, in, {inputs} * sizeof(real));"
        yield f"static const double constants[] = {{{values}}};"
        yield f"for (int k = 0; k < {count}; k++) work[{inputs} + k] = K(constants[k]);"
        for is_code, run in groupby(self._steps, lambda step: bool(step.group)):
            steps = list(run)
            yield from map(self._code, steps) if is_code else [self._table(steps)]
        yield self._for_each(self._function.outputs, "out[k] = work[places[k]]")

    def _allocate(self) -> int:
        """Give each variable a place that is free again after its last use; return their number."""
        last_use = {
            x: k for k, step in enumerate(self._steps) for x in step.operands if type(x) is int
        }
        last_use |= {x: -1 for x in self._function.outputs if type(x) is int}
        size, places = len(self._places), self._places
        free: list[int] = []
        for k, step in enumerate(self._steps):
            for target in step.targets:
                places[target], size = (free.pop(), size) if free else (size, size + 1)
            free += {places[x] for x in step.operands if type(x) is int and last_use[x] == k}
        return size

    def _place(self, term: Term) -> int:
        return self._places[term.hex() if isinstance(term, float) else term]

    def _table(self, steps: Sequence[_Step]) -> str:
        place = self._place
        rows = (
            f"{kind},{place(target)},{place(a)},{place(b)},{place(c)}"
            for kind, (target,), (a, b, c), _ in steps
        )
        index = "unsigned short" if self._size < 1 << 16 else "unsigned"
        return f"{{ static const {index} steps[] = {{{','.join(rows)}}}; RUN_STEPS(steps, work); }}"

    def _code(self, step: _Step) -> str:
        if len(step.group) == 1 and step.group[0].callee:
            run, results = self._expressions.call(step.group[0], "a")
            gather = self._for_each(step.operands, "a_in[k] = work[places[k]]")
            scatter = self._for_each(step.targets, f"work[places[k]] = {results}[k]")
            return f"{{ real a_in[{len(step.operands) + 1}]; {gather} {run} {scatter} }}"
        setup, values = self._expressions.evaluate(step.group, "a")
        pairs = zip(step.targets, values, strict=True)
        return "\n".join(["{", *setup, *(f"work[{self._place(x)}] = {y};" for x, y in pairs), "}"])

    def _for_each(self, terms: Sequence[Term], body: str) -> str:
        places = (
            f"static const unsigned places[] = {{{','.join(str(self._place(x)) for x in terms)}}};"
        )
        return f"{{ {places} for (int k = 0; k < {len(terms)}; k++) {body}; }}"


def _steps(groups: Sequence[Group], outputs: Sequence[Term]) -> Iterator[_Step]:
    """A product that only one sum reads becomes a part of that sum's step."""
    read = chain(outputs, *(statement.operands for group in groups for statement in group))
    uses = Counter(x for x in read if type(x) is int)
    products = {g[0].targets[0]: g[0].operands for g in groups if g[0].operation == "multiply"}
    sums = {
        group[0].targets[0]: _sum(group[0], products, uses)
        for group in groups
        if group[0].operation in ("add", "subtract")
    }
    for group in groups:
        operation, targets, operands = group[0].operation, group[0].targets, group[0].operands
        if operation in ("add", "subtract"):
            yield sums[targets[0]]
        elif operation == "multiply":
            if targets[0] in products:
                yield _Step(0, targets, (*operands, _NOTHING))
        elif operation == "negate":
            yield _Step(_NEGATE_PRODUCT, targets, (*operands, 1.0, _NOTHING))
        elif operation in _OTHER_KINDS:
            yield _Step(4 + _OTHER_KINDS.index(operation), targets, (operands * 3)[:3])
        else:
            every_target = [x for statement in group for x in statement.targets]
            yield _Step(-1, every_target, [x for s in group for x in s.operands], group)


def _sum(statement: Statement, products: dict[int, tuple[Term, ...]], uses: Counter[int]) -> _Step:
    """Return the step for a sum or a difference, taking a product of its own from `products`."""
    (left, right), subtracts = statement.operands, statement.operation == "subtract"
    if type(right) is int and uses[right] == 1 and right in products:
        return _Step(_NEGATE_PRODUCT * subtracts, statement.targets, (*products.pop(right), left))
    is_own = type(left) is int and uses[left] == 1 and left in products
    factors = products.pop(int(left)) if is_own else (left, 1.0)
    return _Step(_NEGATE_ADDEND * subtracts, statement.targets, (*factors, right))
