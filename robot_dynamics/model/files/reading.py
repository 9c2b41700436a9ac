"""What all readers share: getting text from a file, and saying where in it a fault lies."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files.input_limits import require_at_most

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_LONGEST_NAME = 500


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any error, as in "arm.yaml, joint 3, a: ..."."""
    try:
        yield
    except RobotDynamicsError as error:
        separator = "," if vars(error).get("has_place") else ":"
        error.args = (f"{place}{separator} {error}",)
        vars(error)["has_place"] = True
        raise


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, without ever reading much more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise RobotDynamicsError(f"can't read the file: {error.strerror}.") from None
    require_at_most(len(content), limit, "bytes")
    return content


def decode(content: bytes) -> str:
    """Return the text of a file in any encoding that `encoding_of` knows."""
    return content.removeprefix(codecs.BOM_UTF8).decode(encoding_of(content), errors="replace")


def encoding_of(start: bytes, *, is_whole: bool = True) -> str:
    """Tell UTF-8, UTF-16, UTF-32 and Latin-1 (as Windows extends it) apart by a file's start."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, final=is_whole)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def checked_name(name: str) -> str:
    """Return the name of a robot, link or joint, if it can be printed and written as XML."""
    if not name:
        raise RobotDynamicsError("the name is missing or empty.")
    require_at_most(len(name), _LONGEST_NAME, "characters in a name")
    if _CONTROL_CHARACTERS.search(name):
        raise RobotDynamicsError(f"the name {name!r} holds a control character.")
    return name
