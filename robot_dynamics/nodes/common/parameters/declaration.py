"""Declare a node parameter once. Its checks, its ROS descriptor and its manual entry follow."""

import math
import re
import shlex
from array import array
from dataclasses import dataclass
from enum import Enum
from typing import Any

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}


class Kind(Enum):
    """What a parameter holds. The value is its name in the manual."""

    BOOL = "bool"
    INTEGER = "integer"
    FLOAT = "float"
    TEXT = "string"
    FLOATS = "floats"
    PER_JOINT = "per joint"
    """One float for each joint, or one for all. Empty means that none was given."""
    TEXTS = "strings"


@dataclass(frozen=True)
class Parameter:
    """One row of a node's parameter table."""

    name: str
    kind: Kind
    default: Any
    description: str
    minimum: float = -math.inf
    maximum: float = math.inf
    positive: bool = False
    """Zero is refused too."""
    choices: tuple[str, ...] = ()
    lengths: tuple[int, ...] = ()
    """The lengths that a list of floats may have; any, if empty."""
    live: bool = False
    """It may change while the node runs."""

    @property
    def constraint(self) -> str:
        """The valid values in words, or an empty string."""
        if self.choices:
            return list_names(self.choices)
        parts = []
        if self.lengths:
            parts.append(" or ".join(map(str, self.lengths)) + " values")
        if self.positive:
            parts.append("above 0")
        if self.minimum > -math.inf:
            parts.append(f"at least {self.minimum:g}")
        if self.maximum < math.inf:
            parts.append(f"at most {self.maximum:g}")
        return ", ".join(parts)

    @property
    def default_text(self) -> str:
        """The default as one would type it."""
        default = self.read(None)
        entries = default if isinstance(default, tuple) else (default,)
        if self.kind in (Kind.TEXT, Kind.TEXTS):
            return " ".join(entries)
        return ", ".join(str(entry).lower().removesuffix(".0") for entry in entries)

    def read(self, value: Any, dof: int | None = None) -> Any:
        """Return the value as a bool, int, float, str, or tuple of floats or of str.

        None means the default. Text is accepted for every kind, since launch arguments are text.
        With `dof`, a per-joint value comes back with that many entries, or with none.
        """
        try:
            return self._convert(self.default if value is None else value, dof)
        except RobotDynamicsError as error:
            raise RobotDynamicsError(f"parameter '{self.name}': {error}") from None

    def _convert(self, value: Any, dof: int | None) -> Any:
        match self.kind:
            case Kind.BOOL:
                return _boolean(value)
            case Kind.INTEGER:
                return self._integer(value)
            case Kind.FLOAT:
                return self._number(value)
            case Kind.TEXT:
                return self._text(value)
            case Kind.TEXTS:
                return tuple(self._text(entry) for entry in _entries(value))
            case _:
                return self._numbers(value, dof)

    def _number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise RobotDynamicsError(f"{value!r:.80} is not a finite number.")
        if not self.minimum <= number <= self.maximum or (self.positive and number <= 0):
            raise RobotDynamicsError(f"{number:g} is out of range ({self.constraint}).")
        return number

    def _integer(self, value: Any) -> int:
        number = self._number(value)
        if not number.is_integer():
            raise RobotDynamicsError(f"{value!r} is not a whole number.")
        return value if isinstance(value, int) else int(number)

    def _numbers(self, value: Any, dof: int | None) -> tuple[float, ...]:
        numbers = tuple(self._number(entry) for entry in _entries(value))
        if self.lengths and len(numbers) not in self.lengths:
            raise RobotDynamicsError(f"got {len(numbers)} values; needs {self.constraint}.")
        if self.kind is not Kind.PER_JOINT or dof is None or len(numbers) in (0, dof):
            return numbers
        if len(numbers) == 1:
            return numbers * dof
        raise RobotDynamicsError(
            f"got {len(numbers)} values for {dof} joints. Give one for each, or one for all."
        )

    def _text(self, value: Any) -> str:
        if isinstance(value, bool):
            raise RobotDynamicsError(f"{value} is not a string. Quote a name such as y, n or on.")
        if not isinstance(value, str | int | float):
            raise RobotDynamicsError(f"{value!r:.80} is not a string.")
        if self.choices and value not in self.choices:
            raise RobotDynamicsError(unknown_name("value", value, self.choices))
        return str(value)


def _boolean(value: Any) -> bool:
    word = str(value).lower()
    if word not in _BOOLEANS:
        raise RobotDynamicsError(f"{value!r:.80} is neither true nor false.")
    return _BOOLEANS[word]


def _entries(value: Any) -> list[Any]:
    """Return the entries of a list, of a single value, or of text such as "[a, b]" or "a b"."""
    if isinstance(value, list | tuple | array):
        return list(value)
    if not isinstance(value, str):
        return [value]
    words = shlex.shlex(re.sub(r"^\s*\[(.*)\]\s*$", r"\1", value), posix=True)
    words.whitespace += ","
    words.whitespace_split, words.commenters = True, ""
    try:
        return list(words)
    except ValueError:
        raise RobotDynamicsError(f"{value!r:.80} has an unclosed quote.") from None
