"""Logs as CSV files.

The format is stored by users, and described in docs/plots.md. Columns may be added to it; none may
be renamed, removed or given another meaning.
"""

import csv
import math
import os
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO
from urllib.parse import quote, unquote

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import UNITS, Log, position_units
from robot_dynamics.whole_files import as_path, writable_path, write_whole

_TIME = "t [s]"
_MOTION = {"q": "position", "qd": "velocity", "qdd": "acceleration", "tau": "effort"}
_TRACKING = {"q_reference": "position", "qd_reference": "velocity", "error": "position"}
_PER_JOINT = _MOTION | _TRACKING
_ENERGIES = ("kinetic_energy", "potential_energy", "energy")
_POSITION_HEADING = re.compile(r"q (\S*) \[(rad|m)\]")
_ROWS_AT_A_TIME = 2000


@dataclass(frozen=True, eq=False)
class SavedLog:
    """What a log file holds: arrays of (times,) or (times, dof), with the meanings of `Log`.

    `position_units` has "rad" or "m" for each joint. The last three are None in free motion.
    """

    joint_names: list[str]
    position_units: list[str]
    t: FloatArray
    q: FloatArray
    qd: FloatArray
    qdd: FloatArray
    tau: FloatArray
    kinetic_energy: FloatArray
    potential_energy: FloatArray
    energy: FloatArray
    q_reference: FloatArray | None = None
    qd_reference: FloatArray | None = None
    error: FloatArray | None = None

    def to_log(self, robot: Robot) -> Log:
        """Return the `Log` of a robot with these joints. Its energy is that robot's."""
        if not isinstance(robot, Robot):
            raise RobotDynamicsError(f"robot must be a Robot, from Robot.load; not {robot!r:.80}.")
        saved = _described(self.joint_names, self.position_units)
        if (own := _described(robot.joint_names, position_units(robot))) != saved:
            raise RobotDynamicsError(
                f"the log has the joints {list_names(saved)}, but {robot.name} has "
                f"{list_names(own)}."
            )
        return Log(robot, self.t, self.q, self.qd, self.tau, self.q_reference, self.qd_reference)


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
    names = list(map(_inert, robot.joint_names))
    headings, blocks = [_TIME], [log.t]
    for quantity in _PER_JOINT:
        if (values := getattr(log, quantity)) is not None:
            headings += _headings(quantity, names, position_units(robot))
            blocks.append(values)
    headings += [f"{name} [J]" for name in _ENERGIES]
    kinetic = np.asarray(robot.kinetic_energy(log.q, log.qd))
    potential = np.asarray(robot.potential_energy(log.q))
    blocks += [kinetic, potential, kinetic + potential]
    stream.write(f"{','.join(headings)}\n".encode())
    for start in range(0, len(log.t), _ROWS_AT_A_TIME):
        rows = np.column_stack([block[start : start + _ROWS_AT_A_TIME] for block in blocks])
        stream.write("".join(f"{','.join(map(repr, row))}\n" for row in rows.tolist()).encode())


def read_log(path: str | os.PathLike[str]) -> SavedLog:
    """Read a file of `write_log`. Columns are found by heading, and unknown ones are skipped."""
    file = as_path(path)
    try:
        with open(file, encoding="utf-8-sig", newline="") as stream:
            return _read(csv.reader(stream))
    except OSError as error:
        raise RobotDynamicsError(f"can't read {file}: {error.strerror}.") from error
    except (UnicodeError, csv.Error) as error:
        raise RobotDynamicsError(f"{file} is not CSV in UTF-8: {error}.") from error
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"{file}: {error}") from None


def _read(rows: Iterator[list[str]]) -> SavedLog:
    header = next(rows, [])
    joints = [match for match in map(_POSITION_HEADING.fullmatch, header) if match]
    if not joints:
        raise RobotDynamicsError(
            "this is not a log: its first line needs headings such as 't [s],q joint1 [rad]'."
        )
    names, units = [match[1] for match in joints], [match[2] for match in joints]
    tracked = [kind for kind in _TRACKING if set(_headings(kind, names, units)) & set(header)]
    quantities = [*_MOTION, *tracked]
    wanted = [_TIME, *(f"{name} [J]" for name in _ENERGIES)]
    scalars = len(wanted)
    for quantity in quantities:
        wanted += _headings(quantity, names, units)
    table = _numbers(rows, header, [_column(header, heading) for heading in wanted])
    if (stalled := np.flatnonzero(np.diff(table[:, 0]) <= 0)).size:
        raise RobotDynamicsError(f"the time doesn't rise after {table[stalled[0], 0]:g} s.")
    blocks = [*table[:, :scalars].T, *np.split(table[:, scalars:], len(quantities), axis=1)]
    fields: dict[str, Any] = dict(zip(("t", *_ENERGIES, *quantities), blocks, strict=True))
    return SavedLog(list(map(unquote, names)), units, **fields)


def _column(header: list[str], heading: str) -> int:
    if (count := header.count(heading)) != 1:
        raise RobotDynamicsError(f"the column {heading!r} is {'repeated' if count else 'missing'}.")
    return header.index(heading)


def _numbers(rows: Iterator[list[str]], header: list[str], columns: list[int]) -> FloatArray:
    values = array("d")
    for line, row in enumerate(rows, start=2):
        if not any(row):
            continue
        if len(row) != len(header):
            raise RobotDynamicsError(f"line {line} has {len(row)} values, not {len(header)}.")
        for column in columns:
            values.append(_number(row[column], line, header[column]))
    if not values:
        raise RobotDynamicsError("there are headings, but no rows.")
    return np.frombuffer(values).reshape(-1, len(columns))


def _number(text: str, line: int, heading: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise RobotDynamicsError(f"line {line}, {heading}: {text!r:.40} is not a finite number.")


def _headings(quantity: str, names: list[str], units: list[str]) -> list[str]:
    return [
        f"{quantity} {name} [{UNITS[unit][_PER_JOINT[quantity]]}]"
        for name, unit in zip(names, units, strict=True)
    ]


def _inert(name: str) -> str:
    """Percent-encode whatever a reader could take for a separator, a comment or a formula.

    The letters of most scripts stay. They are ranges, since Python's Unicode tables change.
    """
    unsafe = r"[^A-Za-z0-9_./:~\-\u00c0-\u167f\u3040-\ud7a3]"
    return re.sub(unsafe, lambda found: quote(found[0], safe=""), name)


def _described(names: list[str], units: list[str]) -> list[str]:
    return [f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]
