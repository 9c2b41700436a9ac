"""Logs as CSV files.

The format is stored by users, and described in docs/plots.md. Columns may be added to it; none may
be renamed, removed or given another meaning.
"""

import os
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.files.reading import located
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import Log, position_units
from robot_dynamics.simulation.log_columns import (
    ENERGIES,
    PER_JOINT,
    LogColumns,
    heading,
    joint_headings,
)
from robot_dynamics.tables import Table, open_table
from robot_dynamics.whole_files import writable_path, write_whole

_ROWS_AT_A_TIME = 2000


@dataclass(frozen=True, eq=False)
class SavedLog:
    """What a log file holds: arrays of (times,) or (times, dof), with the meanings of `Log`.

    `position_units` has "rad" or "m" for each joint. The last three are None in free motion,
    and an energy is None if its column was deleted and the others don't give it.
    """

    joint_names: list[str]
    position_units: list[str]
    t: FloatArray
    q: FloatArray
    qd: FloatArray
    qdd: FloatArray
    tau: FloatArray
    kinetic_energy: FloatArray | None
    potential_energy: FloatArray | None
    energy: FloatArray | None
    q_reference: FloatArray | None = None
    qd_reference: FloatArray | None = None
    error: FloatArray | None = None

    def to_log(self, robot: Robot) -> Log:
        """Return the `Log` of a robot with these joints, in any order, and with its energy."""
        if not isinstance(robot, Robot):
            raise RobotDynamicsError(f"robot must be a Robot, from Robot.load; not {robot!r:.80}.")
        saved = _described(self.joint_names, self.position_units)
        own = _described(robot.joint_names, position_units(robot))
        fold = str if sorted(own) == sorted(saved) else str.lower
        columns = {fold(joint): index for index, joint in enumerate(saved)}
        if sorted(map(fold, own)) != sorted(columns) or len(own) != len(saved):
            raise RobotDynamicsError(
                f"the log has the joints {list_names(saved)}, but {robot.name} has "
                f"{list_names(own)}."
            )
        order = [columns[fold(joint)] for joint in own]
        q, qd, tau = (values[:, order] for values in (self.q, self.qd, self.tau))
        tracked = (x if x is None else x[:, order] for x in (self.q_reference, self.qd_reference))
        return Log(robot, self.t, q, qd, tau, *tracked)


def write_log(log: Log, path: str | os.PathLike[str]) -> None:
    """Write one run as CSV. An existing file is replaced only by a complete one."""
    if not isinstance(log, Log):
        raise RobotDynamicsError(f"log must come from simulate; not {log!r:.80}.")
    if log.q.ndim != 2:
        raise RobotDynamicsError(
            "a file holds one run, but this is a batch. Write each of log.runs."
        )
    write_whole({writable_path(path): partial(write_rows, log)})


def write_rows(log: Log, stream: BinaryIO) -> None:
    """Write the headings, then each number in the shortest form that reads back exactly."""
    robot = log.robot
    headings, blocks = [heading("t")], [log.t]
    for quantity in PER_JOINT:
        if (values := getattr(log, quantity)) is not None:
            headings += joint_headings(robot, quantity)
            blocks.append(values)
    headings += map(heading, ENERGIES)
    kinetic = np.asarray(robot.kinetic_energy(log.q, log.qd))
    potential = np.asarray(robot.potential_energy(log.q))
    blocks += [kinetic, potential, kinetic + potential]
    stream.write(f"{','.join(headings)}\n".encode())
    for start in range(0, len(log.t), _ROWS_AT_A_TIME):
        rows = np.column_stack([block[start : start + _ROWS_AT_A_TIME] for block in blocks])
        stream.write("".join(f"{','.join(map(repr, row))}\n" for row in rows.tolist()).encode())


