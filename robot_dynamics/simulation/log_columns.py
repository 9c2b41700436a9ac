"""The headings of a log's file: writing them, and finding them again after a spreadsheet."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote, unquote

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import UNITS, position_units
from robot_dynamics.tables import si_factor, split_heading

PER_JOINT = {
    **{"q": "position", "qd": "velocity", "qdd": "acceleration", "tau": "effort"},
    **{"q_reference": "position", "qd_reference": "velocity", "error": "position"},
}
ENERGIES = ("kinetic_energy", "potential_energy", "energy")

_QUANTITIES = "|".join(sorted((*PER_JOINT, *ENERGIES, "t", "time"), key=len, reverse=True))
_NAME = re.compile(rf"({_QUANTITIES.replace('_', '[_ ]')})(?:\s+(\S+))?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """What a heading says. `joint` is "" for the time and the energies."""

    quantity: str
    joint: str
    unit: str


def heading(quantity: str, joint: str = "", position_unit: str = "") -> str:
    """Return a column's heading, as it is written."""
    name = f" {_inert(joint)}" if joint else ""
    return f"{quantity}{name} [{_si_unit(quantity, position_unit)}]"


def joint_headings(robot: Robot, quantity: str) -> list[str]:
    """Return the headings of a quantity's columns, one for each joint."""
    joints = zip(robot.joint_names, position_units(robot), strict=True)
    return [heading(quantity, name, unit) for name, unit in joints]


def read_heading(text: str) -> Column | None:
    """Return what a heading of a log says, in any letter case; or None for any other heading."""
    name, unit = split_heading(text)
    found = _NAME.fullmatch(name)
    if not found:
        return None
    quantity = found[1].lower().replace(" ", "_").replace("time", "t")
    if (quantity in PER_JOINT) != bool(found[2]):
        return None
    joint = unquote(found[2] or "")
    is_recased = not found[1].islower() and unit[:1].isupper()
    return Column(quantity, joint.lower() if is_recased else joint, unit)


class LogColumns:
    """The joints that a table's headings name, and where each of their quantities is."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = headings
        columns = {k: column for k, text in enumerate(headings) if (column := read_heading(text))}
        positions = {column.joint for column in columns.values() if column.quantity == "q"}
        spellings = {name.lower(): name for name in sorted(positions)}
        self._found: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
        for index, column in columns.items():
            name = column.joint
            name = name if name in positions else spellings.get(name.lower(), name)
            self._found[column.quantity, name].append((index, column.unit))
        self.joints = self._joints()
        """The unit of each joint's position, by its name."""

    def find(self, quantity: str, joint: str = "") -> tuple[int, float] | None:
        """Return a column's index, and the factor that makes it SI. With no unit it is SI."""
        wanted = heading(quantity, joint, self.joints.get(joint, ""))
        si_unit = split_heading(wanted)[1]
        usable = [
            (index, scale[0])
            for index, unit in self._found.get((quantity, joint), ())
            if (scale := si_factor(unit or si_unit)) and scale[1] == si_unit
        ]
        # A user may have added the same quantity in another unit, or under a like name.
        best = [column for column in usable if self._headings[column[0]] == wanted]
        best = best or [column for column in usable if column[1] == 1] or usable
        if len(best) > 1:
            raise RobotDynamicsError(f"the column {wanted!r} is repeated.")
        return best[0] if best else None

    def require(self, quantity: str, joint: str = "") -> None:
        """Refuse a table without this column."""
        if self.find(quantity, joint) is None:
            wanted = heading(quantity, joint, self.joints.get(joint, ""))
            others = [self._headings[index] for index, _ in self._found.get((quantity, joint), ())]
            hint = f" The unit of {others[0]!r} is unknown, or doesn't fit." if others else ""
            raise RobotDynamicsError(f"the column {wanted!r} is missing.{hint}")

    def _joints(self) -> dict[str, str]:
        """A lone column such as `tau total` or `q sum [deg]` is the user's own, and no joint."""
        counts = Counter(joint for _, joint in self._found if joint)
        positions = [
            (index, joint, unit in UNITS)
            for joint in counts
            for index, unit in self._found.get(("q", joint), ())
        ]
        as_written = {joint for _, joint, is_si in positions if is_si}
        ordered = [
            joint for _, joint, is_si in sorted(positions) if is_si or joint not in as_written
        ]
        return {
            joint: self._position_unit(joint)
            for joint in dict.fromkeys([*ordered, *counts])
            if counts[joint] > 1 or joint in as_written
        }

    def _position_unit(self, joint: str) -> str:
        for quantity, kind in PER_JOINT.items():
            for _, written in self._found.get((quantity, joint), ()):
                scale = si_factor(written)
                for position_unit, units in UNITS.items():
                    if scale and scale[1] == units[kind]:
                        return position_unit
        raise RobotDynamicsError(
            f"no column of the joint {joint!r} has a known unit. Write "
            f"{heading('q', joint, 'rad')!r}, or [deg], [m] or [mm]."
        )


def _si_unit(quantity: str, position_unit: str) -> str:
    if quantity in PER_JOINT:
        return UNITS[position_unit][PER_JOINT[quantity]]
    return "J" if quantity in ENERGIES else "s"


def _inert(name: str) -> str:
    """Percent-encode whatever a reader could take for a separator, a comment or a formula.

    The letters of most scripts stay. They are ranges, since Python's Unicode tables change.
    """
    unsafe = r"[^A-Za-z0-9_./:~\-\u00c0-\u167f\u3040-\ud7a3]"
    return re.sub(unsafe, lambda found: quote(found[0], safe=""), name)
