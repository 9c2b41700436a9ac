"""A situation as MoveIt's messages."""

from typing import Any

from moveit_msgs import msg
from moveit_msgs.msg import PlanningSceneComponents as Components

from robot_dynamics.nodes.move_group.scene.shapes import write_object
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.planner.scene.world import CLOUD, World, sorted_pair


def write_scene(situation: Situation, components: int) -> Any:
    """Return the PlanningScene with the components of this mask. Zero means all."""
    world, wanted = situation.world, components or -1
    scene = msg.PlanningScene(robot_model_name=world.robot.name)
    if wanted & (Components.ROBOT_STATE | Components.ROBOT_STATE_ATTACHED_OBJECTS):
        scene.robot_state = write_state(situation, wanted & Components.ROBOT_STATE_ATTACHED_OBJECTS)
    if wanted & (Components.WORLD_OBJECT_NAMES | Components.WORLD_OBJECT_GEOMETRY):
        scene.world.collision_objects = [
            write_object(item, situation.frames.base_id, wanted & Components.WORLD_OBJECT_GEOMETRY)
            for item in world.items.values()
            if not item.link and item.name != CLOUD
        ]
    if wanted & Components.ALLOWED_COLLISION_MATRIX:
        scene.allowed_collision_matrix = _write_matrix(world)
    if wanted & Components.LINK_PADDING_AND_SCALING:
        links, padding = world.robot.frame_names, float(world.bare.padding)
        scene.link_padding = [msg.LinkPadding(link_name=link, padding=padding) for link in links]
        scene.link_scale = [msg.LinkScale(link_name=link, scale=1.0) for link in links]
    return scene


def write_state(situation: Situation, with_attached: int = True) -> Any:
    """Return the RobotState."""
    state = msg.RobotState(joint_state=situation.joints.write(situation.q))
    state.joint_state.header.frame_id = situation.frames.base_id
    state.attached_collision_objects = [
        msg.AttachedCollisionObject(
            link_name=item.link,
            object=write_object(item, situation.frames.frame_id(item.link)),
            touch_links=list(item.touch_links),
        )
        for item in situation.world.items.values()
        if item.link and with_attached
    ]
    return state


def _write_matrix(world: World) -> Any:
    allowed = world.allowed | {sorted_pair(*pair) for pair in world.bare.ignored_pairs}
    names = sorted({*world.robot.frame_names, *(name for pair in allowed for name in pair)})
    rows = [[sorted_pair(first, second) in allowed for second in names] for first in names]
    entries = [msg.AllowedCollisionEntry(enabled=row) for row in rows]
    return msg.AllowedCollisionMatrix(entry_names=names, entry_values=entries)
