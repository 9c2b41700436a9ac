"""From the text of a DH file to its table."""

import math
import re
from collections.abc import Mapping
from typing import Literal

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.model.dh.document import Node, parse_document
from robot_dynamics.model.dh.expressions import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    ZERO,
    Expression,
    parse_expression,
)
from robot_dynamics.model.dh.mass_reader import read_mass_properties
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.dh.table import ORIGIN, Expressions, Pose, Row, Table
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.parts import JointType, Limits

FORMAT = 1

_KEYS = (
    *("format", "name", "convention", "angle_unit", "length_unit", "gravity", "parameters"),
    *("base", "columns", "joints", "tool"),
)
_JOINT_KEYS = (
    *("name", "type", "a", "alpha", "d", "theta", "limits"),
    *("mass", "com", "inertia", "armature", "damping", "friction", "torque_offset"),
)
_LIMIT_KEYS = ("lower", "upper", "velocity", "acceleration", "jerk", "effort")
_GREEK_KEYS = {"\u03b1": "alpha", "θ": "theta"}
_JOINT_HINTS = {
    "r": "is ambiguous: books use it for both lengths. Write 'a' for the length along x, "
    "or 'd' for the offset along z.",
    "offset": "is ambiguous. Write 'theta' for an angle about z, or 'd' for a length along it.",
    **dict.fromkeys(_LIMIT_KEYS, "belongs under 'limits'."),
}
_CONVENTIONS: dict[str, Literal["standard", "modified"]] = {
    "standard": "standard",
    "classic": "standard",
    "modified": "modified",
    "craig": "modified",
}
_JOINT_TYPES = {
    **dict.fromkeys(("revolute", "r", "continuous"), JointType.REVOLUTE),
    **dict.fromkeys(("prismatic", "p"), JointType.PRISMATIC),
    "fixed": JointType.FIXED,
}
_EARTH = (ZERO, ZERO, parse_expression("-9.81"))
_MOST_TURNS = 4
_LONGEST_LIKELY_METRES = 50


def read_table(text: str, default_name: str) -> tuple[Table, list[str]]:
    """Return the table, and warnings about numbers that seem to be in another unit."""
    document = parse_document(text)
    _require_known_format(document)
    fields = document.fields(_KEYS)
    if "convention" not in fields:
        raise RobotDynamicsError(
            "'convention' is missing, and the same table is another robot in each. Add "
            "'convention: standard' for Rz(theta) Tz(d) Tx(a) Rx(alpha), or "
            "'convention: modified' for Craig's Rx(alpha) Tx(a) Rz(theta) Tz(d)."
        )
    fields = {key: node for key, node in fields.items() if key == "convention" or not node.is_empty}
    quantities = Quantities(
        _unit(fields, "angle_unit", ANGLE_UNITS, "rad"),
        _unit(fields, "length_unit", LENGTH_UNITS, "m"),
    )
    with located("name"):
        name = checked_name(fields["name"].text() if "name" in fields else default_name)
    with located("convention"):
        convention = fields["convention"].choice("convention", _CONVENTIONS)
    table = Table(
        name=name,
        convention=convention,
        angle_unit=quantities.scope.angle_unit,
        length_unit=quantities.scope.length_unit,
        parameters=_parameters(fields.get("parameters"), quantities),
        gravity=_gravity(fields.get("gravity"), quantities),
        base=_pose(fields, "base", quantities),
        rows=_rows(fields, quantities),
        tool=_pose(fields, "tool", quantities),
    )
    quantities.require_consistent_parameters()
    return table, _unit_warnings(table, quantities)


def _require_known_format(document: Node) -> None:
    """This comes first, since a later format may have keys that are unknown here."""
    for key, node in document.entries().items():
        if key.lower() == "format" and node.text() not in (f"{FORMAT}", f"{FORMAT}.0"):
            raise node.error(
                f"the file is in format {node.text()!r:.20}, and this version of robot_dynamics "
                f"reads format {FORMAT}. A higher format needs a newer version."
            )


def _unit(fields: dict[str, Node], key: str, units: Mapping[str, str], default: str) -> str:
    with located(key):
        return fields[key].choice("unit", units) if key in fields else default


def _parameters(node: Node | None, quantities: Quantities) -> tuple[tuple[str, Expression], ...]:
    with located("parameters"):
        entries = node.entries() if node else {}
        input_limits.require_at_most(len(entries), input_limits.PARAMETERS, "parameters")
    parameters = []
    for name, value in entries.items():
        with located(f"parameter {name!r:.60}"):
            parameters.append((name, quantities.define(name, value)))
    return tuple(parameters)


def _gravity(node: Node | None, quantities: Quantities) -> Expressions:
    with located("gravity"):
        return quantities.read_three(node, Kind.SI) if node else _EARTH


def _pose(fields: dict[str, Node], key: str, quantities: Quantities) -> Pose:
    with located(key):
        given = fields[key].fields(("xyz", "rpy")) if key in fields else {}
        xyz = quantities.read_three(given["xyz"], Kind.LENGTH) if "xyz" in given else ORIGIN
        rpy = tuple(map(quantities.read_angle, given["rpy"].items(3))) if "rpy" in given else ORIGIN
    return Pose(xyz, rpy)


def _rows(fields: dict[str, Node], quantities: Quantities) -> tuple[Row, ...]:
    with located("joints"):
        nodes = fields["joints"].items() if "joints" in fields else []
        if not nodes:
            raise RobotDynamicsError("give a list with one entry for each row of the table.")
        input_limits.require_at_most(len(nodes), input_limits.MOVING_JOINTS, "joints")
    with located("columns"):
        columns = _columns(fields["columns"]) if "columns" in fields else None
    rows = []
    for number, node in enumerate(nodes, start=1):
        with located(f"joint {number}"):
            entries = _named_cells(node, columns)
            named = [value for key, value in entries.entries().items() if key.lower() == "name"]
            name = checked_name(named[0].text()) if named else f"joint{number}"
        with located(f"joint {number} ({name})" if named else f"joint {number}"):
            rows.append(_row(name, _joint_fields(entries), quantities))
    return tuple(rows)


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


def _row(name: str, fields: dict[str, Node], quantities: Quantities) -> Row:
    def number(key: str, kind: Kind) -> Expression:
        with located(key):
            if key not in fields:
                return ZERO
            if kind is Kind.ANGLE:
                return quantities.read_angle(fields[key])
            return quantities.read(fields[key], kind, signed=key in ("a", "d", "torque_offset"))

    written = fields.get("type", Node("revolute", 0))
    with located("type"):
        joint_type = written.choice("joint type", _JOINT_TYPES)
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
        armature=number("armature", Kind.SI),
        damping=number("damping", Kind.SI),
        friction=number("friction", Kind.SI),
        torque_offset=number("torque_offset", Kind.SI),
    )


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


def _unit_warnings(table: Table, quantities: Quantities) -> list[str]:
    warnings = []
    if quantities.doubtful_angles:
        other, word = ("deg", "degrees") if table.angle_unit == "rad" else ("rad", "radians")
        warnings.append(
            f"these angles are read in {table.angle_unit} but look like {word}: "
            f"{list_names(quantities.doubtful_angles)}. If they are, set 'angle_unit: {other}'."
        )
    longest = max(abs(quantities.scope.metres(e)) for row in table.rows for e in (row.a, row.d))
    if longest > _LONGEST_LIKELY_METRES:
        warnings.append(
            f"a link is {longest:g} m long. If the table is in millimetres, set 'length_unit: mm'."
        )
    return warnings
