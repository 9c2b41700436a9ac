"""The joint's own variable in a cell, as books write it: `q2 + pi/2`, `-theta1` or `d3*`."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.dh.document import Node
from robot_dynamics.model.dh.expressions import Expression, Scope, parse_expression
from robot_dynamics.model.files.reading import located

_LETTERS = {"theta": "q|t|th|theta|θ", "d": "q|d"}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@dataclass(frozen=True)
class Cell:
    """A cell as `constant` + `sign` * the variable. The sign is 0 if there is no variable."""

    constant: Node = Node("0", 0)  # noqa: RUF009
    sign: int = 0
    is_q: bool = False
    """Whether it is called q. A `d3` could also be a parameter that was never defined."""


def split_cell(
    key: str, fields: Mapping[str, Node], numbers: Collection[int], scope: Scope
) -> Cell:
    """Take the cell `theta` or `d` apart. `numbers` are those that a book could give the joint."""
    node = fields.get(key)
    if node is None or not isinstance(node.content, str):
        return Cell()
    pattern = rf"({_LETTERS[key]})_?({'|'.join(map(str, numbers))})?"

    def is_variable(name: str) -> bool:
        is_free = name not in scope.parameters
        return is_free and bool(re.fullmatch(pattern, name, re.IGNORECASE))

    text = node.content.translate(_SUBSCRIPTS)
    names = list(filter(is_variable, re.findall(r"\w+", text)))
    if not names:
        return Cell()
    variable = rf"\b{names[0]}\b(\*(?=\s*([-+)]|$))|\(t\))?"
    with located(key):
        try:
            sign = _sign(parse_expression(re.sub(variable, names[0], text)), is_variable)
        except RobotDynamicsError as error:
            raise node.error(f"can't use {node.content!r:.60}: {error}") from None
    constant = Node(re.sub(variable, "0", text), node.line)
    return Cell(constant, sign, names[0][0] in "qQ")


def _sign(expression: Expression, is_variable: Callable[[str], bool]) -> int:
    if expression.kind == "name":
        return int(is_variable(expression.text))
    signs = [_sign(operand, is_variable) for operand in expression.operands]
    if not any(signs):
        return 0
    if expression.kind not in ("+", "-", "negative") or signs.count(0) != len(signs) - 1:
        raise RobotDynamicsError("the joint's variable may only be added or subtracted, once.")
    return sum(signs[:-1]) + (signs[-1] if expression.kind == "+" else -signs[-1])
