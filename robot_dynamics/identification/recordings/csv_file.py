"""Find a table's columns of time, positions and torques, by their headings or as the user says."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.identification.recordings.stretches import Samples
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import UNITS, position_units
from robot_dynamics.tables import open_table, si_factor, split_heading

_WORDS = {
    "t": {"t", "time", "times", "timestamp", "stamp", "sec", "secs", "seconds", "elapsed"},
    "q": {"q", "pos", "position", "positions", "angle", "theta"},
    "tau": {"tau", "torque", "torques", "trq", "effort", "efforts", "force"},
}
_FILLERS = {"joint", "joints", "j", "a", "axis", "state", "states", "field", "header"}
_FILLERS |= {"actual", "measured", "meas"}
_QUANTITIES = {"t": "time", "q": "position", "tau": "torque"}


def csv_blocks(
    robot: Robot, path: str | os.PathLike[str], columns: Mapping[str, Any]
) -> Iterator[Samples]:
    """Yield the table's samples. `columns` has headings or numbers for any of t, q and tau."""
    if not isinstance(columns, Mapping) or set(columns) - set(_WORDS):
        raise RobotDynamicsError(
            "columns must be a dict with any of the keys 't', 'q' and 'tau', such as "
            f"{{'t': 'time', 'q': [2, 3], 'tau': [4, 5]}}; not {columns!r:.80}."
        )
    table, units = open_table(path), position_units(robot)
    wanted = ["s", *units, *(UNITS[unit]["effort"] for unit in units)]
    try:
        chosen = _columns(table.headings, robot.joint_names, columns)
        factors = [_factor(table.headings[k], u) for k, u in zip(chosen, wanted, strict=True)]
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"{os.fspath(path)}: {error}") from None
    for block in table.blocks(chosen, gaps=True):
        t, q, tau = np.hsplit(block * factors, [1, 1 + robot.dof])
        yield Samples(t[:, 0], q, tau)


def _columns(headings: Sequence[str], joints: list[str], given: Mapping[str, Any]) -> list[int]:
    chosen = []
    for key, quantity in _QUANTITIES.items():
        if given.get(key) is not None:
            chosen += _given(headings, given[key], quantity, 1 if key == "t" else len(joints))
        elif found := _time(headings) if key == "t" else _of_joints(headings, joints, key):
            chosen += found
        else:
            raise RobotDynamicsError(_not_found(headings, joints, key))
    if repeated := [column for column in chosen if chosen.count(column) > 1]:
        raise RobotDynamicsError(f"column {repeated[0] + 1} would be read for two things.")
    return chosen


def _given(headings: Sequence[str], given: Any, quantity: str, count: int) -> list[int]:
    listed = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if len(listed) != count:
        raise RobotDynamicsError(
            f"{len(listed)} {quantity} columns are given, but it takes {count}."
        )
    return [_column(headings, str(name)) for name in listed]


def _column(headings: Sequence[str], name: str) -> int:
    for candidates in (headings, [split_heading(heading)[0] for heading in headings]):
        if name and name in candidates:
            return candidates.index(name)
    if name.isdecimal() and 1 <= int(name) <= len(headings):
        return int(name) - 1
    choices = [*filter(None, headings), f"1 to {len(headings)}"]
    raise RobotDynamicsError(unknown_name("column", name, choices))


def _time(headings: Sequence[str]) -> list[int]:
    """Prefer the stamp of a message to the time at which it was received."""
    found = [k for k, heading in enumerate(headings) if _is_only(_words(_text(heading)), "t")]
    return sorted(found, key=lambda k: "header" not in headings[k])[:1]


def _of_joints(headings: Sequence[str], joints: list[str], key: str) -> list[int]:
    """Return each joint's column by its name, or else by numbers that count from 0 or from 1."""
    texts = list(map(_text, headings))
    named = [[k for k, text in enumerate(texts) if _names(text, joint, key)] for joint in joints]
    if all(len(found) == 1 for found in named):
        return [found[0] for found in named]
    if key == "q" and all(texts.count(joint) == 1 for joint in joints):
        return list(map(texts.index, joints))
    numbered = sorted(
        (int(numbers[0]) if numbers else 1, k)
        for k, words in enumerate(map(_words, texts))
        if len(numbers := list(filter(str.isdecimal, words))) == 1 or len(joints) == 1
        if _is_only([word for word in words if word not in numbers], key)
    )
    counts = [list(range(first, first + len(joints))) for first in (0, 1)]
    return [k for _, k in numbered] if [number for number, _ in numbered] in counts else []


def _text(heading: str) -> str:
    """Return a heading without its unit. A number in brackets is an index, and stays."""
    name, unit = split_heading(heading)
    return unquote(heading if unit.isdecimal() else name)


def _words(text: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return [word for word in words if word not in _FILLERS]


def _is_only(words: list[str], key: str) -> bool:
    return bool(words) and set(words) <= _WORDS[key]


def _names(text: str, joint: str, key: str) -> bool:
    """Return whether the text is the joint's name and a word for the quantity."""
    places = re.finditer(rf"(?<![^\W_]){re.escape(joint)}(?![^\W_])", text, re.IGNORECASE)
    return any(_is_only(_words(f"{text[: at.start()]} {text[at.end() :]}"), key) for at in places)


def _factor(heading: str, wanted: str) -> float:
    unit = split_heading(heading)[1]
    if not unit or unit.isdecimal():
        return 1.0
    factor, known = si_factor(unit) or (1.0, None)
    if known != wanted:
        raise RobotDynamicsError(
            f"the column {heading!r} is in {unit}, which can't be turned into {wanted}."
        )
    return factor


def _not_found(headings: Sequence[str], joints: list[str], key: str) -> str:
    quantity = _QUANTITIES[key]
    wanted = "one such as 't' or 'time'"
    if key != "t":
        wanted = f"one for each of {list_names(joints)}, such as '{key} {joints[0]}' or '{key}1'"
    has = f"Its headings are {list_names(headings)}" if any(headings) else "It has no headings"
    option = f"--{quantity}-column{'s' * (key != 't')}"
    return (
        f"no heading tells the {quantity}: it takes {wanted}. {has}. Name the columns, or number "
        f"them from 1, with columns={{{key!r}: ...}} ({option} on the command line)."
    )
