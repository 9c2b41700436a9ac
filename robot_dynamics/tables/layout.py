"""Finding, from a file's first lines, what separates the cells and where the headings are."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.tables.cells import decimal_mark, is_gap, is_number
from robot_dynamics.tables.units import si_factor, split_heading

SPACES = " "
"""The delimiter of a table whose cells lie between runs of spaces."""

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'\s*"?sep=(.)', re.IGNORECASE)
_COMMENT = re.compile(r"%|//|```|#(?![A-Z/0]+[!?]?$|#+$)")
"""A spreadsheet's errors, such as #REF!, are no comments."""

Row = tuple[int, list[str]]
"""The number of the line on which a row ends, and its cells."""


@dataclass(frozen=True)
class Layout:
    """How to read a table."""

    delimiter: str
    decimal_mark: str
    headings: tuple[str, ...]
    lines_above: int
    """How many lines precede the numbers."""
    empty_columns: frozenset[int]
    """Those with nothing in the first rows."""


def find_layout(lines: Sequence[str]) -> Layout:
    """Return the layout of the table that starts with these lines."""
    delimiter = _delimiter(lines)
    rows = [row for row in split_rows(lines, delimiter) if any(map(str.strip, row[1]))]
    counts = [_count_numbers(cells) for _, cells in rows]
    usual = sorted(counts)[len(counts) * 3 // 4] if counts else 0
    first = next((k for k, count in enumerate(counts) if count > usual / 2), len(rows))
    width = len(rows[first][1]) if first < len(rows) else 0
    headings, lines_above = _header(rows[:first], width)
    if delimiter == SPACES and len(headings) > width:
        headings = _spaced_headings(lines[lines_above - 1])
    if not headings and width:
        headings, lines_above = [""] * width, rows[first][0] - 1
    body = [cells for line, cells in rows if line > lines_above]
    mark = decimal_mark(cell for cells in body for cell in cells)
    if mark is None:
        has_points = any("." in cell for cells in body for cell in cells if is_number(cell))
        mark = "," if delimiter == ";" and not has_points else "."
    columns = enumerate(zip_longest(*body, fillvalue=""))
    empty = frozenset(index for index, column in columns if not "".join(column).strip())
    return Layout(delimiter, mark, tuple(headings), lines_above, empty)


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows in these lines."""
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, cells) for cells in reader)


def is_remark(cells: Sequence[str], width: int) -> bool:
    """Return whether a row among the numbers is blank or a comment."""
    filled = [cell for cell in cells if cell.strip()]
    is_text = len(cells) != width or not _count_numbers(cells)
    return not filled or (is_text and bool(_COMMENT.match(cells[0])))


def _count_numbers(cells: Iterable[str]) -> int:
    return sum(map(is_number, cells))


def _delimiter(lines: Sequence[str]) -> str:
    """Take the one that gives the most numbers. A comma loses a tie, as in 0,5;1,5."""
    if lines and (declared := _DECLARED.match(lines[0])) and declared[1] in "".join(lines[1:]):
        return declared[1]

    def score(delimiter: str) -> int:
        rows = (cells for _, cells in split_rows(lines, delimiter) if len(cells) > 1)
        return sum(map(_count_numbers, rows))

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if (best == "," or not scores[best]) and score(SPACES) > scores[best]:
        return SPACES
    return best if scores[best] else max(_DELIMITERS, key="".join(lines).count)


def _header(rows: Sequence[Row], width: int) -> tuple[list[str], int]:
    """Return the headings and their last line. Titles, groups and units have fewer words."""

    def rank(index: int) -> tuple[bool, bool, int, int]:
        cells = rows[index][1]
        words = {cell for cell in cells if not is_gap(cell) and not is_number(cell)}
        fits = not any(cells[width + (cells[0] in ("#", "%")) :]) and len(words) > width / 2
        return fits, not _is_units(cells), len(words), index

    best = max(range(len(rows)), key=rank, default=None)
    if best is None or rank(best)[2] < min(2, width) or (rank(best)[2] < 2 < len(rows[best][1])):
        return [], 0
    line, cells = rows[best]
    headings = [cell.strip() for cell in cells]
    headings[0] = headings[0].lstrip("#%").strip()
    if len(headings) == width + 1 and cells[0] in ("#", "%"):
        del headings[0]
    if best + 1 < len(rows) and _is_units(rows[best + 1][1]):
        line, units = rows[best + 1]
        pairs = zip_longest(headings, units[: len(headings)], fillvalue="")
        headings = [_with_unit(heading, _bare_unit(unit), line) for heading, unit in pairs]
    return headings, line


def _spaced_headings(line: str) -> list[str]:
    return re.split(r"(?<=[\])])\s+|\s{2,}", line.strip().lstrip("#% "))


def _bare_unit(cell: str) -> str:
    return "" if is_gap(cell) else cell.strip().strip("[]()")


def _is_units(cells: Sequence[str]) -> bool:
    units = [unit for unit in map(_bare_unit, cells) if unit]
    known = sum(si_factor(unit) is not None for unit in units)
    return known > 0 and known >= len(units) / 3 and not _count_numbers(cells)


def _with_unit(heading: str, unit: str, line: int) -> str:
    own = split_heading(heading)[1]
    above, below = si_factor(own), si_factor(unit)
    if above and below and above[1] == below[1] and above != below:
        raise RobotDynamicsError(f"line {line} gives {heading!r} another unit, {unit!r}.")
    return f"{heading} [{unit}]" if unit and not own else heading
