"""Changing a few tags of a user's URDF, and leaving every other character as it is."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.etree import ElementTree

from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.model.urdf.markup import Element, parse_markup
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.urdf.writer import inertial_element, number_text

_Edit = tuple[int, int, str]
"""The start and the end of a stretch of text, and what takes its place."""


def with_dynamics(
    text: str, inertias: Mapping[str, Inertia | None], drives: Mapping[str, Mapping[str, float]]
) -> str:
    """Return the URDF with these links' `<inertial>`, and these values in joints' `<dynamics>`."""
    robot = _robot(text)
    edits: list[_Edit] = []
    for link in robot.find_all("link"):
        if (name := link.attributes["name"]) in inertias:
            inertia = inertias[name]
            new = None if inertia is None else inertial_element(inertia)
            edits += _replaced(text, link, "inertial", new)
    for joint in robot.find_all("joint"):
        if values := drives.get(joint.attributes.get("name", "")):
            before = (joint.find("dynamics") or Element("dynamics")).attributes
            numbers = {key: number_text(value) for key, value in values.items()}
            # urdfdom refuses a <dynamics> that has neither damping nor friction.
            dynamics = ElementTree.Element("dynamics", {"damping": "0", **before, **numbers})
            edits += _replaced(text, joint, "dynamics", dynamics)
    return _edited(text, edits)


def moved(text: str, old_folder: Path, new_folder: Path) -> str:
    """Return the URDF with other addresses for the meshes that its new place would lose."""
    before, after = PackageFinder((), old_folder), PackageFinder((), new_folder)
    edits = []
    for mesh in _descendants(_robot(text), "mesh"):
        address = mesh.attributes.get("filename", "").strip()
        if (path := before.file(address)) and after.file(address) != path:
            relative = Path(os.path.relpath(path, new_folder)).as_posix()
            new = path.as_uri() if "://" in address else relative
            element = ElementTree.Element("mesh", {**mesh.attributes, "filename": new})
            edits.append((mesh.start, mesh.end, _markup(element, "")))
    return _edited(text, edits)


def _robot(text: str) -> Element:
    return parse_markup(text).find("robot") or Element("robot")


def _descendants(element: Element, tag: str) -> Iterator[Element]:
    for child in element.children:
        yield from [child] if child.tag == tag else _descendants(child, tag)


def _replaced(text: str, parent: Element, tag: str, new: ElementTree.Element | None) -> list[_Edit]:
    """Return the edits after which `new` is the parent's only child with this tag."""
    old = parent.find_all(tag)
    removals = [(len(text[: child.start].rstrip()), child.end, "") for child in old]
    if new is None:
        return removals
    if old:
        first = old[0].start, old[0].end, _markup(new, _line_start(text, old[0]))
        return [first, *removals[1:]]
    outer = _line_start(text, parent)
    inner = _line_start(text, parent.children[0]) if parent.children else outer and f"{outer}  "
    added = inner + _markup(new, inner)
    if text.endswith("/>", 0, parent.end):
        return [(parent.end - 2, parent.end, f">{added}{outer}</{parent.tag}>")]
    end = len(text[: text.rindex("<", 0, parent.end)].rstrip())
    return [(end, end, added)]


def _line_start(text: str, element: Element) -> str:
    """Return the line end and the indent before an element, or "" if it shares its line."""
    before, newline, indent = text[: element.start].rpartition("\n")
    return "" if indent.strip() else "\r" * before.endswith("\r") + newline + indent


def _markup(element: ElementTree.Element, line_start: str) -> str:
    ElementTree.indent(element, "  " if line_start else "")
    lines = ElementTree.tostring(element, encoding="unicode").replace(" />", "/>")
    return lines.replace("\n", line_start)


def _edited(text: str, edits: Iterable[_Edit]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text
