"""Loops, branches and calls that stay loops, branches and calls in a kernel.

A state or an argument is a scalar, an array, or (named) tuples and lists of those. The functions
may also use any value of the code around them. Outside a trace they run as plain Python.
"""

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any, TypeVar

from robot_dynamics.codegen.graph import Graph, active_graph
from robot_dynamics.codegen.structure import flatten, layout, rebuild
from robot_dynamics.geometry.scalar import Scalar, all_of, is_number, negation

State = TypeVar("State")


def repeat(step: Callable[[State], tuple[State, Scalar]], state: State, limit: Scalar) -> State:
    """Apply `state, done = step(state)` until done, at most `limit` times; return the state."""

    def counted_step(counted: tuple[Scalar, State]) -> tuple[Scalar, tuple[Scalar, State]]:
        following, done = step(counted[1])
        steps = counted[0] + 1
        return all_of((negation(done), steps < limit)), (steps, following)

    return _loop(limit > 0, counted_step, (0, state))[1]


def when(condition: Scalar, compute: Callable[[], State], otherwise: State) -> State:
    """Return `compute()` if the condition holds. Unlike `where`, it costs nothing if not."""
    if is_number(condition):
        return compute() if condition else otherwise
    return _loop(condition, lambda _: (0, compute()), otherwise)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return `function` as one whose code appears once in a kernel, however often it is called.

    Constant arguments don't fold into it. Make it inside the traced function that uses it.
    """
    traced: dict[Hashable, tuple[Graph, Any]] = {}

    def call(*arguments: Any) -> Any:
        graph = active_graph()
        if graph is None:
            return function(*arguments)
        key = layout(arguments)
        if key not in traced:
            traced[key] = _trace_inner(function, arguments)
        return _record_call(graph, "call", *traced[key], arguments)

    return call


def _loop(go_on: Scalar, body: Callable[[State], tuple[Scalar, State]], state: State) -> State:
    graph = active_graph()
    if graph is None:
        while go_on:
            go_on, state = body(state)
        return state
    arguments = (go_on, state)
    inner, result = _trace_inner(lambda _, carried: body(carried), arguments)
    if layout(result) != layout(arguments):
        raise TypeError("a loop or a branch must return a state of the shape that it was given")
    return _record_call(graph, "loop", inner, result, arguments)[1]


def _trace_inner(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Graph, Any]:
    with Graph().recording() as inner:
        result = function(*rebuild(arguments, iter(inner.new_input, None)))
        inner.outputs = [inner.index_of(scalar) for scalar in flatten(result)]
    return inner, result


def _record_call(graph: Graph, kind: str, inner: Graph, result: Any, arguments: Any) -> Any:
    operands = map(graph.index_of, flatten(arguments) + inner.captured)
    call = graph.add((kind, inner, *operands))
    return rebuild(result, (graph.add(("result", call.index, k)) for k in count()))
