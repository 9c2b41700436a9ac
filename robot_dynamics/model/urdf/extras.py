"""The parts of a URDF that the model doesn't hold, such as `<ros2_control>` and `<gazebo>`."""

import re
from collections.abc import Collection
from xml.etree import ElementTree

from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import JointType
from robot_dynamics.model.urdf.markup import Element, parse_markup

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add_extras(written: ElementTree.Element, model: Model, own_tags: Collection[str]) -> None:
    """Copy the other top-level tags of the model's file, less what names a part that is gone."""
    robot = parse_markup(model.urdf_text or "").find("robot")
    if robot is None:
        return
    kept = {link.name for link in model.links} | {joint.name for joint in model.joints}
    parts = [*robot.find_all("link"), *robot.find_all("joint")]
    gone = {part.attributes.get("name", "") for part in parts} - kept
    moving = {joint.name for joint in model.joints if joint.type is not JointType.FIXED}
    joints = (j for j in robot.find_all("joint") if j.attributes.get("type") != "fixed")
    stilled = {joint.attributes.get("name", "") for joint in joints} - moving
    for extra in robot.children:
        if extra.tag not in own_tags and extra.attributes.get("reference") not in gone:
            _copy(extra, written, stilled)
    _declare_prefixes(written, robot)


def _copy(element: Element, parent: ElementTree.Element, stilled: Collection[str]) -> None:
    joints = element.find_all("joint") if element.tag == "transmission" else [element]
    drives = (joint.attributes.get("name") for joint in joints if joint.tag == "joint")
    if element.tag.startswith("xacro:") or any(name in stilled for name in drives):
        return
    attributes = {key: _NOT_IN_XML.sub("", text) for key, text in element.attributes.items()}
    copy = ElementTree.SubElement(parent, element.tag, attributes)
    copy.text = _NOT_IN_XML.sub("", element.text) if element.text.strip() else None
    for child in element.children:
        _copy(child, copy, stilled)


def _declare_prefixes(written: ElementTree.Element, robot: Element) -> None:
    """A conforming parser refuses a prefix that is not declared, though urdfdom takes it."""
    names = {name for element in written.iter() for name in (element.tag, *element.attrib)}
    for prefix in sorted({name.partition(":")[0] for name in names if ":" in name}):
        if prefix not in ("xml", "xmlns"):
            key = f"xmlns:{prefix}"
            written.set(key, robot.attributes.get(key) or f"urn:{prefix}")
