"""Differentiate tracing scalars by the chain rule, recording the result in the same trace.

`Derivative` applies it from an input forward, and `jacobian` from each output backward.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from robot_dynamics.codegen.graph import Graph, Value, active_graph
from robot_dynamics.geometry.scalar import Scalar, cos, sin
from robot_dynamics.geometry.vectors import Matrix, Vector, vector, zeros

_LEAVES = ("input", "constant", "unknown")


class Derivative:
    """Remembers each derivative that it takes, so that a shared term is differentiated once."""

    def __init__(self) -> None:
        self._known: dict[int, dict[int, Scalar]] = defaultdict(dict)

    def __call__(self, x: Scalar, variable: Value) -> Scalar:
        """Return the derivative of x by an input of the trace."""
        if not isinstance(x, Value):
            return 0
        graph, slopes = x.graph, self._known[variable.index]
        pending = [x.index]
        while pending:
            index = pending.pop()
            operation, *operands = graph.nodes[index]
            if index in slopes:
                continue
            if operation in _LEAVES:
                slopes[index] = int(index == variable.index)
            elif missing := [k for k in operands if k not in slopes]:
                pending += [index, *missing]
            else:
                slopes[index] = sum(slopes[k] * slope for k, slope in _partials(graph, index))
        return slopes[x.index]


def jacobian(outputs: Vector, variables: Vector, held: Iterable[Scalar] = ()) -> Matrix:
    """Return the derivatives of the outputs, in rows, by inputs of the trace.

    The `held` values count as constants, although they were computed from those inputs.
    """
    result = zeros(len(outputs), len(variables))
    if not len(variables):
        return result
    graph = variables[0].graph
    stops = {_unsigned(x) for x in held if isinstance(x, Value)}
    moved = _moved_by(graph, variables, stops)
    for row, output in enumerate(outputs):
        slopes: dict[int, Scalar] = {output.index: 1} if isinstance(output, Value) else {}
        for index in reversed(moved):
            if index in slopes and graph.nodes[index][0] not in _LEAVES:
                for operand, slope in _partials(graph, index):
                    if operand in moved:
                        slopes[operand] = slopes.get(operand, 0) + slopes[index] * slope
        result[row] = [slopes.get(variable.index, 0) for variable in variables]
    return result


def linear_map(function: Callable[[Vector], Vector], size: int) -> Matrix:
    """Return the matrix A of a traced function x -> A x. It must be linear in x."""
    graph = active_graph()
    assert graph is not None
    unknowns = vector(graph.add(("unknown", len(graph.nodes))) for _ in range(size))
    return jacobian(function(unknowns), unknowns)


def _moved_by(graph: Graph, variables: Vector, stops: set[int]) -> dict[int, None]:
    """Return the variables and the terms that depend on them, in the order of the trace."""
    moved = dict.fromkeys(variable.index for variable in variables)
    for index, (operation, *operands) in enumerate(graph.nodes):
        if operation not in _LEAVES and index not in stops and any(k in moved for k in operands):
            moved[index] = None
    return moved


def _unsigned(x: Value) -> int:
    """Return the term that others refer to: a sign is folded into whatever uses it."""
    node = x.graph.nodes[x.index]
    return node[1] if node[0] == "negate" else x.index


def _partials(graph: Graph, index: int) -> list[tuple[int, Scalar]]:
    """Return each operand of a term, with the term's derivative by it."""
    operation, *operands = graph.nodes[index]
    x = [_operand(Value(graph, k)) for k in operands]
    return list(zip(operands, _slopes(operation, x), strict=True))


def _operand(x: Value) -> Scalar:
    """Return a constant as a float again, so that it folds."""
    node = x.graph.nodes[x.index]
    return float.fromhex(node[1]) if node[0] == "constant" else x


def _slopes(operation: str, x: list[Scalar]) -> tuple[Scalar, ...]:
    match operation:
        case "add":
            return 1, 1
        case "subtract":
            return 1, -1
        case "multiply":
            return x[1], x[0]
        case "negate":
            return (-1,)
        case "sin":
            return (cos(x[0]),)
        case "cos":
            return (-sin(x[0]),)
    raise TypeError(f"the operation {operation!r} has no derivative here")
