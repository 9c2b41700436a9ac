"""Trace a function into a list of statements, without the terms that no output needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from robot_dynamics.codegen.graph import Graph, Node
from robot_dynamics.codegen.structure import flatten, rebuild

Shape: TypeAlias = tuple[int, ...]
Term: TypeAlias = int | float
"""An int is the number of a variable; a float is a constant."""


@dataclass(frozen=True)
class Statement:
    """`target = operation(*operands)`, or a call or a loop."""

    operation: str
    targets: tuple[int, ...]
    operands: tuple[Term, ...]
    callee: "Function | None" = None
    """A "call" runs it once. A "loop" feeds its outputs back as its first inputs for as long as
    the first of them is not zero."""


@dataclass(frozen=True, eq=False)
class Function:
    """Straight-line code whose variables 0 to `input_count` - 1 are its inputs."""

    input_count: int
    statements: tuple[Statement, ...]
    outputs: tuple[Term, ...]

    def with_callees(self) -> list["Function"]:
        """Return this function and all that it calls, each once, callees first."""
        callees = dict.fromkeys(s.callee for s in self.statements if s.callee is not None)
        return [*dict.fromkeys(f for callee in callees for f in callee.with_callees()), self]


@dataclass(frozen=True, eq=False)
class Program:
    """A traced function with the shapes of the arrays that its flat inputs and outputs fill."""

    main: Function
    input_shapes: tuple[Shape, ...]
    output_shapes: tuple[Shape, ...]
    returns_tuple: bool

    def statements(self) -> Iterator[Statement]:
        """Yield the statements of every function."""
        for function in self.main.with_callees():
            yield from function.statements


def trace(function: Callable[..., Any], input_shapes: Sequence[Shape]) -> Program:
    """Record `function`, which takes arrays and scalars and returns one, or a tuple of them."""
    with Graph().recording() as graph, np.errstate(all="ignore"):
        examples = [np.empty(shape) if shape else 0.0 for shape in input_shapes]
        result = function(*rebuild(examples, iter(graph.new_input, None)))
        graph.outputs = [graph.index_of(scalar) for scalar in flatten(result)]
    if graph.captured:
        raise TypeError("the function uses a tracing scalar left over from another trace")
    parts = result if isinstance(result, tuple) else (result,)
    shapes = tuple(np.shape(part) for part in parts)
    return Program(_lower(graph, {}), tuple(input_shapes), shapes, isinstance(result, tuple))


def _operand_indices(node: Node) -> Sequence[int]:
    if node[0] in ("input", "constant"):
        return ()
    if node[0] == "result":
        return node[1:2]
    return node[2:] if node[0] in ("call", "loop") else node[1:]


def _needed(graph: Graph) -> list[int]:
    needed = set(graph.outputs)
    for index in reversed(range(len(graph.nodes))):
        if index in needed:
            needed.update(_operand_indices(graph.nodes[index]))
    return sorted(needed)


def _lower(graph: Graph, lowered: dict[Graph, Function]) -> Function:
    if graph in lowered:
        return lowered[graph]
    terms: dict[int, Term] = {}
    results: dict[int, tuple[int, ...]] = {}
    statements = []
    free = graph.input_count
    for index in _needed(graph):
        node = graph.nodes[index]
        if node[0] == "input":
            terms[index] = node[1]
        elif node[0] == "constant":
            terms[index] = float.fromhex(node[1])
        elif node[0] == "result":
            terms[index] = results[node[1]][node[2]]
        else:
            callee = _lower(node[1], lowered) if node[0] in ("call", "loop") else None
            targets = tuple(range(free, free + (len(callee.outputs) if callee else 1)))
            operands = tuple(terms[operand] for operand in _operand_indices(node))
            statements.append(Statement(node[0], targets, operands, callee))
            terms[index], results[index] = free, targets
            free += len(targets)
    outputs = tuple(terms[index] for index in graph.outputs)
    lowered[graph] = Function(graph.input_count, tuple(statements), outputs)
    return lowered[graph]
