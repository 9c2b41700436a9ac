"""The rows of a DH file."""

import math
import re

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.dh.document import FLAGS, Node
from robot_dynamics.model.dh.expressions import ZERO, Expression
from robot_dynamics.model.dh.joint_variable import Cell, split_cell
from robot_dynamics.model.dh.mass_reader import read_mass_properties
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.dh.table import Row
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.parts import JointType, Limits

_JOINT_KEYS = (
    *("name", "type", "a", "alpha", "d", "theta", "direction", "flip", "limits"),
    *("mass", "com", "inertia", "armature", "damping", "friction", "torque_offset"),
)
_LIMIT_KEYS = ("lower", "upper", "velocity", "acceleration", "jerk", "effort")
_GREEK_KEYS = {"\u03b1": "alpha", "θ": "theta"}
_JOINT_HINTS = {
    "r": "is ambiguous: books use it for both lengths. Write 'a' for the length along x, "
    "or 'd' for the offset along z.",
    "offset": "is ambiguous. Write 'theta' for an angle about z, or 'd' for a length along it.",
    **dict.fromkeys(
        ("sign", "reverse", "reversed", "invert", "inverted", "axis"),
        "is unknown. For a joint that moves the other way, write 'direction: -1'.",
    ),
    **dict.fromkeys(_LIMIT_KEYS, "belongs under 'limits'."),
}
_JOINT_TYPES = {
    **dict.fromkeys(("revolute", "r", "continuous"), JointType.REVOLUTE),
    **dict.fromkeys(("prismatic", "p"), JointType.PRISMATIC),
    "fixed": JointType.FIXED,
}
_MOVED = {JointType.REVOLUTE: "theta", JointType.PRISMATIC: "d"}
_DIRECTIONS = {
    "direction": {"1": 1, "+1": 1, "1.0": 1, "-1": -1, "-1.0": -1},
    "flip": {word: -1 if is_flipped else 1 for word, is_flipped in FLAGS.items()},
}
_MOST_TURNS = 4


def read_rows(fields: dict[str, Node], quantities: Quantities) -> tuple[Row, ...]:
    """Return the rows under `joints`, given the fields of the whole file."""
    rows: list[Row] = []
    for number, entries in enumerate(named_rows(fields), start=1):
        with located(f"joint {number}"):
            named = [value for key, value in entries.entries().items() if key.lower() == "name"]
            name = checked_name(named[0].text()) if named else f"joint{number}"
        numbers = {number, 1 + sum(row.type is not JointType.FIXED for row in rows)}
        with located(f"joint {number} ({name})" if named else f"joint {number}"):
            rows.append(_row(name, _joint_fields(entries), numbers, quantities))
    return tuple(rows)


def named_rows(fields: dict[str, Node]) -> list[Node]:
    """Return each row as a mapping, also one that is written as a list."""
    with located("joints"):
        nodes = fields["joints"].items() if "joints" in fields else []
        if not nodes:
            raise RobotDynamicsError("give a list with one entry for each row of the table.")
        input_limits.require_at_most(len(nodes), input_limits.MOVING_JOINTS, "joints")
    with located("columns"):
        is_listed = "columns" in fields and not fields["columns"].is_empty
        columns = _columns(fields["columns"]) if is_listed else None
    rows = []
    for number, node in enumerate(nodes, start=1):
        with located(f"joint {number}"):
            rows.append(_named_cells(node, columns))
    return rows


def _columns(node: Node) -> list[str]:
    names = [item.text() for item in node.items()]
    if len(set(names)) < len(names):
        raise node.error("a column is named twice.")
    _joint_fields(_named_cells(node, names))
    return names


def _named_cells(node: Node, columns: list[str] | None) -> Node:
    """Return a row as a mapping. The columns that are limits are gathered under that key."""
    if not isinstance(node.content, list):
        return node
    if columns is None:
        raise node.error(
            "a row that is a list needs the order of its values, since books differ. "
            "Add a line such as 'columns: [a, alpha, d, theta]' above 'joints'."
        )
    cells = dict(zip(columns, node.items(len(columns)), strict=True))
    limits = {key: cells.pop(key) for key in columns if key.lower() in _LIMIT_KEYS}
    if limits and "limits" in cells:
        raise node.error("the limits are given twice.")
    return Node({**cells, "limits": Node(limits, node.line)} if limits else cells, node.line)


