"""From a model to URDF text that ROS tools accept, and that reads back as the same robot."""

import math
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.vectors import Matrix
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link
from robot_dynamics.model.rotations import rpy_from_rotation
from robot_dynamics.model.urdf.attributes import UNLIMITED
from robot_dynamics.model.urdf.extras import add_extras
from robot_dynamics.model.visuals import Box, Color, Cylinder, Mesh, Shape, Sphere

EXTENSION_TAG = "robot_dynamics"
"""The element that holds gravity and the tip. Other URDF readers pass over it."""


def to_urdf(model: Model) -> str:
    """Return the model as URDF in ASCII, with the blocks that other programs had in its file."""
    robot = Element("robot", name=model.name)
    extension = SubElement(robot, EXTENSION_TAG, gravity=number_text(*model.gravity))
    if model.tip is not None:
        extension.set("tip", model.tip)
    if any(joint.hard_range for joint in model.joints):
        extension.set("soft_limits", "true")
    colors = dict.fromkeys(v.color for link in model.links for v in link.visuals if v.color)
    materials = {color: f"color{number}" for number, color in enumerate(colors, start=1)}
    _add_link(robot, model.links[0], materials)
    for joint, link in zip(model.joints, model.links[1:], strict=True):
        _add_joint(robot, joint)
        _add_link(robot, link, materials)
    add_extras(robot, model, ("link", "joint", "material", EXTENSION_TAG))
    weightless = any(link.collisions and link.inertia is None for link in model.links)
    if weightless and robot.find("mujoco") is None:
        # MuJoCo would fill the collision shapes of such a link with water.
        SubElement(SubElement(robot, "mujoco"), "compiler", inertiafromgeom="false")
    ElementTree.indent(robot)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(robot).decode("ascii")}\n'


def number_text(*numbers: float) -> str:
    """Return the shortest text that gives the same floats back."""
    return " ".join(repr(float(number) + 0.0).removesuffix(".0") for number in numbers)


def _add_origin(parent: Element, pose: Matrix) -> None:
    rpy = rpy_from_rotation(pose[:3, :3])
    SubElement(parent, "origin", xyz=number_text(*pose[:3, 3]), rpy=number_text(*rpy))


def _add_link(robot: Element, link: Link, materials: dict[Color, str]) -> None:
    element = SubElement(robot, "link", name=link.name)
    if link.inertia is not None:
        element.append(inertial_element(link.inertia))
    for visual in link.visuals:
        drawn = SubElement(element, "visual")
        _add_origin(drawn, visual.origin)
        _add_shape(SubElement(drawn, "geometry"), visual.shape)
        if visual.color is not None:
            material = SubElement(drawn, "material", name=materials[visual.color])
            SubElement(material, "color", rgba=number_text(*visual.color))
    for collision in link.collisions:
        solid = SubElement(element, "collision")
        _add_origin(solid, collision.origin)
        _add_shape(SubElement(solid, "geometry"), collision.shape)


def inertial_element(inertia: Inertia) -> Element:
    """Return an `<inertial>`."""
    element = Element("inertial")
    SubElement(element, "origin", xyz=number_text(*inertia.com), rpy="0 0 0")
    SubElement(element, "mass", value=number_text(inertia.mass))
    entries = {
        f"i{'xyz'[row]}{'xyz'[column]}": number_text(inertia.tensor[row, column])
        for row in range(3)
        for column in range(row, 3)
    }
    SubElement(element, "inertia", entries)
    return element


def _add_shape(geometry: Element, shape: Shape) -> None:
    match shape:
        case Box(size):
            SubElement(geometry, "box", size=number_text(*size))
        case Cylinder(radius, length):
            SubElement(geometry, "cylinder", radius=number_text(radius), length=number_text(length))
        case Sphere(radius):
            SubElement(geometry, "sphere", radius=number_text(radius))
        case Mesh(path, scale, is_found):
            address = Path(path).as_uri() if is_found else path
            SubElement(geometry, "mesh", filename=address, scale=number_text(*scale))


def _add_joint(robot: Element, joint: Joint) -> None:
    element = SubElement(robot, "joint", name=joint.name, type=joint.type_name)
    SubElement(element, "parent", link=joint.parent)
    SubElement(element, "child", link=joint.child)
    _add_origin(element, joint.origin)
    if joint.type is JointType.FIXED:
        return
    SubElement(element, "axis", xyz=number_text(*joint.axis))
    _add_limit(element, joint)
    if soft := joint.soft_limits:
        ends = {"soft_lower_limit": soft.lower, "soft_upper_limit": soft.upper}
        gains = {"k_position": soft.k_position, "k_velocity": soft.k_velocity}
        SubElement(element, "safety_controller", _attributes(ends | gains))
    losses = {"damping": joint.damping, "friction": joint.friction}
    ours = {key: x for key in ("armature", "torque_offset") if (x := getattr(joint, key))}
    if ours or any(losses.values()):
        SubElement(element, "dynamics", _attributes(losses | ours))
    if mimic := joint.mimic:
        coupling = {
            "multiplier": number_text(mimic.multiplier),
            "offset": number_text(mimic.offset),
        }
        SubElement(element, "mimic", {"joint": mimic.leader, **coupling})


def _add_limit(element: Element, joint: Joint) -> None:
    """URDF requires an effort and a velocity, and by custom zero means that there is none.

    No version is named for the acceleration and the jerk: a urdfdom that doesn't know these
    passes over them, but would refuse version 1.2.
    """
    values = {}
    if joint.type_name != "continuous":
        values["lower"], values["upper"] = joint.stops
    for key in ("effort", "velocity", "acceleration", "jerk"):
        if math.isfinite(value := getattr(joint.limits, key)):
            values[key] = value
        elif key in ("effort", "velocity"):
            values[key] = 0
    if any(values.values()):
        SubElement(element, "limit", _attributes(values))


def _attributes(values: Mapping[str, float]) -> dict[str, str]:
    return {key: number_text(min(max(x, -UNLIMITED), UNLIMITED)) for key, x in values.items()}
