"""What an UpdateScene request does to the scene."""

from collections import Counter
from dataclasses import replace
from typing import Any

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.messages import from_pose
from robot_dynamics.nodes.planner.scene.messages import as_item
from robot_dynamics.nodes.planner.scene.world import Item, World
from robot_dynamics.planning import Scene


def updated(world: World, request: Any, frames: Frames, q: FloatArray | None) -> World:
    """Return the scene after the request, with the arm at q."""
    if request.clear:
        world = world.without(world.items)
    for name in request.detach:
        if not world.item(name).link:
            raise RobotDynamicsError(f"detach: the object '{name}' is not attached.")
        world = world.with_carrier(name, None, q)
    world = world.without(request.remove)
    if request.file:
        world = world.with_items(map(Item.of, Scene.load(request.file)))
    for name, count in Counter(entry.name for entry in request.add).items():
        if name and count > 1:
            raise RobotDynamicsError(f"add has {count} objects with the name '{name}'.")
    world = world.with_items(_added(world, entry, frames, q) for entry in request.add)
    world = world.with_items(_moved(world, entry, frames, q) for entry in request.move)
    for name in request.attach:
        link = world.robot.model.frame_name(frames.link(request.frame))
        world = world.with_carrier(name, link, q, request.touch_links)
    return world.with_allowed(
        [(pair.first, pair.second) for pair in request.allow],
        [(pair.first, pair.second) for pair in request.forbid],
    )


def _added(world: World, entry: Any, frames: Frames, q: FloatArray | None) -> Item:
    if entry.attached:
        return as_item(entry, world.robot.model.frame_name(frames.link(entry.frame)))
    item = as_item(entry, None)
    return replace(item, pose=frames.base_from(entry.frame, q) @ item.pose)


def _moved(world: World, entry: Any, frames: Frames, q: FloatArray | None) -> Item:
    item, pose = world.item(entry.name), from_pose(entry.pose, f"move: {entry.name}: pose")
    if entry.frame and frames.link(entry.frame) != item.link:
        pose = world.change_of_link(item.link, None, q) @ frames.base_from(entry.frame, q) @ pose
    return replace(item, pose=pose)
