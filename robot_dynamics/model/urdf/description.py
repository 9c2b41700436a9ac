"""What to publish as `robot_description`: the user's own URDF wherever that tells the truth."""

import re
from dataclasses import replace
from typing import Any

from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, Link
from robot_dynamics.model.urdf.markup import Element, parse_markup
from robot_dynamics.model.urdf.reader import read_urdf
from robot_dynamics.model.urdf.writer import to_urdf

_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_ONE, _THREE = re.compile(rf"\s*{_NUMBER}"), re.compile(rf" *{_NUMBER}( +{_NUMBER}){{2}} *")
_NUMBERS = {
    "origin": ("xyz", "rpy"),
    "axis": ("xyz",),
    "limit": ("lower", "upper", "effort", "velocity"),
    "dynamics": ("damping", "friction"),
    "mimic": ("multiplier", "offset"),
    "calibration": ("rising", "falling"),
    "safety_controller": ("soft_lower_limit", "soft_upper_limit", "k_position", "k_velocity"),
}
_REQUIRED = {"limit": {"effort", "velocity"}, "safety_controller": {"k_velocity"}, "axis": {"xyz"}}


def description(model: Model) -> str:
    """Return the text that the model was read from, or `to_urdf` if that would mislead or fail."""
    text = model.urdf_text
    if text is not None and _is_unchanged(model, text) and _suits_urdfdom(text, model):
        return text
    return to_urdf(model)


def _is_unchanged(model: Model, text: str) -> bool:
    read = read_urdf(text)
    return not read.unsupported and _facts(read.model) == _facts(model)


def _facts(model: Model) -> list[Any]:
    return [
        model.gravity.tolist(),
        *map(_link_facts, model.links),
        *map(_joint_facts, model.joints),
    ]


def _link_facts(link: Link) -> tuple[Any, ...]:
    body = link.inertia
    return link.name, body and (body.mass, body.com.tolist(), body.tensor.tolist())


def _joint_facts(joint: Joint) -> tuple[Any, ...]:
    limits = replace(joint.limits, lower=joint.stops[0], upper=joint.stops[1])
    drive = joint.armature, joint.damping, joint.friction, joint.torque_offset
    place = joint.parent, joint.origin.tolist(), joint.axis.tolist()
    return joint.name, joint.type, place, joint.mimic, limits, joint.soft_limits, drive


def _suits_urdfdom(text: str, model: Model) -> bool:
    """Whether the urdfdom of every ROS 2 release reads this robot. We take more than it does."""
    robot = parse_markup(text).find("robot") or Element("")
    materials = [material.attributes.get("name") for material in robot.find_all("material")]
    joints = robot.find_all("joint")
    mimics = {joint.name for joint in model.joints if joint.mimic}
    parts = [part for link in robot.find_all("link") for part in link.children]
    return (
        "name" in robot.attributes
        and robot.attributes.get("version", "1.0") == "1.0"
        and len(set(materials)) == len(materials)
        and len(robot.find_all("link")) == len(model.links)
        and len(joints) == len(model.joints)
        and all(j.attributes["name"] in mimics for j in joints if _is_follower(j))
        and all(map(_is_strict_joint, joints))
        and not any(map(_has_quaternion, (*joints, *parts)))
        and not any(map(_has_capsule, parts))
    )


def _is_follower(joint: Element) -> bool:
    return joint.attributes["type"] != "fixed" and joint.find("mimic") is not None


def _is_strict_joint(joint: Element) -> bool:
    if joint.attributes["type"] in ("revolute", "prismatic") and not joint.find("limit"):
        return False
    dynamics = joint.find("dynamics")
    if dynamics and not dynamics.attributes.keys() & {"damping", "friction"}:
        return False
    return all(_is_strict(part) for tag in _NUMBERS if (part := joint.find(tag)))


def _is_strict(part: Element) -> bool:
    form = _THREE if part.tag in ("origin", "axis") else _ONE
    texts = (part.attributes[key] for key in _NUMBERS[part.tag] if key in part.attributes)
    return part.attributes.keys() >= _REQUIRED.get(part.tag, set()) and all(
        map(form.fullmatch, texts)
    )


def _has_quaternion(part: Element) -> bool:
    return any("quat_xyzw" in origin.attributes for origin in part.find_all("origin"))


def _has_capsule(part: Element) -> bool:
    return any(geometry.find("capsule") for geometry in part.find_all("geometry"))
