"""Tracing scalars, which record the arithmetic done on them.

Zeros, ones and signs fold away as they are recorded, and a repeated term is recorded once.
Nothing is reassociated: the record rounds as the traced function does.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from robot_dynamics.geometry.scalar import NUMBER_TYPES

Node: TypeAlias = tuple[Any, ...]
"""An operation's name and its operands' indices.

Four kinds differ: ("input", position), ("constant", hex of a float), ("result", call, position)
and ("call" or "loop", graph of the callee, *operands).
"""

_active = threading.local()


class Graph:
    """The record of one function. Values of an enclosing function become extra inputs."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.input_count = 0
        self.outputs: list[int] = []
        self.captured: list[Value] = []
        self._indices: dict[Node, int] = {}
        self._captured_as: dict[tuple[Graph, int], int] = {}

    @contextmanager
    def recording(self) -> Iterator["Graph"]:
        """Send this thread's arithmetic on tracing scalars to this graph."""
        enclosing = active_graph()
        _active.graph = self
        try:
            yield self
        finally:
            _active.graph = enclosing

    def new_input(self) -> "Value":
        """Return a scalar that stands for the next input."""
        self.input_count += 1
        return self.add(("input", self.input_count - 1))

    def add(self, node: Node) -> "Value":
        """Return the value of a node, recording it unless it is there already."""
        index = self._indices.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return Value(self, index)

    def index_of(self, operand: "Operand") -> int:
        """Return the index of a number, of a value of this graph or of an enclosing one."""
        if not isinstance(operand, Value):
            return self.add(("constant", float(operand).hex())).index
        if operand.graph is self:
            return operand.index
        key = (operand.graph, operand.index)
        if key not in self._captured_as:
            self.captured.append(operand)
            self._captured_as[key] = self.new_input().index
        return self._captured_as[key]


def active_graph() -> Graph | None:
    """Return the graph that this thread is recording, if any."""
    return getattr(_active, "graph", None)


def _record(name: str, *operands: "Operand") -> "Value":
    graph: Graph = _active.graph
    indices = [graph.index_of(operand) for operand in operands]
    if name in ("add", "multiply"):
        indices.sort()
    return graph.add((name, *indices))


def _split_sign(x: "Operand") -> tuple[bool, "Operand"]:
    """Return (negative, y) with x = -y if negative and x = y otherwise."""
    if not isinstance(x, Value):
        return x < 0, abs(x)
    node = x.graph.nodes[x.index]
    return (True, Value(x.graph, node[1])) if node[0] == "negate" else (False, x)


def _negate(x: "Operand") -> "Operand":
    if not isinstance(x, Value):
        return -x
    negative, magnitude = _split_sign(x)
    return magnitude if negative else _record("negate", x)


def _same(a: "Operand", b: "Operand") -> bool:
    if isinstance(a, Value) and isinstance(b, Value):
        return a.index == b.index and a.graph is b.graph
    return a == b


def _add(a: "Operand", b: "Operand", subtract: bool = False) -> "Operand":
    if b == 0:
        return a
    if a == 0:
        return _negate(b) if subtract else b
    (a_negative, a), (b_negative, b) = _split_sign(a), _split_sign(b)
    if a_negative == (b_negative != subtract):
        total = _record("add", a, b)
        return _negate(total) if a_negative else total
    if _same(a, b):
        return 0
    return _record("subtract", b, a) if a_negative else _record("subtract", a, b)


def _multiply(a: "Operand", b: "Operand") -> "Operand":
    if a == 0 or b == 0:
        return 0
    (a_negative, a), (b_negative, b) = _split_sign(a), _split_sign(b)
    product = b if a == 1 else a if b == 1 else _record("multiply", a, b)
    return product if a_negative == b_negative else _negate(product)


def _divide(a: "Operand", b: "Operand") -> "Operand":
    if a == 0:
        return 0
    if b in (1, -1, 2, -2):
        return _multiply(a, 1 / b)
    return _record("divide", a, b)


def _operator(function: Callable[[Any, Any], Any]) -> Callable[["Value", Any], Any]:
    """Return a method that leaves any operand but a scalar, such as an array, to its own type."""

    def method(self: "Value", other: Any) -> Any:
        if isinstance(other, Value):
            return function(self, other)
        return function(self, float(other)) if isinstance(other, NUMBER_TYPES) else NotImplemented

    return method


class Value:
    """A scalar whose value is known only when the kernel runs."""

    __slots__ = ("graph", "index")

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph = graph
        self.index = index

    __add__ = __radd__ = _operator(_add)
    __sub__ = _operator(lambda a, b: _add(a, b, subtract=True))
    __rsub__ = _operator(lambda a, b: _add(b, a, subtract=True))
    __mul__ = __rmul__ = _operator(_multiply)
    __truediv__ = _operator(_divide)
    __rtruediv__ = _operator(lambda a, b: _divide(b, a))
    __lt__ = _operator(lambda a, b: _record("less", a, b))
    __le__ = _operator(lambda a, b: _record("less_equal", a, b))
    __gt__ = _operator(lambda a, b: _record("less", b, a))
    __ge__ = _operator(lambda a, b: _record("less_equal", b, a))

    def __neg__(self) -> Any:
        return _negate(self)

    def __abs__(self) -> Any:
        return _record("absolute", _split_sign(self)[1])

    def __pow__(self, exponent: int) -> Any:
        if not isinstance(exponent, int) or exponent < 1:
            raise TypeError("a tracing scalar takes only whole positive powers")
        return self if exponent == 1 else self * self ** (exponent - 1)

    def __bool__(self) -> bool:
        raise TypeError("a tracing scalar has no value to branch on: use where() or when()")

    @staticmethod
    def record(name: str, *operands: "Operand") -> "Operand":
        """Record one of the functions of `geometry.scalar`."""
        if name == "where" and _same(operands[1], operands[2]):
            return operands[1]
        return _record(name, *operands)


Operand: TypeAlias = Value | float
