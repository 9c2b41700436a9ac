"""XML, read as leniently as urdfdom reads it.

Robot files that work in RViz have `--` in comments, undeclared prefixes, a bare `&` or a blank
line before the declaration, all of which a conforming parser refuses. This reader keeps only
elements and their text. It skips a DOCTYPE, so no entity is ever declared, expanded or fetched.
"""

import re
from dataclasses import dataclass, field

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files import input_limits

_CDATA = "<![CDATA["
_SKIPPED = (("<!--", "-->"), (_CDATA, "]]>"), ("<?", "?>"), ("<!", ">"))
_NAME = r"""[^\s<>/="']+"""
_TAG_START = re.compile(rf"<\s*(/?)({_NAME})")
_ATTRIBUTE = re.compile(rf"""\s*({_NAME})\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_TAG_END = re.compile(r"\s*(/?)>")
_REFERENCE = re.compile(r"&(lt|gt|amp|quot|apos|#[0-9]{1,6}|#x[0-9a-fA-F]{1,5});")
_PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


@dataclass
class Element:
    """A tag, with the line on which it starts, and its place in the text."""

    tag: str
    line: int = 0
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    text: str = ""
    start: int = 0
    end: int = 0

    def find_all(self, tag: str) -> list["Element"]:
        """Return the children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def find(self, tag: str) -> "Element | None":
        """Return the first child with this tag."""
        return next((child for child in self.children if child.tag == tag), None)

    def error(self, message: str) -> RobotDynamicsError:
        """Return an error about this element."""
        return RobotDynamicsError(f"{message} (line {self.line})")


def parse_markup(text: str) -> Element:
    """Return a nameless element that holds the text's top-level elements."""
    opened = [Element("")]
    position, counted_to, line, count = 0, 0, 1, 0
    while (start := text.find("<", position)) >= 0:
        if (between := text[position:start]).strip():
            opened[-1].text += _REFERENCE.sub(_character, between)
        line, counted_to = line + text.count("\n", counted_to, start), start
        count += 1
        input_limits.require_at_most(count, input_limits.XML_TAGS, "XML tags")
        if text.startswith(("<!", "<?"), start):
            position = _skip(text, start, line)
            if text.startswith(_CDATA, start):
                opened[-1].text += text[start + len(_CDATA) : position - len("]]>")]
        else:
            position = _read_tag(text, start, line, opened)
    if len(opened) > 1:
        raise _malformed(f"<{opened[-1].tag:.60}> is never closed", opened[-1].line)
    return opened[0]


def _skip(text: str, position: int, line: int) -> int:
    start, end = next(pair for pair in _SKIPPED if text.startswith(pair[0], position))
    found = text.find(end, position + len(start))
    if found < 0:
        raise _malformed(f"{start} has no {end}", line)
    return found + len(end)


def _read_tag(text: str, position: int, line: int, opened: list[Element]) -> int:
    """Open or close an element, and return the position after the tag."""
    start = _TAG_START.match(text, position)
    if not start:
        raise _malformed("'<' starts no tag", line)
    element = Element(start[2], line, start=position)
    end = _TAG_END.match(text, _read_attributes(text, start.end(), element))
    if not end:
        raise _malformed(f"<{element.tag:.60}> lacks a quote, an '=' or its '>'", line)
    is_closing = bool(start[1])
    if is_closing and len(opened) > 1:  # urdfdom passes over one that follows the robot
        closed = opened.pop()
        closed.end = end.end()
        if closed.tag != element.tag:
            expected = f"<{closed.tag:.60}> of line {closed.line}"
            raise _malformed(f"</{element.tag:.60}> doesn't close {expected}", line)
    elif not is_closing:
        element.end = end.end()
        opened[-1].children.append(element)
        if not end[1]:
            input_limits.require_at_most(len(opened), input_limits.NESTING, "levels of nesting")
            opened.append(element)
    return end.end()


def _read_attributes(text: str, position: int, element: Element) -> int:
    while match := _ATTRIBUTE.match(text, position):
        if match[1] in element.attributes:
            raise _malformed(f"<{element.tag:.60}> has {match[1]!r:.60} twice", element.line)
        element.attributes[match[1]] = _REFERENCE.sub(_character, match[2] or match[3] or "")
        position = match.end()
    return position


def _character(reference: re.Match[str]) -> str:
    name = reference[1]
    if name in _PREDEFINED:
        return _PREDEFINED[name]
    return chr(int(name[2:], 16) if name[1] == "x" else int(name[1:]))


def _malformed(fault: str, line: int) -> RobotDynamicsError:
    return RobotDynamicsError(f"not valid XML: {fault}. (line {line})")
