"""Gather a function's independent sines, arctangents and calls, so that they can share lanes.

One state has only a few of each, but they cost far more than its other operations.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from robot_dynamics.codegen.program import Function, Statement

Group = Sequence[Statement]

_SHORTEST_SHARED_CALL = 200
"""For fewer statements, moving the arguments into lanes and back costs more than it saves."""


def grouped(function: Function) -> list[Group]:
    """Return the statements in groups, in an order that runs and is close to the traced one.

    Most groups are one statement. The others hold costly ones of one kind and one depth, which is
    the longest run of costly statements that leads to them, so none needs another's result.
    """
    statements = function.statements
    costly = [statement for statement in statements if _costly_kind(statement) is not None]
    if all(_is_sine_of_an_input(function, statement) for statement in costly):
        return [costly] * bool(costly) + [(s,) for s in statements if _costly_kind(s) is None]
    depths: dict[int, int] = {}
    shared: dict[Hashable, list[Statement]] = defaultdict(list)
    groups: list[Group] = []
    for statement in statements:
        depth = max([depths.get(x, 0) for x in statement.operands if type(x) is int], default=0)
        if (kind := _costly_kind(statement)) is None:
            groups.append((statement,))
        else:
            depth += 1
            shared[kind, depth].append(statement)
            groups.append(shared[kind, depth])
        for target in statement.targets:
            depths[target] = depth
    return list(_in_running_order(groups))


def _costly_kind(statement: Statement) -> Hashable:
    if statement.operation in ("sin", "cos"):
        return "sines"
    if statement.operation == "atan2":
        return "atan2"
    if statement.operation == "call" and (callee := statement.callee) is not None:
        is_long = len(callee.statements) >= _SHORTEST_SHARED_CALL
        return callee if is_long and len(callee.with_callees()) == 1 else None
    return None


def _is_sine_of_an_input(function: Function, statement: Statement) -> bool:
    return statement.operation in ("sin", "cos") and statement.operands[0] < function.input_count


def _in_running_order(groups: list[Group]) -> Iterator[Group]:
    """Yield each group once, after those that it reads."""
    waiting = {x: group for group in groups for statement in group for x in statement.targets}
    stack = groups[::-1]
    while stack:
        group = stack[-1]
        if group[0].targets[0] not in waiting:
            stack.pop()
            continue
        needed = [waiting[x] for s in group for x in s.operands if type(x) is int and x in waiting]
        if needed:
            stack += reversed(needed)
            continue
        yield stack.pop()
        for statement in group:
            for target in statement.targets:
                del waiting[target]
