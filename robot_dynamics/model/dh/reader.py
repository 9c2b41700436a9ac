"""From the text of a DH file to its table."""

import math
from collections.abc import Mapping
from typing import Literal

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.model.dh.document import Node, parse_document
from robot_dynamics.model.dh.expressions import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    PER_METRE,
    ZERO,
    Expression,
    parse_expression,
)
from robot_dynamics.model.dh.quantities import Kind, Quantities
from robot_dynamics.model.dh.rows import read_rows
from robot_dynamics.model.dh.table import ORIGIN, Expressions, Pose, Table
from robot_dynamics.model.files import input_limits, kinds
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.parts import JointType

FORMAT = 1

_KEYS = (
    *("format", "name", "convention", "angle_unit", "length_unit", "gravity", "parameters"),
    *("base", "columns", "joints", "tool"),
)
_CONVENTIONS: dict[str, Literal["standard", "modified"]] = {
    "standard": "standard",
    "classic": "standard",
    "modified": "modified",
    "craig": "modified",
}
_EARTH = (ZERO, ZERO, parse_expression("-9.81"))
_LIKELY_REACH = (0.005, 20)
"""In metres. The largest industrial arms reach 5."""
_LIKELY_REACH_WITH_NO_UNIT = (0, 10)


def read_table(text: str, default_name: str) -> tuple[Table, list[str]]:
    """Return the table, and warnings about numbers that seem to be in another unit."""
    document = parse_document(text)
    if not any(key.lower() == "convention" for key in document.entries()):
        kinds.refuse_by_keys({key for path, _ in document.leaves() for key in path.split(".")})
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
        rows=read_rows(fields, quantities),
        tool=_pose(fields, "tool", quantities),
    )
    quantities.require_consistent_parameters()
    return table, [*_angle_warnings(table, quantities), *_size_warnings(table, fields)]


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


def _angle_warnings(table: Table, quantities: Quantities) -> list[str]:
    if not quantities.doubtful_angles:
        return []
    other, word = ("deg", "degrees") if table.angle_unit == "rad" else ("rad", "radians")
    return [
        f"these angles are read in {table.angle_unit} but look like {word}: "
        f"{list_names(quantities.doubtful_angles)}. If they are, set 'angle_unit: {other}'."
    ]


def _size_warnings(table: Table, fields: dict[str, Node]) -> list[str]:
    metres = table.scope().metres
    reach = math.hypot(*map(metres, table.tool.xyz))
    for row in table.rows:
        slides = row.type is JointType.PRISMATIC
        ends = [x for x in (row.limits.lower, row.limits.upper) if slides and math.isfinite(x)]
        offsets = [abs(metres(row.d) + row.direction * end) for end in ends or [0]]
        reach += math.hypot(metres(row.a), max(offsets))
    least, most = _LIKELY_REACH if "length_unit" in fields else _LIKELY_REACH_WITH_NO_UNIT
    if reach > most or 0 < reach < least:
        others = [f"'length_unit: {unit}'" for unit in PER_METRE if unit != table.length_unit]
        return [
            f"with lengths read in {table.length_unit}, the arm's reach is {reach:.4g} m. If the "
            f"table is in another unit, set {', '.join(others[:-1])} or {others[-1]}."
        ]
    return []