def read_log(path: str | os.PathLike[str]) -> SavedLog:
    """Read a file of `write_log`, also after a spreadsheet has saved it again.

    Columns are found by heading, and unknown ones are skipped. Those that were deleted are
    derived, but for the time, the positions and the torques.
    """
    table = open_table(path)
    with located(str(table.path)):
        columns = _checked_columns(table)
        found = _found_columns(table, columns)
    numbers = table.numbers([index for index, _ in found.values()])
    numbers *= [factor for _, factor in found.values()]
    values = dict(zip(found, numbers.T, strict=True))
    t, names = values["t", ""], list(columns.joints)
    if (stalled := np.flatnonzero(np.diff(t) <= 0)).size:
        raise RobotDynamicsError(f"{table.path}: the time doesn't rise after {t[stalled[0]]:g} s.")
    if lacking := [name for name in names if ("qd", name) not in values]:
        message = f"{table.path}: qd of {list_names(lacking)} is taken from differences of q."
        warnings.warn(message, RobotDynamicsWarning, stacklevel=2)
    joints = [_completed(t, {k: values.get((k, name)) for k in PER_JOINT}) for name in names]
    fields: dict[str, Any] = _energies(*(values.get((name, "")) for name in ENERGIES))
    for quantity in PER_JOINT:
        places = [place for place, key in enumerate(found) if key[0] == quantity]
        if len(places) == len(names):  # A view, since a long log is large.
            fields[quantity] = numbers[:, places[0] : places[-1] + 1]
        elif joints[0][quantity] is not None:
            fields[quantity] = np.column_stack([joint[quantity] for joint in joints])
    return SavedLog(names, list(columns.joints.values()), t, **fields)


def _checked_columns(table: Table) -> LogColumns:
    columns = LogColumns(table.headings)
    if not columns.joints:
        raise RobotDynamicsError(
            "this is not a log: it needs a line of headings such as 't [s],q joint1 [rad]'."
        )
    columns.require("t")
    for name in columns.joints:
        columns.require("q", name)
        columns.require("tau", name)
    return columns


def _found_columns(table: Table, columns: LogColumns) -> dict[tuple[str, str], tuple[int, float]]:
    """Return the index and the factor of each column. One that was cleared counts as deleted."""
    keys = [(quantity, "") for quantity in ("t", *ENERGIES)]
    keys += [(quantity, name) for quantity in PER_JOINT for name in columns.joints]
    found = {
        key: column
        for key in keys
        if (column := columns.find(*key))
        and (key[0] in ("t", "q", "tau") or column[0] not in table.empty_columns)
    }
    tracked = {name for quantity, name in found if quantity in ("q_reference", "error")}
    for name, unit in columns.joints.items():
        if not tracked:
            found.pop(("qd_reference", name), None)
        elif name not in tracked:
            raise RobotDynamicsError(
                f"the column {heading('q_reference', name, unit)!r} is missing."
            )
    return found


def _completed(t: FloatArray, joint: dict[str, Any]) -> dict[str, Any]:
    """Return one joint's quantities, with those that follow from the others."""
    if joint["q_reference"] is None and joint["error"] is not None:
        joint["q_reference"] = joint["q"] + joint["error"]
    if joint["error"] is None and joint["q_reference"] is not None:
        joint["error"] = joint["q_reference"] - joint["q"]
    for rate, source in (("qd", "q"), ("qdd", "qd"), ("qd_reference", "q_reference")):
        if joint[rate] is None and joint[source] is not None:
            is_long = len(t) >= 3
            joint[rate] = np.gradient(joint[source], t, edge_order=2) if is_long else 0 * t
    return joint


def _energies(kinetic: Any, potential: Any, total: Any) -> dict[str, FloatArray | None]:
    if sum(energy is None for energy in (kinetic, potential, total)) == 1:
        kinetic = total - potential if kinetic is None else kinetic
        potential = total - kinetic if potential is None else potential
        total = kinetic + potential if total is None else total
    return dict(zip(ENERGIES, (kinetic, potential, total), strict=True))


def _described(names: list[str], units: list[str]) -> list[str]:
    return [f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]
