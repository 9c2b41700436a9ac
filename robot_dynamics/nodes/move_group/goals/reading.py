"""Read a Constraints message. A frame that moves with the arm is taken where it is at the start."""

from typing import Any

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes
from shape_msgs.msg import SolidPrimitive

from robot_dynamics.checks import amounts
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.motion.joint_move import continuous_joints
from robot_dynamics.nodes.common.messages import from_pose, from_quaternion, from_vector
from robot_dynamics.nodes.move_group.codes import Failure, failing_as
from robot_dynamics.nodes.move_group.goals.constraints import (
    Goal,
    JointRange,
    Orientation,
    Position,
    Volume,
)
from robot_dynamics.nodes.move_group.scene.shapes import read_dimensions, read_poses
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.robot import Robot

_EXACT = 1e-5
_WIDEST = 1e3
"""Clients say "anywhere" with the largest float."""


def read_goal(situation: Situation, message: Any) -> Goal:
    """Return the constraints."""
    robot = situation.world.robot
    with failing_as(Codes.INVALID_GOAL_CONSTRAINTS):
        if message.visibility_constraints:
            raise RobotDynamicsError("visibility constraints are not supported.")
        return Goal(
            [found for each in message.joint_constraints if (found := _joint_range(robot, each))],
            [_position(situation, each) for each in message.position_constraints],
            [_orientation(situation, each) for each in message.orientation_constraints],
        )


def read_pose_goal(situation: Situation, name: str, pose: Any) -> Goal:
    """Return the constraints that put a frame exactly at a PoseStamped."""
    robot, (link, offset) = situation.world.robot, situation.on_link(name)
    with failing_as(Codes.INVALID_GOAL_CONSTRAINTS):
        target = situation.base_from(pose.header) @ from_pose(pose.pose, "pose")
    tolerances = np.full(3, _EXACT)
    position = Position(robot, link, offset[:3, 3], [Volume(target, tolerances, 0)])
    orientation = Orientation(robot, link, offset[:3, :3], target[:3, :3], tolerances, False)
    return Goal([], [position], [orientation])


def refuse_along_path(*messages: Any) -> None:
    """Refuse Constraints that are meant to hold during a move, unless they are empty."""
    kinds = ("joint", "position", "orientation", "visibility")
    if any(getattr(message, f"{kind}_constraints") for message in messages for kind in kinds):
        raise Failure(Codes.INVALID_MOTION_PLAN, "path constraints are not supported.")


def _joint_range(robot: Robot, message: Any) -> JointRange | None:
    """Return the range of the coordinate that moves the joint, or None for a fixed joint."""
    name, joints = message.joint_name, {joint.name: joint for joint in robot.model.joints}
    if name not in joints:
        raise RobotDynamicsError(unknown_name("joint", name, robot.joint_names))
    mimic, position = joints[name].mimic, message.position
    if joints[name].type is JointType.FIXED or (mimic and not mimic.multiplier):
        return None
    below, above = _tolerances(name, message.tolerance_below, message.tolerance_above)
    if mimic:
        name, position = mimic.leader, (position - mimic.offset) / mimic.multiplier
        below, above = np.array([below, above])[:: int(np.sign(mimic.multiplier))]
        below, above = below / abs(mimic.multiplier), above / abs(mimic.multiplier)
    index = robot.joint_names.index(name)
    lower, upper = robot.lower_limits[index], robot.upper_limits[index]
    if not (np.isfinite(position) and lower - above <= position <= upper + below):
        raise RobotDynamicsError(
            f"{name} at {position:.6g} is outside its limits [{lower:.6g}, {upper:.6g}]."
        )
    return JointRange(index, position, below, above, bool(continuous_joints(robot)[index]))


def _position(situation: Situation, message: Any) -> Position:
    (link, offset), region = situation.on_link(message.link_name), message.constraint_region
    if region.meshes or not region.primitives:
        raise RobotDynamicsError("a constraint_region needs boxes, spheres or cylinders, no mesh.")
    base_from_frame = situation.base_from(message.header)
    poses = read_poses(region.primitives, region.primitive_poses, "primitive_poses")
    volumes = [
        _volume(primitive, base_from_frame @ pose)
        for primitive, pose in zip(region.primitives, poses, strict=True)
    ]
    point = offset @ np.append(from_vector(message.target_point_offset, "target_point_offset"), 1)
    return Position(situation.world.robot, link, point[:3], volumes)


def _volume(primitive: Any, pose: FloatArray) -> Volume:
    sizes = _tolerances("constraint_region", *read_dimensions(primitive))
    if primitive.type == SolidPrimitive.BOX:
        return Volume(pose, sizes / 2, 0)
    if primitive.type == SolidPrimitive.SPHERE:
        return Volume(pose, sizes.repeat(3), 3)
    if primitive.type == SolidPrimitive.CYLINDER:
        return Volume(pose, np.array([sizes[1], sizes[1], sizes[0] / 2]), 2)
    raise RobotDynamicsError("a constraint_region needs boxes, spheres or cylinders, no cone.")


def _orientation(situation: Situation, message: Any) -> Orientation:
    link, offset = situation.on_link(message.link_name)
    if message.parameterization not in (message.XYZ_EULER_ANGLES, message.ROTATION_VECTOR):
        raise RobotDynamicsError(f"parameterization is {message.parameterization}; give 0 or 1.")
    rotation = from_quaternion(message.orientation, "orientation")
    limits = (getattr(message, f"absolute_{axis}_axis_tolerance") for axis in "xyz")
    return Orientation(
        situation.world.robot,
        link,
        axes=offset[:3, :3],
        rotation=situation.base_from(message.header)[:3, :3] @ rotation,
        tolerances=_tolerances(link, *limits),
        by_euler_angles=message.parameterization == message.XYZ_EULER_ANGLES,
    )


def _tolerances(subject: str, *values: float) -> FloatArray:
    return amounts(f"the tolerance of {subject}", np.minimum(values, _WIDEST).tolist())