def _joint_fields(node: Node) -> dict[str, Node]:
    spelt = {_GREEK_KEYS.get(key, key): value for key, value in node.entries().items()}
    if len(spelt) < len(node.entries()):
        raise node.error("an angle is given twice, by its letter and by its name.")
    return Node(spelt, node.line).fields(_JOINT_KEYS, _JOINT_HINTS)


def _row(name: str, fields: dict[str, Node], numbers: set[int], quantities: Quantities) -> Row:
    def number(key: str, kind: Kind, *, signed: bool = True) -> Expression:
        with located(key):
            if key not in fields:
                return ZERO
            if kind is Kind.ANGLE:
                return quantities.read_angle(fields[key])
            return quantities.read(fields[key], kind, signed=signed)

    cells = {key: split_cell(key, fields, numbers, quantities.scope) for key in _MOVED.values()}
    written = fields.get("type") or Node("prismatic" if cells["d"].is_q else "revolute", 0)
    with located("type"):
        joint_type = written.choice("joint type", _JOINT_TYPES)
    cell = cells[_MOVED[joint_type]] if joint_type in _MOVED else Cell()
    if cell.sign:
        fields = fields | {_MOVED[joint_type]: cell.constant}
    with located("limits"):
        limits = _limits(fields.get("limits"), joint_type, quantities)
        if written.text().lower() == "continuous" and limits.upper - limits.lower < math.inf:
            raise written.error("a continuous joint has no range; make it revolute.")
    return Row(
        name=name,
        type=joint_type,
        a=number("a", Kind.LENGTH),
        alpha=number("alpha", Kind.ANGLE),
        d=number("d", Kind.LENGTH),
        theta=number("theta", Kind.ANGLE),
        limits=limits,
        mass_properties=read_mass_properties(fields, quantities),
        armature=number("armature", Kind.SI, signed=False),
        damping=number("damping", Kind.SI, signed=False),
        friction=number("friction", Kind.SI, signed=False),
        torque_offset=number("torque_offset", Kind.SI),
        direction=_direction(fields, cell.sign),
    )


def _direction(fields: dict[str, Node], sign_in_cell: int) -> int:
    """The sign may be said in several ways, if they agree."""
    signs = {sign_in_cell} - {0}
    for key, choices in _DIRECTIONS.items():
        if key in fields:
            with located(key):
                signs.add(fields[key].choice("value", choices))
            if len(signs) > 1:
                raise fields[key].error(f"{key} contradicts the joint's other sign; keep one.")
    return min(signs, default=1)


def _limits(node: Node | None, joint_type: JointType, quantities: Quantities) -> Limits:
    if node is None or node.is_empty:
        return Limits()
    if isinstance(node.content, list):
        fields = dict(zip(("lower", "upper"), node.items(2), strict=True))
    else:
        fields = node.fields(_LIMIT_KEYS, {"min": "is 'lower' here.", "max": "is 'upper' here."})
    given = {
        key: _limit(key, value, joint_type is JointType.REVOLUTE, quantities)
        for key, value in fields.items()
        if not value.is_empty and not _is_unlimited(key, value)
    }
    limits = Limits(**{key: x for key, x in given.items() if x or key in ("lower", "upper")})
    if limits.lower >= limits.upper:
        raise node.error(
            "lower must be below upper. Leave both out for no limits, or use 'type: fixed'."
        )
    return limits


def _is_unlimited(key: str, node: Node) -> bool:
    return bool(re.fullmatch(r"-\.?inf" if key == "lower" else r"\+?\.?inf", node.text().lower()))


def _limit(key: str, node: Node, is_angle: bool, quantities: Quantities) -> float:
    scope = quantities.scope
    if key == "effort":
        return scope.value(quantities.read(node, Kind.SI, signed=False))
    kind = Kind.ANGLE if is_angle else Kind.LENGTH
    if key not in ("lower", "upper"):
        expression = quantities.read_rate(node, kind)
    elif is_angle:
        expression = quantities.read_angle(node, largest=_MOST_TURNS * 2 * math.pi)
    else:
        expression = quantities.read(node, kind)
    return scope.radians(expression) if is_angle else scope.metres(expression)
