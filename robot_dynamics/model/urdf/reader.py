"""From URDF text to a model."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from urdf_parser_py import urdf as urdf_parser

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.transforms import rotation_from_rpy, transform
from robot_dynamics.geometry.vectors import Matrix, vector, without_rounding_noise
from robot_dynamics.model.editing import without_orphan_mimics
from robot_dynamics.model.files import kinds
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.limits.changes import within_soft_limits
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link, Mimic
from robot_dynamics.model.tree import as_tree, with_direct_mimics
from robot_dynamics.model.urdf.attributes import read_numbers
from robot_dynamics.model.urdf.cleanup import Cleanup
from robot_dynamics.model.urdf.joint_limits import read_limits, read_soft_limits
from robot_dynamics.model.urdf.markup import Element, parse_markup
from robot_dynamics.model.urdf.writer import EXTENSION_TAG
from robot_dynamics.model.visuals import UNPAINTED, Box, Cylinder, Mesh, Shape, Sphere, Visual

_MOVING_TYPES = {
    "revolute": JointType.REVOLUTE,
    "continuous": JointType.REVOLUTE,
    "prismatic": JointType.PRISMATIC,
}
_LINE_BREAKS = re.compile(r"[\t\r\n]+")
_XACRO_DEFINITIONS = {"xacro:property", "xacro:arg"}
_XACRO = "xacro tags are ignored: xacro is expanded only from a file whose name has '.xacro'."


@dataclass(frozen=True)
class ParsedUrdf:
    """A model whose meshes are not looked up yet, and in which unsupported joints are fixed."""

    model: Model
    unsupported: dict[str, str]
    """The type, floating or planar, of each such joint."""


def read_urdf(text: str) -> ParsedUrdf:
    """Return the robot in the text."""
    document = parse_markup(text)
    robot = _robot_element(document)
    cleanup = Cleanup(robot)
    parsed = urdf_parser.Robot.from_xml_string(cleanup.xml)
    links = [_link(link) for link in parsed.links]
    warnings = [
        *cleanup.warnings,
        *_unread_warnings(document, robot),
        *_range_warnings(parsed.joints),
    ]
    pairs = zip(parsed.joints, robot.find_all("joint"), strict=True)
    joints = [_joint(joint, element, warnings) for joint, element in pairs]
    unsupported = {j.name: j.type for j in parsed.joints if j.type in ("floating", "planar")}
    if not unsupported:
        joints = _without_doubles(joints, warnings)
    if any(j.parent == "world" for j in joints) and "world" not in parsed.link_map:
        links.insert(0, Link("world"))
        warnings.append("the link 'world' is used but not declared, so it was added.")
    tree_links, tree_joints = as_tree(links, joints)
    model = Model(
        name=checked_name(_LINE_BREAKS.sub(" ", robot.attributes.get("name") or "robot")),
        links=tree_links,
        joints=tree_joints,
        warnings=tuple(warnings),
        notes=tuple(cleanup.notes),
        urdf_text=text,
    )
    model = without_orphan_mimics(model)
    model = _with_extension(model, robot.find(EXTENSION_TAG))
    model = replace(model, joints=with_direct_mimics(model.joints))
    return ParsedUrdf(model, unsupported)


def _robot_element(document: Element) -> Element:
    robot = document.find("robot")
    if robot and robot.find("link"):
        return robot
    top = robot or next(iter(document.children), None)
    if top and not _has_xacro(top):
        kinds.refuse_by_tags(top.tag, {child.tag for child in top.children})
    if top and {child.tag for child in top.children} - _XACRO_DEFINITIONS == {"xacro:macro"}:
        macros = [macro.attributes.get("name", "") for macro in top.find_all("xacro:macro")]
        kinds.refuse_empty_xacro("...", macros, ())
    if robot is None:
        found = f"<{top.tag:.60}>" if top else "no XML"
        raise RobotDynamicsError(f"a URDF has a <robot> element at the top, but this has {found}.")
    hint = f" Its {_XACRO}" if _has_xacro(robot) else ""
    raise robot.error(f"the robot has no <link>.{hint}")


def _has_xacro(robot: Element) -> bool:
    tags = {child.tag for child in robot.children if child.tag.startswith("xacro:")}
    return bool(tags - _XACRO_DEFINITIONS)


def _unread_warnings(document: Element, robot: Element) -> list[str]:
    outside = [
        f"the <{element.tag}> of line {element.line} is outside the first <robot>, and is ignored."
        for element in document.children
        if element is not robot and element.tag in ("robot", "link", "joint")
    ]
    return [*outside[:1], _XACRO] if _has_xacro(robot) else outside[:1]


def _range_warnings(joints: list[Any]) -> list[str]:
    names = [
        joint.name
        for joint in joints
        if joint.type in ("revolute", "prismatic") and joint.limit.lower == joint.limit.upper == 0
    ]
    warning = f"these joints have no range, so they are unlimited: {list_names(names)}."
    return [warning] if names else []


def _without_doubles(joints: list[Joint], warnings: list[str]) -> list[Joint]:
    """Two includes often fix the same link in the same place, which urdfdom takes."""
    kept: dict[Any, Joint] = {}
    for joint in joints:
        is_fixed = joint.type is JointType.FIXED
        key = (joint.parent, joint.child, *joint.origin.flat) if is_fixed else joint
        if (first := kept.setdefault(key, joint)) is not joint:
            warnings.append(f"joint {joint.name!r} repeats {first.name!r}, and is left out.")
    return list(kept.values())


def _with_extension(model: Model, extension: Element | None) -> Model:
    if extension is None:
        return model
    if "gravity" in extension.attributes:
        model = replace(model, gravity=vector(read_numbers(extension, "gravity", 3)))
    if extension.attributes.get("soft_limits") == "true":
        model = within_soft_limits(model)
    return replace(model, tip=extension.attributes.get("tip"))


def _pose(origin: Any) -> Matrix:
    return transform(without_rounding_noise(rotation_from_rpy(*origin.rpy)), origin.xyz)


def _link(link: Any) -> Link:
    with located(f"link {link.name!r}"):
        inertia = _inertia(link.inertial) if link.inertial else None
    collisions = (Visual(_shape(part.geometry), _pose(part.origin)) for part in link.collisions)
    return Link(link.name, inertia, tuple(map(_visual, link.visuals)), tuple(collisions))


def _inertia(inertial: Any) -> Inertia:
    if inertial.mass < 0:
        raise RobotDynamicsError(f"the mass is negative: {inertial.mass:g} kg.")
    rotation = _pose(inertial.origin)[:3, :3].astype(float)
    tensor = rotation @ np.array(inertial.inertia.to_matrix()) @ rotation.T
    return Inertia(inertial.mass, inertial.origin.xyz, (tensor + tensor.T) / 2)


def _visual(visual: Any) -> Visual:
    shape = _shape(visual.geometry)
    may_have_colors = isinstance(shape, Mesh) and not shape.path.lower().endswith(".stl")
    color = None if may_have_colors else UNPAINTED
    if visual.material:
        red, green, blue, opacity = (min(max(x, 0.0), 1.0) for x in visual.material.color.rgba)
        color = (red, green, blue, opacity)
    return Visual(shape, _pose(visual.origin), color)


def _shape(geometry: Any) -> Shape:
    if isinstance(geometry, urdf_parser.Box):
        return Box(tuple(geometry.size))
    if isinstance(geometry, urdf_parser.Cylinder):
        return Cylinder(geometry.radius, geometry.length)
    if isinstance(geometry, urdf_parser.Sphere):
        return Sphere(geometry.radius)
    return Mesh(geometry.filename, tuple(geometry.scale))


def _joint(joint: Any, element: Element, warnings: list[str]) -> Joint:
    fixed = Joint(joint.name, JointType.FIXED, joint.parent, joint.child, _pose(joint.origin))
    if joint.type not in _MOVING_TYPES:
        return fixed
    with located(f"joint {joint.name!r}"):
        length = math.hypot(*joint.axis)
        if length < 1e-9:
            raise element.error("the axis is zero; give a direction, such as '0 0 1'.")
        mimic = joint.mimic
        return replace(
            fixed,
            type=_MOVING_TYPES[joint.type],
            axis=np.array(joint.axis) / length,
            limits=read_limits(element, warnings),
            soft_limits=read_soft_limits(element, warnings),
            mimic=Mimic(mimic.joint, mimic.multiplier, mimic.offset) if mimic else None,
            **_dynamics(joint, element, warnings),
        )


def _dynamics(joint: Any, element: Element, warnings: list[str]) -> dict[str, Any]:
    values = {"damping": joint.dynamics.damping, "friction": joint.dynamics.friction}
    dynamics = element.find("dynamics") or Element("dynamics")
    for key in ("armature", "torque_offset"):
        if dynamics.attributes.get(key, "").strip():
            values[key] = read_numbers(dynamics, key, 1)[0]
    for key in ("damping", "friction", "armature"):
        if values.get(key, 0) < 0:
            warnings.append(
                f"joint {joint.name!r}: the {key} is negative, {values.pop(key):g}, and is taken "
                f"as 0. (line {dynamics.line})"
            )
    return values
