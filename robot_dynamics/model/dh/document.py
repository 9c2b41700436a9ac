"""YAML as plain text, lists and mappings that know their line.

Only PyYAML's parser is used. Nothing is constructed or executed, and YAML's own guesses at
types (`1e-3` as text, `010` as eight, `no` as false) never apply.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import yaml

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.model.files import input_limits

FLAGS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}

_Choice = TypeVar("_Choice")
_PASTED = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\x1a"), ""),
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u201c\u201d"), '"'),
}
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "float", "int", "seq", "map")}
_DECIMAL_COMMA = "A decimal comma splits a number in two; write a point, as in 0.5."


@dataclass(frozen=True)
class Node:
    """Text, a list of nodes, or a mapping from text to nodes."""

    content: "str | list[Node] | dict[str, Node]"
    line: int
    size: int = 1
    """The number of nodes in it, with aliases expanded."""

    @property
    def is_empty(self) -> bool:
        """Whether no value was given."""
        return isinstance(self.content, str) and self.content.lower() in ("", "~", "null")

    def error(self, message: str) -> RobotDynamicsError:
        """Return an error about this node."""
        return RobotDynamicsError(f"{message} (line {self.line})" if self.line else message)

    def text(self) -> str:
        """Return the node as a single value."""
        if not isinstance(self.content, str):
            raise self.error("expected a single value, not a list or a mapping.")
        if self.is_empty:
            raise self.error("the value is missing.")
        return self.content.strip()

    def choice(self, kind: str, choices: Mapping[str, _Choice]) -> _Choice:
        """Return what the node's word, in any letter case, stands for."""
        word = self.text().lower()
        if word not in choices:
            raise self.error(unknown_name(kind, self.text(), choices))
        return choices[word]

    def items(self, count: int | None = None) -> list["Node"]:
        """Return the node as a list, of `count` items if that is given."""
        wanted = "a list" if count is None else f"a list of {count} values"
        if not isinstance(self.content, list):
            raise self.error(f"expected {wanted}, in [ ] or with a '- ' before each.")
        if count is not None and len(self.content) != count:
            hint = f" {_DECIMAL_COMMA}" if len(self.content) > count else ""
            raise self.error(f"expected {wanted}, not {len(self.content)}.{hint}")
        return self.content

    def entries(self) -> dict[str, "Node"]:
        """Return the node as a mapping with any keys."""
        if not isinstance(self.content, dict):
            found = "a list" if isinstance(self.content, list) else f"{self.content!r:.60}"
            raise self.error(f"expected 'key: value' pairs, not {found}.")
        return self.content

    def leaves(self, path: str = "") -> Iterator[tuple[str, "Node"]]:
        """Yield all that is no mapping, each under its keys with a dot before every one."""
        if isinstance(self.content, dict):
            for key, value in self.content.items():
                yield from value.leaves(f"{path}.{key}")
        else:
            yield path, self

    def fields(
        self, keys: Collection[str], hints: Mapping[str, str] | None = None
    ) -> dict[str, "Node"]:
        """Return the node as a mapping from some of `keys`, which may be in any letter case."""
        fields: dict[str, Node] = {}
        for written, node in self.entries().items():
            key = written.lower()
            if hints and key in hints:
                raise node.error(f"the key {written!r} {hints[key]}")
            if key not in keys:
                hint = " Put a space after the colon." if ":" in key else ""
                raise node.error(unknown_name("key", written, keys) + hint)
            if key in fields:
                raise node.error(f"the key {key!r} is given twice.")
            fields[key] = node
        return fields


def as_node(value: object, depth: int = 0) -> Node:
    """Return Python's dicts and single values as the nodes that their YAML would give."""
    input_limits.require_at_most(depth, input_limits.NESTING, "levels of nesting")
    if isinstance(value, Mapping):
        return Node({str(key): as_node(item, depth + 1) for key, item in value.items()}, 0)
    return Node("" if value is None else str(value), 0)


