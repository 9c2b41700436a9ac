"""Translate native functions, and all that they call, to C."""

import ast
import inspect
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from robot_dynamics.codegen.native import intrinsics
from robot_dynamics.codegen.native.expressions import Code, Expressions, fits
from robot_dynamics.codegen.native.values import INT, CType, annotations, c_type


class Translation:
    """The C for a set of functions."""

    def __init__(self) -> None:
        self._names: dict[Any, str] = {}
        self._structs: dict[CType, str] = {}
        self._prototypes: list[str] = []
        self._definitions: list[str] = []

    def link(self, function: Any) -> str:
        """Return a function's name in C, translating it if it is new."""
        if function not in self._names:
            name = self._names[function] = f"{function.__name__.strip('_')}_{len(self._names)}"
            body = _Body(function, Expressions(function, self.link))
            self._prototypes.append(body.header(name) + ";")
            self._definitions.append("\n".join((body.header(name) + " {", *body.lines(), "}")))
            for kind in body.kinds:
                self._declare(kind)
        return self._names[function]

    def source(self) -> str:
        """Return all that has been linked, to follow intrinsics.h."""
        return "\n".join((*self._structs.values(), *self._prototypes, *self._definitions, ""))

    def _declare(self, kind: CType) -> None:
        if kind.element is not None:
            self._declare(kind.element)
        elif kind.struct and kind not in self._structs:
            for member in kind.fields.values():
                self._declare(member)
            members = " ".join(f"{member.name} {name};" for name, member in kind.fields.items())
            self._structs[kind] = f"{kind.struct} {{ {members} }};"


class _Body:
    """The statements of one function."""

    def __init__(self, function: Any, expressions: Expressions) -> None:
        self._definition: Any = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        self._expressions = expressions
        self._parameters = {name: c_type(hint) for name, hint in annotations(function).items()}
        self._result = self._parameters.pop("return")
        expressions.variables.update(self._parameters)

    @property
    def kinds(self) -> list[CType]:
        return [*self._parameters.values(), self._result, *self._expressions.kinds]

    def header(self, name: str) -> str:
        listed = ", ".join(f"{kind.name} {key}_v" for key, kind in self._parameters.items())
        return f"static inline {self._result.name} {name}({listed or 'void'})"

    def lines(self) -> list[str]:
        statements = list(self._block(self._definition.body))
        return self._expressions.declarations + statements

    def _block(self, nodes: Sequence[ast.stmt]) -> Iterator[str]:
        for node in nodes:
            method = getattr(self, f"_{type(node).__name__.lower()}", None)
            if method is None or (getattr(node, "orelse", None) and not isinstance(node, ast.If)):
                raise self._expressions.refusal(node, "is not in the subset")
            yield from method(node)

    def _text(self, node: ast.AST) -> str:
        return self._expressions.translate(node).text

    def _expr(self, node: ast.Expr) -> Iterator[str]:
        if not isinstance(node.value, ast.Constant):
            yield self._text(node.value) + ";"

    def _assign(self, node: ast.Assign) -> Iterator[str]:
        value = self._expressions.translate(node.value)
        if len(node.targets) > 1:
            raise self._expressions.refusal(node, "has several targets")
        yield from self._store(node.targets[0], value)

    def _augassign(self, node: ast.AugAssign) -> Iterator[str]:
        value = self._expressions.translate(ast.BinOp(node.target, node.op, node.value))
        if value.kind.element is not None:
            raise self._expressions.refusal(node, "would change a shared array in Python")
        yield from self._store(node.target, value)

    def _store(self, target: ast.AST, value: Code) -> Iterator[str]:
        expressions = self._expressions
        if isinstance(target, ast.Tuple):
            whole = expressions.temporary(value.kind.name + " {}")
            yield f"{whole} = {value.text};"
            for part, (name, kind) in zip(target.elts, value.kind.fields.items(), strict=True):
                yield from self._store(part, Code(f"{whole}.{name}", kind))
            return
        if isinstance(target, ast.Name) and target.id not in expressions.variables:
            expressions.variables[target.id] = value.kind
            expressions.declarations.append(f"{value.kind.name} {target.id}_v;")
        place = expressions.translate(target)
        if not fits(value.kind, place.kind):
            raise expressions.refusal(target, f"is {place.kind.name} and gets {value.kind.name}")
        yield f"{place.text} = {value.text};"

    def _if(self, node: ast.If) -> Iterator[str]:
        yield f"if ({self._text(node.test)}) {{"
        yield from self._block(node.body)
        yield "} else {"
        yield from self._block(node.orelse)
        yield "}"

    def _while(self, node: ast.While) -> Iterator[str]:
        yield f"while ({self._text(node.test)}) {{"
        yield from self._block(node.body)
        yield "}"

    def _for(self, node: ast.For) -> Iterator[str]:
        expressions, over = self._expressions, node.iter
        source = expressions.outer_value(over.func) if isinstance(over, ast.Call) else None
        if not isinstance(over, ast.Call) or source not in (range, intrinsics.set_bits):
            raise expressions.refusal(over, "is neither range() nor set_bits()")
        arguments = [self._text(argument) for argument in over.args]
        k, end = expressions.temporary("int64_t {}"), expressions.temporary("int64_t {}")
        if source is range:
            start, stop, step = [*(["0"] if len(arguments) == 1 else []), *arguments, "1"][:3]
            yield f"for ({k} = {start}, {end} = {stop}; {k} < {end}; {k} += {step}) {{"
            yield from self._store(node.target, Code(k, INT))
        else:
            yield f"for ({k} = {arguments[0]}; {k}; {k} &= {k} - 1) {{"
            yield from self._store(node.target, Code(f"__builtin_ctzll({k})", INT))
        yield from self._block(node.body)
        yield "}"

    def _return(self, node: ast.Return) -> Iterator[str]:
        value = self._expressions.translate(node.value) if node.value else None
        if value is not None and not fits(value.kind, self._result):
            raise self._expressions.refusal(node, f"gives {value.kind.name}")
        if self._result in self._expressions.made_here:
            raise self._expressions.refusal(node, "may give what ends with the function")
        yield f"return {value.text if value else ''};"

    def _break(self, _: ast.Break) -> Iterator[str]:
        yield "break;"

    def _continue(self, _: ast.Continue) -> Iterator[str]:
        yield "continue;"
