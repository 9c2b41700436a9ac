"""The user's choices on a model: which joints are locked, and which link is the base."""

from collections.abc import Mapping
from dataclasses import replace

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import inverse, rotation_with_z_along, rotation_z, transform
from robot_dynamics.geometry.vectors import Matrix, without_rounding_noise
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType
from robot_dynamics.model.tree import joints_above, subtree


def with_locked_joints(model: Model, positions: Mapping[str, Scalar]) -> Model:
    """Return the model with these joints fixed at a position (rad or m), and their mimics too."""
    fixed = {joint.name: 0 for joint in model.joints if joint.type is JointType.FIXED}
    known = {**fixed, **positions}

    def locked(joint: Joint) -> Joint:
        if joint.name in fixed:
            return joint
        if joint.name in positions:
            return _fixed_at(joint, positions[joint.name])
        if joint.mimic and joint.mimic.leader in known:
            mimic = joint.mimic
            return _fixed_at(joint, mimic.multiplier * known[mimic.leader] + mimic.offset)
        return joint

    return replace(model, joints=tuple(map(locked, model.joints)), locked=tuple(positions.items()))


def _fixed_at(joint: Joint, position: Scalar) -> Joint:
    origin = joint.origin @ _motion(joint, position)
    return Joint(joint.name, JointType.FIXED, joint.parent, joint.child, origin)


def _motion(joint: Joint, position: Scalar) -> Matrix:
    axis = without_rounding_noise(joint.axis)
    if joint.type is JointType.PRISMATIC:
        return transform(translation=axis * position)
    child_from_axis = rotation_with_z_along(axis)
    return transform(child_from_axis @ rotation_z(position) @ child_from_axis.T)


def with_base(model: Model, base: str, *, turn_fixed_joints: bool) -> Model:
    """Return what `base` carries, with gravity in its axes as they lie with all joints at zero.

    With `turn_fixed_joints`, what is rigidly attached above `base` stays too, and hangs from it.
    """
    above = joints_above(model.joints, base)
    gravity = without_rounding_noise(model.gravity)
    for joint in reversed(above):
        gravity = without_rounding_noise(joint.origin[:3, :3]).T @ gravity
    turned = {}
    for joint in above if turn_fixed_joints else ():
        if joint.type is not JointType.FIXED:
            break
        turned[joint] = replace(
            joint, parent=joint.child, child=joint.parent, origin=inverse(joint.origin)
        )
    links, joints = subtree(model.links, [turned.get(j, j) for j in model.joints], base)
    return without_orphan_mimics(replace(model, links=links, joints=joints, gravity=gravity))


def is_side_branch(model: Model, base: str, tip: str | None) -> bool:
    """Return whether the arm (or the tip) lies beside `base`, and not below it."""
    links, joints = subtree(model.links, model.joints, base)
    if tip is not None:
        return all(link.name != tip for link in links)
    return all(joint.type is JointType.FIXED for joint in joints)


def without_orphan_mimics(model: Model) -> Model:
    """Return the model in which a joint whose leader is missing is a coordinate of its own."""
    names = {joint.name for joint in model.joints}
    orphans = [j.name for j in model.joints if j.mimic and j.mimic.leader not in names]
    if not orphans:
        return model
    joints = tuple(replace(j, mimic=None) if j.name in orphans else j for j in model.joints)
    return replace(model, joints=joints).with_warnings(
        f"these joints mimic one that is not in the robot, so they move freely: "
        f"{list_names(orphans)}."
    )


def require_link(model: Model, role: str, name: object) -> None:
    """Refuse a base or tip that is no link of the model."""
    names = [link.name for link in model.links]
    if not isinstance(name, str) or name not in names:
        raise RobotDynamicsError(unknown_name(role, name, names))