def split_lines(text: str) -> list[str]:
    """Return the lines, whatever system ended them."""
    return re.split(r"\r{0,2}\n|\r", text)


def parse_document(text: str, unit_tags: Mapping[str, str] | None = None) -> Node:
    """Return the one YAML document in the text. `unit_tags` gives the unit of each allowed tag."""
    lines = split_lines(text.translate(_PASTED))
    lines = ["" if line.startswith("```") else line for line in lines]  # Copied with its fence.
    for number, line in enumerate(lines, start=1):
        if re.match(r" *\t[ \t]*[^ \t#]", line):
            raise RobotDynamicsError(f"line {number} is indented with a tab; YAML needs spaces.")
    try:
        events = yaml.parse("\n".join(lines).replace("\t", " "), Loader=yaml.BaseLoader)
        return _Composer(events, unit_tags or {}).document()
    except yaml.MarkedYAMLError as error:
        line = f" (line {error.problem_mark.line + 1})" if error.problem_mark else ""
        raise RobotDynamicsError(f"not valid YAML: {error.problem}.{line}") from None
    except (yaml.YAMLError, OverflowError, UnicodeError) as error:
        raise RobotDynamicsError(f"not valid YAML: {str(error).splitlines()[0]}.") from None


class _Composer:
    def __init__(self, events: Iterator[yaml.Event], unit_tags: Mapping[str, str]) -> None:
        self._events, self._unit_tags = events, unit_tags
        self._anchors: dict[str | None, Node] = {}
        self._count = 0

    def document(self) -> Node:
        nodes = [self._node(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]
        documents = [node for node in nodes if not node.is_empty]
        if not documents:
            raise RobotDynamicsError("the file is empty.")
        if len(documents) > 1:
            raise documents[1].error("a second YAML document starts here; a file holds only one.")
        return documents[0]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        input_limits.require_at_most(depth, input_limits.NESTING, "levels of nesting")
        here = Node("", event.start_mark.line + 1 if event.start_mark else 0)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise here.error(f"the alias *{event.anchor} has no complete anchor before it.")
            self._add(self._anchors[event.anchor].size)
            return self._anchors[event.anchor]
        tag = getattr(event, "tag", None)
        if isinstance(event, yaml.ScalarEvent) and event.tag in self._unit_tags:
            event.value = f"({event.value}) {self._unit_tags[str(tag)]}"
        elif tag is not None and tag not in _PLAIN_TAGS:
            raise here.error(f"the YAML tag {tag!r:.80} is not allowed; write plain values.")
        before = self._count
        self._add(1)
        node = Node(self._content(event, depth), here.line, self._count - before)
        self._anchors[event.anchor] = node
        return node

    def _content(self, event: yaml.NodeEvent, depth: int) -> str | list[Node] | dict[str, Node]:
        if isinstance(event, yaml.ScalarEvent):
            return event.value
        children = []
        while isinstance(inner := next(self._events), yaml.NodeEvent):
            children.append(self._node(inner, depth + 1))
        return children if isinstance(event, yaml.SequenceStartEvent) else _mapping(children)

    def _add(self, count: int) -> None:
        self._count += count
        input_limits.require_at_most(
            self._count, input_limits.YAML_VALUES, "values, with aliases expanded"
        )


def _mapping(keys_and_values: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, value in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        if not isinstance(key.content, str):
            raise key.error("a key must be a word, not a list or a mapping.")
        if value.is_empty and key.content[:1].isdigit():
            raise key.error(f"{key.content!r:.60} stands alone after a comma. {_DECIMAL_COMMA}")
        if key.content in entries:
            raise key.error(f"the key {key.content!r:.60} is given twice.")
        entries[key.content] = Node(value.content, key.line, value.size)
    merged = entries.pop("<<", Node([], 0))
    for defaults in merged.content if isinstance(merged.content, list) else [merged]:
        entries = {**defaults.entries(), **entries}
    return entries
