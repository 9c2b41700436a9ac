"""One number, as a spreadsheet in any country writes it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from robot_dynamics.errors import RobotDynamicsError

MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013"

_TYPED = {**dict.fromkeys(map(ord, MINUS_SIGNS), "-"), 0x2019: "'", 0x200E: None, 0x200F: None}
_DIGITS = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPS = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d*)?")
_ACCOUNTED = re.compile(r"\((\d[^()]*)\)|(\d.*)-")
"""A negative number as accountants write it."""
_GAPS = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}


def is_number(cell: str) -> bool:
    """Return whether the cell looks like a number, whatever its points and commas mean."""
    return bool(_DIGITS.fullmatch(_plain(cell)))


def is_gap(cell: str) -> bool:
    """Return whether the cell says that there is no value."""
    return _plain(cell).lower() in _GAPS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that most cells show to be the decimal one, or None if none shows it."""
    marks = Counter[str]()
    for text in filter(_DIGITS.fullmatch, map(_plain, cells)):
        groups = _GROUPS.fullmatch(text)
        found = re.findall("[.,]", groups[3] or "" if groups else text)
        marks.update(found if len(found) == 1 else ())
    return max(".,", key=marks.__getitem__) if marks else None


def read_number(cell: str, mark: str, unit: str) -> float:
    """Return the cell's number, or NaN if it has none. It may end in its column's `unit`.

    `mark` decides only whether 1,234 or 1.234 is a fraction. Neither is ever taken for thousands,
    since that is also what a spreadsheet makes of a fraction with a mark that it doesn't know.
    """
    text = _plain(cell).removesuffix(unit).rstrip()
    if groups := _GROUPS.fullmatch(text):
        separator, fraction = groups[2], groups[3] or ""
        if fraction or separator in "' ":
            text = groups[1].replace(separator, "") + fraction
        elif separator != mark or text.count(separator) > 1:
            raise RobotDynamicsError(
                f"in {cell!r:.40}, {separator!r} may be a decimal mark or may separate thousands. "
                "Save the file with one decimal mark, and no thousands separator."
            )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")


def _plain(cell: str) -> str:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPED)
    text = text.strip().removeprefix("'")
    if text.endswith((")", "-")) and (negative := _ACCOUNTED.fullmatch(text)):
        return f"-{negative[1] or negative[2]}"
    return text
