"""The tip: which link it is when the user names none, and a tool frame that the user adds."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import ROUNDED_ROTATION
from robot_dynamics.geometry.transforms import rotation_from_rpy, transform
from robot_dynamics.geometry.vectors import Matrix, without_rounding_noise
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.files.reading import checked_name, located
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link

_TIP_NAMES = ("tool0", "tcp", "tool(_frame|_link)?", "(ee|eef|end_?effector)(_link)?", "flange")
"""Conventional endings of a tip's name, the most telling first."""
_JAW = re.compile("jaw|finger|claw|pincer|knuckle|thumb", re.IGNORECASE)
_GRIPPER = re.compile("grip|grasp|clamp", re.IGNORECASE)
_WRIST = re.compile("wrist|roll|pitch|yaw|rot|twist|tilt|base|mount|fixed|static", re.IGNORECASE)


def obvious_tip(model: Model) -> str | None:
    """Return the only moving leaf, or the only link with a conventional name, or None."""
    leaves = _moving(model, model.leaves) or model.leaves
    if len(leaves) == 1:
        return leaves[0]
    links = _moving(model, [link.name for link in model.links])
    for ending in _TIP_NAMES:
        found = [name for name in links if re.search(rf"(^|[_/-]){ending}$", name, re.IGNORECASE)]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _moving(model: Model, links: Sequence[str]) -> Sequence[str]:
    return [name for name in links if model.frame(name).body != BASE]


def jaw_warnings(model: Model) -> list[str]:
    """Return a warning if the tip rides on a gripper's moving jaw, as far as names tell."""
    if model.tip is None:
        return []
    arm = [model.bodies[index].joint for index in model.chain(model.frame(model.tip).body)]
    jaw = None
    while arm and _opens_a_gripper(arm[-1]):
        jaw = arm.pop()
    if jaw is None or not arm:
        return []
    return [
        f"the tip {model.tip!r} is a gripper's moving jaw, so IK would open and close the joint "
        f"{jaw.name!r} to reach a pose. Take the link before it: tip={jaw.parent!r} "
        f"(--tip {jaw.parent})."
    ]


def _opens_a_gripper(joint: Joint) -> bool:
    """A link named `gripper` is often the hand on the wrist, so there only the joint tells."""
    if _WRIST.search(joint.name) and not _JAW.search(joint.name):
        return False
    is_jaw = _JAW.search(joint.child) and not _WRIST.search(joint.child)
    slides = joint.type is JointType.PRISMATIC and _GRIPPER.search(joint.child)
    return bool(_JAW.search(joint.name) or _GRIPPER.search(joint.name) or is_jaw or slides)


def with_tool(model: Model, pose: Any, name: str) -> Model:
    """Return the model with a new tip, at a (4, 4) pose, or xyz and rpy, in the present one."""
    if not isinstance(name, str):
        raise RobotDynamicsError(f"a tool's name is text, not {name!r:.80}.")
    if any(link.name == name for link in model.links):
        raise RobotDynamicsError(f"{model.name} already has a link {name!r}; choose another name.")
    carrier = model.frame_name(None)
    with located("tool"):
        origin = without_rounding_noise(_checked_pose(pose))
        link = Link(checked_name(name))
    mount = Joint(model.free_name(f"{name}_mount"), JointType.FIXED, carrier, name, origin)
    return replace(model.with_leaf(mount, link), tip=name)


def _checked_pose(pose: Any) -> Matrix:
    try:
        values = np.array(pose, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array([])
    is_finite = (np.abs(values) <= input_limits.MAGNITUDE).all()
    if values.shape not in ((3,), (6,), (4, 4)) or not is_finite:
        raise RobotDynamicsError(
            f"give a (4, 4) pose, or x, y, z with or without roll, pitch, yaw; not {pose!r:.80}."
        )
    if values.ndim == 1:
        return transform(rotation_from_rpy(*(values[3:].tolist() or (0, 0, 0))), values[:3])
    rotation = values[:3, :3]
    skew = np.abs(rotation.T @ rotation - np.eye(3)).max()
    is_rigid = skew <= ROUNDED_ROTATION and np.linalg.det(rotation) > 0
    if not is_rigid or np.abs(values[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise RobotDynamicsError(
            "the pose needs right-handed unit axes in [:3, :3], and (0, 0, 0, 1) as its last row."
        )
    if skew > 1e-14:
        left, _, right = np.linalg.svd(rotation)
        rotation = left @ right
    return transform(rotation, values[:3, 3])
