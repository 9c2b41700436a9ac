"""Changing masses and drives in a user's DH file.

The rows are written anew, one key a line, with their expressions and comments. The rest of the
file stays as it is.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping

from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.model.dh.document import Node, as_node, parse_document, split_lines
from robot_dynamics.model.dh.expressions import PER_METRE
from robot_dynamics.model.dh.rows import named_rows
from robot_dynamics.model.dh.table import Table

_COMMENT = re.compile(r"""(?:[^#'"]|'[^']*'|"[^"]*"|(?<=\S)#)*(?<!\S)(#.*)""")
_PLAIN = re.compile(r"-?[\w.(][\w.()*/+^° -]*")
_MASS_KEYS = ("mass", "com", "inertia")


def with_dynamics(
    text: str,
    table: Table,
    inertias: Mapping[str, Inertia | None],
    drives: Mapping[str, Mapping[str, float]],
) -> str:
    """Return the file with these inertias of DH frames, and these keys of joints."""
    document = parse_document(text)
    fields = {key.lower(): node for key, node in document.entries().items()}
    rows = []
    for node, row, frame in zip(named_rows(fields), table.rows, table.frames[1:], strict=True):
        changes: dict[str, Node | None] = {}
        if frame in inertias:
            changes = _mass_entries(inertias[frame], float(PER_METRE[table.length_unit]))
        changes |= {key: _number(value) for key, value in drives.get(row.name, {}).items()}
        rows.append(_changed(node, changes))
    lines = split_lines(text)
    starts = sorted(node.line for node in fields.values())
    if len(set(starts)) < len(starts) or re.match(r"""\s*[\s{"']""", lines[starts[0] - 1]):
        # An indented file, or one in JSON's style, has no lines that could stay beside new ones.
        others = [f"{key}: {_flow(node)}" for key, node in fields.items() if key != "joints"]
        return "\n".join([*others, "joints:", *_written(rows, _comments(lines, 0)), ""])
    start = fields["joints"].line - 1
    end = next((line - 1 for line in starts if line > start + 1), len(lines))
    while re.fullmatch(r"\s*(#.*)?|\.\.\.|---|```", lines[end - 1]):
        end -= 1
    lines[start:end] = ["joints:", *_written(rows, _comments(lines[start:end], start))]
    return ("\r\n" if "\r\n" in text else "\n").join(lines)


def _number(value: float) -> Node:
    return as_node(repr(float(value) + 0.0).removesuffix(".0"))


def _mass_entries(inertia: Inertia | None, per_metre: float) -> dict[str, Node | None]:
    if inertia is None:
        return dict.fromkeys(_MASS_KEYS)
    entries = {
        f"i{'xyz'[row]}{'xyz'[column]}": _number(inertia.tensor[row, column])
        for row in range(3)
        for column in range(row, 3)
    }
    com = Node([_number(x * per_metre) for x in inertia.com], 0)
    return dict(zip(_MASS_KEYS, (_number(inertia.mass), com, Node(entries, 0)), strict=True))


def _changed(row: Node, changes: Mapping[str, Node | None]) -> Node:
    """A new value takes the line of the old one, and so its comment."""
    entries = {key.lower(): node for key, node in row.entries().items()}
    for key, new in changes.items():
        if new is None:
            entries.pop(key, None)
        else:
            entries[key] = Node(new.content, entries[key].line if key in entries else 0)
    return Node(entries or {"a": _number(0)}, row.line)


def _comments(lines: Iterable[str], lines_above: int) -> dict[int, str]:
    numbered = enumerate(lines, start=lines_above + 1)
    return {number: found[1] for number, line in numbered if (found := _COMMENT.match(line))}


def _written(rows: Iterable[Node], comments: dict[int, str]) -> Iterator[str]:
    for row in rows:
        for index, (key, node) in enumerate(row.entries().items()):
            lead = "    " if index else "  - "
            for line in [line for line in comments if line < node.line]:
                yield lead[: 4 if index else 2] + comments.pop(line)
            yield f"{lead}{key}: {_flow(node)}  {comments.pop(node.line, '')}".rstrip()
    yield from (f"    {comment}" for comment in comments.values())


def _flow(node: Node) -> str:
    if isinstance(node.content, list):
        return f"[{', '.join(map(_flow, node.content))}]"
    if isinstance(node.content, dict):
        return f"{{{', '.join(f'{key}: {_flow(item)}' for key, item in node.content.items())}}}"
    text = node.content.strip()
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)
