"""What MoveIt's scene messages do. Each function takes a situation, and returns the next."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from moveit_msgs.msg import CollisionObject
from moveit_msgs.msg import MoveItErrorCodes as Codes

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.nodes.common.messages import from_quaternion, from_vector
from robot_dynamics.nodes.move_group.codes import failing_as
from robot_dynamics.nodes.move_group.scene.shapes import read_pose, read_poses, read_shapes
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.planner.scene.world import CLOUD, Item, World, sorted_pair


def with_scene(situation: Situation, scene: Any) -> Situation:
    """Apply a PlanningScene. One that is no diff replaces all objects but the camera's points."""
    if not scene.is_diff:
        world = situation.world.without(set(situation.world.items) - {CLOUD})
        situation = situation.with_world(replace(world, allowed=frozenset()))
    return with_diff(situation, scene)


def with_diff(situation: Situation, scene: Any) -> Situation:
    """Apply a PlanningScene as a diff, whatever its `is_diff` says."""
    _refuse_unsupported(situation.world, scene)
    situation = with_state(situation, scene.robot_state)
    for message in scene.world.collision_objects:
        situation = with_object(situation, message)
    matrix = scene.allowed_collision_matrix
    if matrix.entry_names or matrix.default_entry_names:
        situation = situation.with_world(_with_matrix(situation.world, matrix))
    return situation


def with_state(situation: Situation, state: Any) -> Situation:
    """Apply a RobotState. What the arm carries stays, unless a full state lists others."""
    joints, world = state.joint_state, situation.world
    with failing_as(Codes.INVALID_ROBOT_STATE):
        # Clients pass on whole joint_states, with the joints of other robots.
        read = situation.joints.read
        q = read(joints.name, joints.position, "joint_state", situation.q, skip_unknown=True)
        for place in state.multi_dof_joint_state.transforms:
            shift = from_vector(place.translation, "multi_dof_joint_state")
            turn = from_quaternion(place.rotation, "multi_dof_joint_state")
            if not (np.allclose(shift, 0) and np.allclose(turn, np.eye(3))):
                raise RobotDynamicsError("multi_dof_joint_state moves the base, which is fixed.")
        if state.attached_collision_objects and not state.is_diff:
            listed = {message.object.id for message in state.attached_collision_objects}
            world = world.without(n for n, i in world.items.items() if i.link and n not in listed)
        situation = replace(situation, world=world, q=q)
        for message in state.attached_collision_objects:
            situation = with_attached_object(situation, message)
    return situation


def with_object(situation: Situation, message: Any) -> Situation:
    """Apply a CollisionObject. To remove one with no id is to remove all obstacles."""
    world = situation.world
    if message.operation != CollisionObject.REMOVE:
        return situation.with_world(world.with_items([_changed(situation, message)]))
    obstacles = {name for name, item in world.items.items() if not item.link}
    if message.id in obstacles:
        obstacles = {message.id}
    elif message.id:
        raise RobotDynamicsError(f"there is no obstacle '{message.id}' to remove.")
    allowed = frozenset(pair for pair in world.allowed if obstacles.isdisjoint(pair))
    return situation.with_world(replace(world.without(obstacles), allowed=allowed))


def with_attached_object(situation: Situation, message: Any) -> Situation:
    """Apply an AttachedCollisionObject. To remove one is to leave it behind as an obstacle."""
    world, q, change = situation.world, situation.q, message.object
    if change.operation == CollisionObject.REMOVE:
        link = situation.on_link(message.link_name)[0] if message.link_name else None
        carried = [n for n, i in world.items.items() if i.link and link in (None, i.link)]
        if change.id and change.id not in carried:
            raise RobotDynamicsError(f"there is no attached object '{change.id}' to detach.")
        for name in [change.id] if change.id else carried:
            world = world.with_carrier(name, None, q)
        return situation.with_world(world)
    link = situation.on_link(message.link_name)[0]
    has_shapes = change.primitives or change.meshes or change.planes
    if has_shapes or change.operation != CollisionObject.ADD:
        world = world.with_items([_changed(situation, change)])
    return situation.with_world(world.with_carrier(change.id, link, q, message.touch_links))


def _changed(situation: Situation, message: Any) -> Item:
    """Return the object after an ADD, an APPEND or a MOVE."""
    if not message.id:
        raise RobotDynamicsError("a collision object has no id.")
    world, pose = situation.world, situation.base_from(message.header)
    pose = pose @ read_pose(message.pose, "pose")
    if message.operation == CollisionObject.MOVE:
        item = world.item(message.id)
        return replace(item, pose=world.change_of_link(item.link, None, situation.q) @ pose)
    if message.operation not in (CollisionObject.ADD, CollisionObject.APPEND):
        raise RobotDynamicsError(f"'{message.id}' has the unknown operation {message.operation!r}.")
    new = _read_item(message, pose)
    if message.operation == CollisionObject.ADD or message.id not in world.items:
        return new
    old = world.items[message.id]
    shift = inverse(old.pose) @ world.change_of_link(old.link, None, situation.q) @ pose
    shapes = (*old.shapes, *(shape.moved(shift @ shape.pose) for shape in new.shapes))
    subframes = {name: shift @ subframe for name, subframe in new.subframes.items()}
    return replace(old, shapes=shapes, subframes={**old.subframes, **subframes})


def _read_item(message: Any, pose: Any) -> Item:
    try:
        if not (shapes := read_shapes(message)):
            raise RobotDynamicsError("it has no shape.")
        poses = read_poses(message.subframe_names, message.subframe_poses, "subframe_poses")
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"object '{message.id}': {error}") from None
    subframes = dict(zip(message.subframe_names, poses, strict=True))
    # As in MoveIt, a lone shape's pose is the object's if that has none, so that MOVE replaces it.
    if len(shapes) == 1 and not subframes and (read_pose(message.pose, "pose") == np.eye(4)).all():
        shapes, pose = (shapes[0].moved(np.eye(4)),), pose @ shapes[0].pose
    return Item(message.id, shapes, pose, subframes=subframes)


def _with_matrix(world: World, matrix: Any) -> World:
    """Return the scene in which an AllowedCollisionMatrix says what may touch."""
    names, rows = matrix.entry_names, [entry.enabled for entry in matrix.entry_values]
    sizes = {len(names), len(rows), *map(len, rows)}
    if len(sizes) > 1 or len(matrix.default_entry_names) != len(matrix.default_entry_values):
        raise RobotDynamicsError("allowed_collision_matrix lacks a value for some of its names.")
    verdicts = {
        sorted_pair(name, other): True
        for name, free in zip(matrix.default_entry_names, matrix.default_entry_values, strict=True)
        for other in (*world.robot.frame_names, *world.items)
        if free and other != name
    }
    for (row, first), (column, second) in combinations(enumerate(names), 2):
        verdicts[sorted_pair(first, second)] = rows[row][column] and rows[column][row]
    allowed = {pair for pair, free in verdicts.items() if free}
    world.require_checkable(set(verdicts) - allowed)
    ignored = {sorted_pair(*pair) for pair in world.bare.ignored_pairs}
    return replace(world, allowed=frozenset(allowed - ignored))


def _refuse_unsupported(world: World, scene: Any) -> None:
    if len(scene.world.octomap.octomap.data):
        raise RobotDynamicsError("an octomap is not supported. Send its points to planner/points.")
    if any(entry.padding != world.bare.padding for entry in scene.link_padding):
        raise RobotDynamicsError("link_padding is not supported. Set the planner's `padding`.")
    if any(entry.scale != 1 for entry in scene.link_scale):
        raise RobotDynamicsError("link_scale is not supported.")
