"""Differentiate a tracing scalar by the chain rule, recording the result in the same trace."""

from collections import defaultdict

from robot_dynamics.codegen.graph import Value
from robot_dynamics.geometry.scalar import Scalar, cos, sin
from robot_dynamics.symbolic.work_limits import MOST_OPERATIONS, too_large_to_name

_MOST_NODES = 5 * MOST_OPERATIONS
"""A trace also holds terms that no result needs."""


class GraphDerivative:
    """Remembers each derivative that it takes, so that a shared term is differentiated once."""

    def __init__(self, robot_name: str) -> None:
        self._robot_name = robot_name
        self._known: dict[int, dict[int, Scalar]] = defaultdict(dict)

    def __call__(self, x: Scalar, variable: Value) -> Scalar:
        """Return the derivative of x by an input of the trace."""
        if not isinstance(x, Value):
            return 0
        graph, slopes = x.graph, self._known[variable.index]
        if len(graph.nodes) > _MOST_NODES:
            raise too_large_to_name(self._robot_name)
        pending = [x.index]
        while pending:
            index = pending.pop()
            operation, *operands = graph.nodes[index]
            if index in slopes:
                continue
            if operation in ("input", "constant"):
                slopes[index] = int(index == variable.index)
            elif missing := [k for k in operands if k not in slopes]:
                pending += [index, *missing]
            else:
                values = [_operand(Value(graph, k)) for k in operands]
                slopes[index] = _slope(operation, values, [slopes[k] for k in operands])
        return slopes[x.index]


def _operand(x: Value) -> Scalar:
    """Return a constant as a float again, so that it folds."""
    node = x.graph.nodes[x.index]
    return float.fromhex(node[1]) if node[0] == "constant" else x


def _slope(operation: str, x: list[Scalar], dx: list[Scalar]) -> Scalar:
    match operation:
        case "add":
            return dx[0] + dx[1]
        case "subtract":
            return dx[0] - dx[1]
        case "multiply":
            return dx[0] * x[1] + x[0] * dx[1]
        case "negate":
            return -dx[0]
        case "sin":
            return cos(x[0]) * dx[0]
        case "cos":
            return -sin(x[0]) * dx[0]
    raise TypeError(f"the operation {operation!r} has no derivative here")
