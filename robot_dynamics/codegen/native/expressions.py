"""Translate the expressions of a native function to C, and find their types."""

import ast
import builtins
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from robot_dynamics.codegen.native import intrinsics
from robot_dynamics.codegen.native.values import (
    BOOL,
    FLOAT,
    INT,
    LANES,
    MASK,
    VEC,
    VOID,
    CType,
    annotations,
    array_of,
    c_type,
    tuple_of,
    widened,
    widest,
)

_OPERATORS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "/", ast.Mod: "%"},
    **{ast.BitAnd: "&", ast.BitOr: "|", ast.LShift: "<<", ast.RShift: ">>"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.And: "&&", ast.Or: "||", ast.Not: "!", ast.USub: "-", ast.Invert: "~"},
}


class Code(NamedTuple):
    """An expression of C."""

    text: str
    kind: CType


class Expressions:
    """The expressions of one function. `link` returns the C name of a function that it calls."""

    def __init__(self, function: Any, link: Callable[[Any], str]) -> None:
        self._function = function
        self._link = link
        self.variables: dict[str, CType] = {}
        self.declarations: list[str] = []
        self.kinds: list[CType] = []
        """Every type that was met, so that the structs among them can be declared."""
        self.made_here: set[CType] = set()
        """The types of the records and arrays that end with the function."""

    def translate(self, node: ast.AST) -> Code:
        """Return an expression as C."""
        method = getattr(self, f"_{type(node).__name__.lower()}", None)
        if method is None:
            raise self.refusal(node, "is not in the subset")
        text, kind = method(node)
        self.kinds.append(kind)
        return Code(text, widened(kind))

    def refusal(self, node: ast.AST, reason: str) -> TypeError:
        """Return the error for source that can't be translated."""
        return TypeError(f"{self._function.__qualname__}: `{ast.unparse(node)}` {reason}")

    def temporary(self, declaration: str) -> str:
        """Declare a new variable, which lasts as long as the function, by a format string."""
        name = f"t{len(self.declarations)}"
        self.declarations.append(declaration.format(name) + ";")
        return name

    def outer_value(self, node: ast.AST) -> Any:
        """Return what a name that is no variable stands for."""
        if not isinstance(node, ast.Name):
            raise self.refusal(node, "must be a plain name")
        return self._function.__globals__.get(node.id, getattr(builtins, node.id, None))

    def _constant(self, node: ast.Constant) -> Code:
        return self._number(node, node.value)

    def _name(self, node: ast.Name) -> Code:
        if node.id in self.variables:
            return Code(f"{node.id}_v", self.variables[node.id])
        return self._number(node, self.outer_value(node))

    def _number(self, node: ast.AST, value: Any) -> Code:
        if isinstance(value, bool):
            return Code(str(value).lower(), BOOL)
        if isinstance(value, int):
            return Code(f"(int64_t){int(value)}", INT)
        if not isinstance(value, float):
            raise self.refusal(node, "is no number, and no variable that has a value yet")
        return Code("__builtin_inf()" if value == math.inf else f"({float(value)!r})", FLOAT)

    def _attribute(self, node: ast.Attribute) -> Code:
        text, kind = self.translate(node.value)
        if node.attr not in kind.fields:
            raise self.refusal(node, "is no field")
        return Code(f"{text}{'->' if kind.is_record else '.'}{node.attr}", kind.fields[node.attr])

    def _subscript(self, node: ast.Subscript) -> Code:
        text, kind = self.translate(node.value)
        if kind.element is None:
            raise self.refusal(node, "indexes no array")
        if isinstance(node.slice, ast.Slice):
            if node.slice.lower is None or node.slice.upper or node.slice.step:
                raise self.refusal(node, "must be of the form array[start:]")
            return Code(f"({text} + {self.translate(node.slice.lower).text})", kind)
        index = self.translate(node.slice).text
        return Code(f"({text} + {index})" if kind.holds_rows else f"{text}[{index}]", kind.element)

    def _tuple(self, node: ast.Tuple) -> Code:
        members = [self.translate(member) for member in node.elts]
        kind = tuple_of(*(member.kind for member in members))
        return Code(f"(({kind.struct}){{{_listed(members)}}})", kind)

    def _unaryop(self, node: ast.UnaryOp) -> Code:
        text, kind = self.translate(node.operand)
        is_not = isinstance(node.op, ast.Not)
        return Code(f"({_OPERATORS[type(node.op)]}{text})", BOOL if is_not else kind)

    def _binop(self, node: ast.BinOp) -> Code:
        left, right = self.translate(node.left), self.translate(node.right)
        if isinstance(node.op, ast.Div) and widest([left.kind, right.kind]) is INT:
            left = Code(f"(double){left.text}", FLOAT)
        if isinstance(node.op, ast.FloorDiv | ast.Mod) and (left.kind, right.kind) != (INT, INT):
            raise self.refusal(node, "needs whole numbers")
        return self._operation(node, node.op, left, right)

    def _operation(self, node: ast.AST, operator: ast.AST, *operands: Code) -> Code:
        if type(operator) not in _OPERATORS:
            raise self.refusal(node, "has an operator that is not in the subset")
        kind = widest([operand.kind for operand in operands])
        cast = {LANES: "(float)", VEC: "(double)"}.get(kind, "")
        texts = (text if own is kind else cast + text for text, own in operands)
        return Code("(" + f" {_OPERATORS[type(operator)]} ".join(texts) + ")", kind)

    def _compare(self, node: ast.Compare) -> Code:
        if len(node.ops) > 1:
            raise self.refusal(node, "must be written with `and`")
        sides = map(self.translate, (node.left, *node.comparators))
        text, kind = self._operation(node, node.ops[0], *sides)
        return Code(text, MASK if kind is LANES else BOOL)

    def _boolop(self, node: ast.BoolOp) -> Code:
        operands = [self.translate(value) for value in node.values]
        if any(operand.kind is not BOOL for operand in operands):
            raise self.refusal(node, "needs truth values")
        return self._operation(node, node.op, *operands)

    def _ifexp(self, node: ast.IfExp) -> Code:
        test, first, second = map(self.translate, (node.test, node.body, node.orelse))
        kind = widest([first.kind, second.kind])
        return Code(f"({test.text} ? {first.text} : {second.text})", kind)

    def _call(self, node: ast.Call) -> Code:
        if node.keywords:
            raise self.refusal(node, "has keyword arguments")
        if isinstance(node.func, ast.Attribute):
            arguments = [self.translate(argument) for argument in node.args]
            return Code(f"{self.translate(node.func).text}({_listed(arguments)})", VOID)
        callee = self.outer_value(node.func)
        if callee is intrinsics.scratch:
            return self._scratch(c_type(self.outer_value(node.args[0])), node.args[1])
        if callee is intrinsics.blank:
            kind = c_type(self.outer_value(node.args[0]))
            return Code(f"(&{self._storage(kind)})", kind)
        arguments = [self.translate(argument) for argument in node.args]
        listed = _listed(arguments)
        if callee in (abs, min, max):
            return Code(f"op_{callee.__name__}({listed})", widest([x.kind for x in arguments]))
        if callee in (int, float):
            return Code(f"(({c_type(callee).name}){listed})", c_type(callee))
        if isinstance(callee, type):
            return self._new(c_type(callee), listed)
        *parameters, result = map(c_type, annotations(callee).values())
        if not _accepts(parameters, arguments):
            raise self.refusal(node, "has arguments of the wrong types")
        is_intrinsic = callee.__module__ == intrinsics.__name__
        name = f"op_{callee.__name__}" if is_intrinsic else self._link(callee)
        return Code(f"{name}({listed})", result)

    def _scratch(self, element: CType, length: ast.AST) -> Code:
        size = f"(sizeof({element.name}) * {self.translate(length).text})"
        self.made_here.add(array_of(element))
        return Code(f"SCRATCH({self.temporary('OWNER({})')}, {size})", array_of(element))

    def _new(self, kind: CType, values: str) -> Code:
        struct = f"(({kind.struct}){{{values}}})"
        if not kind.is_record:
            return Code(struct, kind)
        storage = self._storage(kind)
        return Code(f"({storage} = {struct}, &{storage})", kind)

    def _storage(self, kind: CType) -> str:
        self.made_here.add(kind)
        return self.temporary(kind.struct + " {}")


def _listed(codes: Sequence[Code]) -> str:
    return ", ".join(code.text for code in codes)


def _accepts(parameters: Sequence[CType], arguments: Sequence[Code]) -> bool:
    return len(parameters) == len(arguments) and all(
        fits(given.kind, wanted) for wanted, given in zip(parameters, arguments, strict=True)
    )


def fits(given: CType, wanted: CType) -> bool:
    """Return whether C converts a value without changing what it would be in Python."""
    return given is widened(wanted) or (given is INT and widened(wanted) is FLOAT)
