"""Printing results as tables or as JSON."""

import argparse
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print JSON, at full precision")


def print_json(result: Mapping[str, Any]) -> None:
    """Print standard JSON, one key a line: arrays become lists, and infinity becomes null."""
    lines = (f"  {json.dumps(key)}: {json.dumps(_plain(value))}" for key, value in result.items())
    print("{\n" + ",\n".join(lines) + "\n}")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def format_number(value: float, decimals: int = 6) -> str:
    """Return the number with fixed decimals, and never as -0.000."""
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}"


def format_table(
    rows: Iterable[Sequence[Any]], header: Sequence[str] = (), *, text_columns: int = 1
) -> str:
    """Return aligned columns: the first `text_columns` to the left, and the others to the right."""
    cells = [[c if isinstance(c, str) else format_number(c) for c in row] for row in rows]
    lines = [list(header), *cells] if header else cells
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def require_distinct(paths: Sequence[Path], sources: Iterable[str | None]) -> None:
    """Refuse to write two results to one file, or a result over a file that the command reads."""
    taken = {
        os.path.realpath(file): "the run reads it"
        for file in map(os.path.expanduser, filter(None, sources))
        if os.path.isfile(file)
    }
    for path in paths:
        if (real := os.path.realpath(path)) in taken:
            raise RobotDynamicsError(f"can't write {path}: {taken[real]}.")
        taken[real] = "another result goes there"
