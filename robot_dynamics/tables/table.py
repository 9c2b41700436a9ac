"""Reading the numbers of a table, a block of rows at a time."""

import csv
import io
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.files.reading import encoding_of, located
from robot_dynamics.tables.cells import MINUS_SIGNS, is_gap, read_number
from robot_dynamics.tables.layout import SPACES, find_layout, is_remark, split_rows
from robot_dynamics.tables.units import split_heading
from robot_dynamics.whole_files import as_path

_START_BYTES = 1 << 16
_START_LINES = 200
_BLOCK_CHARACTERS = 1 << 21
_MOST_LINES_IN_A_CELL = 1000
_OTHER_FORMATS = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a spreadsheet's own format, or a zip file. Save it as CSV",
    (b"\x1f\x8b",): "compressed. Unpack it first",
    (b"\x89", b"%PDF", b"SQLite", b"MATLAB", b"\x93NUMPY"): "a binary file",
}


def open_table(path: str | os.PathLike[str]) -> "Table":
    """Return the table in a file. Only its first lines are read yet."""
    return Table(as_path(path))


class Table:
    """A file's `headings`, and its numbers on request. Every error names the file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._explained():
            # A pipe can be read only once.
            self._content = None if path.is_file() else path.read_bytes()
            with self._bytes() as stream:
                self._encoding = _text_encoding(stream.read(_START_BYTES))
            with self._text() as text:
                self._layout = find_layout(list(islice(text, _START_LINES)))
        self.headings = self._layout.headings
        self.empty_columns = self._layout.empty_columns
        self._units = [split_heading(heading)[1] for heading in self.headings]
        self._named = max((k + 1 for k, heading in enumerate(self.headings) if heading), default=0)

    def numbers(self, columns: Sequence[int], *, gaps: bool = False) -> FloatArray:
        """Return these columns, (rows, columns). With `gaps`, a cell with no value is NaN."""
        numbers = np.empty((0, len(columns)))
        for block in self.blocks(columns, gaps=gaps):
            # Growing in place spares the second copy that joining the blocks would need.
            numbers.resize((len(numbers) + len(block), len(columns)), refcheck=False)
            numbers[-len(block) :] = block
        return numbers

    def blocks(self, columns: Sequence[int], *, gaps: bool = False) -> Iterator[FloatArray]:
        """Yield what `numbers` returns, some thousands of rows at a time."""
        is_empty = True
        with self._explained(), self._text() as text:
            lines_above = len(list(islice(text, self._layout.lines_above)))
            while lines := _whole_rows(text):
                block = self._plain_block(lines, columns)
                if block is None or (np.isinf(block) if gaps else ~np.isfinite(block)).any():
                    block = self._careful_block(lines, columns, gaps, lines_above)
                lines_above += len(lines)
                if len(block):
                    is_empty = False
                    yield block
            if is_empty:
                raise RobotDynamicsError("there are no rows of numbers.")

    def _plain_block(self, lines: list[str], columns: Sequence[int]) -> FloatArray | None:
        """Return the numbers as NumPy reads them, or None if a line needs a closer look."""
        delimiter, text = self._layout.delimiter, "".join(lines)
        changes = {'"': "", **dict.fromkeys(MINUS_SIGNS, "-")}
        if self._layout.decimal_mark == ",":
            if delimiter == "," or "." in text:
                return None
            changes[","] = "."
        for old, new in changes.items():
            text = text.replace(old, new)
        rows = [row for row in text.split("\n") if row]
        if delimiter == SPACES:
            widths = {len(row.split()) for row in rows}
        else:
            widths = {row.count(delimiter) + 1 for row in rows}
        if widths != {len(self.headings)}:
            return None
        try:
            between = None if delimiter == SPACES else delimiter
            return np.loadtxt(rows, delimiter=between, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            return None

    def _careful_block(
        self, lines: list[str], columns: Sequence[int], gaps: bool, lines_above: int
    ) -> FloatArray:
        values = []
        for line, cells in split_rows(lines, self._layout.delimiter):
            if not is_remark(cells, len(self.headings)):
                self._require_width(cells, lines_above + line)
                cells += [""] * (len(self.headings) - len(cells))
                values.append(
                    [self._number(cells[k], k, gaps, lines_above + line) for k in columns]
                )
        return np.array(values, dtype=float).reshape(-1, len(columns))

    def _require_width(self, cells: list[str], line: int) -> None:
        """Only empty cells at the end of a line may be too few or too many."""
        width = self._named or len(self.headings)
        if len(cells) == len(self.headings) or (len(cells) >= width and not any(cells[width:])):
            return
        is_split = len(cells) > width and self._layout.delimiter == ","
        hint = " A decimal comma needs semicolons between the values." if is_split else ""
        raise RobotDynamicsError(f"line {line} has {len(cells)} values, not {width}.{hint}")

    def _number(self, cell: str, column: int, gaps: bool, line: int) -> float:
        try:
            value = read_number(cell, self._layout.decimal_mark, self._units[column])
            if math.isfinite(value) or (gaps and is_gap(cell)):
                return value
            raise RobotDynamicsError(f"{cell!r:.40} is not a finite number.")
        except RobotDynamicsError as error:
            name = self.headings[column] or f"column {column + 1}"
            raise RobotDynamicsError(f"line {line}, {name}: {error}") from None

    def _bytes(self) -> io.BufferedReader | io.BytesIO:
        return self.path.open("rb") if self._content is None else io.BytesIO(self._content)

    def _text(self) -> TextIO:
        return io.TextIOWrapper(self._bytes(), self._encoding, errors="replace")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with located(str(self.path)):
                yield
        except OSError as error:
            raise RobotDynamicsError(f"can't read {self.path}: {error.strerror}.") from error
        except csv.Error as error:
            raise RobotDynamicsError(f"{self.path} is not CSV: {error}.") from error


def _text_encoding(start: bytes) -> str:
    for signatures, kind in _OTHER_FORMATS.items():
        if start.startswith(signatures):
            raise RobotDynamicsError(f"this is not CSV in UTF-8 or any other text, but {kind}.")
    return encoding_of(start, is_whole=len(start) < _START_BYTES)


def _whole_rows(text: TextIO) -> list[str]:
    """Return the next lines. They don't end inside a quoted cell."""
    lines = text.readlines(_BLOCK_CHARACTERS)
    quotes = "".join(lines).count('"')
    for _ in range(_MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0 or not (line := text.readline()):
            break
        lines.append(line)
        quotes += line.count('"')
    return lines
