"""Read what MoveIt's SRDF says of a robot: disabled pairs, groups and named poses."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from robot_dynamics.collision.world import Names
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files.input_limits import NESTING, URDF_BYTES, require_at_most
from robot_dynamics.model.files.reading import decode, located, read_bytes
from robot_dynamics.model.model import Model
from robot_dynamics.model.urdf.markup import Element, parse_markup
from robot_dynamics.robot import Robot


class Group(NamedTuple):
    """Joints that move together."""

    joints: tuple[str, ...]
    """In the order of the robot's `joint_names`."""
    tip: str | None
    """The end of its chain, if it has just one."""


@dataclass(frozen=True, eq=False)
class Srdf:
    """An SRDF, less the links and joints that the robot lacks."""

    disabled_pairs: Mapping[Names, str]
    """The reason for each pair of links that is not checked."""
    groups: Mapping[str, Group]
    poses: Mapping[str, Mapping[str, Mapping[str, float]]]
    """Joint positions by group, pose and joint."""
    text: str = field(repr=False)

    @classmethod
    def load(cls, source: str | os.PathLike[str], robot: Robot) -> "Srdf":
        """Read a file, or the XML itself."""
        if not isinstance(source, str | os.PathLike) or "\0" in os.fspath(source):
            raise RobotDynamicsError(f"srdf must be a path or XML, not {source!r:.80}.")
        is_text = isinstance(source, str) and source.lstrip("\ufeff \t\r\n").startswith("<")
        with located("the SRDF" if is_text else os.fspath(source)):
            text = str(source) if is_text else decode(read_bytes(Path(source), URDF_BYTES))
            root = _root(text)
            groups = _Groups(root, robot.model).read()
            return cls(_disabled_pairs(root, robot.model), groups, _poses(root, robot), text)


def _root(text: str) -> Element:
    root = parse_markup(text).find("robot")
    if root is None or root.find("link"):
        raise RobotDynamicsError("it is no SRDF, which is a <robot> without links of its own.")
    if macro := next((child for child in root.children if child.tag.startswith("xacro:")), None):
        raise macro.error(f"<{macro.tag:.60}> must be expanded first, with the xacro command.")
    return root


def _required(element: Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise element.error(f"<{element.tag}> needs the attribute '{attribute}'.")
    return element.attributes[attribute]


def _disabled_pairs(root: Element, model: Model) -> dict[Names, str]:
    order = {link.name: k for k, link in enumerate(model.links)}

    def pairs(tag: str) -> Iterator[tuple[Names, str]]:
        for element in root.find_all(tag):
            names = _required(element, "link1"), _required(element, "link2")
            if all(name in order for name in names):
                first, second = sorted(names, key=order.__getitem__)
                yield (first, second), element.attributes.get("reason") or "SRDF"

    whole = {_required(element, "link") for element in root.find_all("disable_default_collisions")}
    enabled, names = dict(pairs("enable_collisions")), list(order) if whole else []
    disabled = {
        (first, second): "Default"
        for k, second in enumerate(names)
        for first in names[:k]
        if (first in whole or second in whole) and (first, second) not in enabled
    }
    disabled.update(pairs("disable_collisions"))
    if (listed := root.find("disable_collisions")) and not disabled:
        raise listed.error(f"none of its disabled pairs are links of {model.name}.")
    return disabled


def _poses(root: Element, robot: Robot) -> dict[str, dict[str, dict[str, float]]]:
    poses: dict[str, dict[str, dict[str, float]]] = {}
    for state in root.find_all("group_state"):
        joints = [j for j in state.find_all("joint") if _required(j, "name") in robot.joint_names]
        by_name = poses.setdefault(_required(state, "group"), {})
        by_name[_required(state, "name")] = {j.attributes["name"]: _value(j) for j in joints}
    return poses


def _value(joint: Element) -> float:
    text = _required(joint, "value")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise joint.error(f"the value {text!r:.60} is no number.")
    return value


class _Groups:
    def __init__(self, root: Element, model: Model) -> None:
        self._elements = {_required(group, "name"): group for group in root.find_all("group")}
        self._coordinates = [joint.name for joint in model.coordinates]
        self._joint_of = {joint.child: joint for joint in model.joints}
        self._known: dict[str, tuple[set[str], set[str]]] = {}

    def read(self) -> dict[str, Group]:
        groups = {}
        for name in self._elements:
            joints, tips = self._members(name, 0)
            ordered = tuple(joint for joint in self._coordinates if joint in joints)
            groups[name] = Group(ordered, min(tips) if len(tips) == 1 else None)
        return groups

    def _members(self, name: str, depth: int) -> tuple[set[str], set[str]]:
        """Return a group's joints, and the tips of its chains."""
        require_at_most(depth, NESTING, "levels of groups in groups")
        if name in self._known or name not in self._elements:
            return self._known.get(name, (set(), set()))
        joints, tips = self._known[name] = set[str](), set[str]()
        for child in self._elements[name].children:
            if child.tag == "joint":
                joints.add(_required(child, "name"))
            elif child.tag == "link" and (joint := self._joint_of.get(_required(child, "name"))):
                joints.add(joint.name)
            elif child.tag == "chain" and (link := _required(child, "tip_link")) in self._joint_of:
                tips.add(link)
                while link != _required(child, "base_link") and link in self._joint_of:
                    joints.add(self._joint_of[link].name)
                    link = self._joint_of[link].parent
            elif child.tag == "group":
                inner_joints, inner_tips = self._members(_required(child, "name"), depth + 1)
                joints |= inner_joints
                tips |= inner_tips
        return joints, tips
