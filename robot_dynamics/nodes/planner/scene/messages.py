"""Scene objects, whole scenes and contacts, to and from their messages."""

from array import array
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.messages import floats, from_pose, to_pose
from robot_dynamics.nodes.planner.scene.world import CLOUD, Item, World, sorted_pair
from robot_dynamics.planning import (
    Box,
    CollisionChecker,
    Contact,
    Cylinder,
    Mesh,
    Points,
    Shape,
    Sphere,
)
from robot_dynamics.robot import Robot
from robot_dynamics_interfaces import msg


def from_object(message: Any) -> Shape:
    """Return a SceneObject's shape, with its name and with its pose as the message gives it."""
    given = [key for key in _READERS if getattr(message, key)]
    if "vertices" in given and "mesh" in given:
        given.remove("mesh")
    try:
        if len(given) != 1:
            found = list_names(given) or "no shape"
            raise RobotDynamicsError(f"it has {found}; give one of {list_names(_READERS)}.")
        return _READERS[given[0]](message, from_pose(message.pose, "pose"), message.name or None)
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"object {message.name!r:.80}: {error}") from None


def from_scene(message: Any, robot: Robot) -> CollisionChecker:
    """Return a checker that judges as the planner does, for a Scene message."""
    items = [as_item(entry, entry.frame if entry.attached else None) for entry in message.objects]
    allowed = frozenset(sorted_pair(pair.first, pair.second) for pair in message.allowed)
    bare = _bare_checker(robot, message.srdf).with_padding(message.padding)
    return World(bare, allowed=allowed).with_items(items).checker


def as_item(message: Any, link: str | None) -> Item:
    """Return a SceneObject as an object that this link carries, or as an obstacle."""
    touch_links = tuple(message.touch_links) if link else ()
    return replace(Item.of(from_object(message)), link=link, touch_links=touch_links)


def to_scene(world: World, with_cloud: bool, frame_from_base: FloatArray | None = None) -> Any:
    """Return the Scene message, without a header."""
    srdf, obstacles = world.bare.srdf, np.eye(4) if frame_from_base is None else frame_from_base
    return msg.Scene(
        objects=[
            msg.SceneObject(
                name=part.name,
                pose=to_pose(part.pose if item.link else obstacles @ part.pose),
                frame=item.link or "",
                attached=bool(item.link),
                touch_links=list(item.touch_links),
                **_geometry(part),
            )
            for item in world.items.values()
            if with_cloud or item.name != CLOUD
            for part in item.parts
        ],
        allowed=[msg.NamePair(first=first, second=second) for first, second in world.allowed_parts],
        padding=float(world.bare.padding),
        srdf=srdf.text if srdf else "",
    )


def to_contacts(
    contacts: Iterable[Contact], frame_from_base: FloatArray | None = None
) -> list[Any]:
    """Return Contact messages."""
    change = np.eye(4) if frame_from_base is None else frame_from_base
    messages = []
    for contact in contacts:
        x, y, z = (change[:3, :3] @ contact.position + change[:3, 3]).tolist()
        names = {"first": contact.first, "second": contact.second}
        place = Point(x=x, y=y, z=z)
        messages.append(msg.Contact(**names, position=place, distance=float(contact.distance)))
    return messages


@lru_cache(maxsize=1)
def _bare_checker(robot: Robot, srdf: str) -> CollisionChecker:
    return CollisionChecker(robot, srdf=srdf or None)


def _geometry(shape: Shape) -> dict[str, Any]:
    if isinstance(shape, Box):
        return {"box": floats(shape.size)}
    if isinstance(shape, Cylinder):
        return {"cylinder": floats([shape.radius, shape.length])}
    if isinstance(shape, Sphere):
        return {"sphere": float(shape.radius)}
    if isinstance(shape, Points):
        return {"points": floats(shape.xyz), "point_radius": float(shape.radius)}
    assert isinstance(shape, Mesh)
    return {
        "mesh": str(shape.path or ""),
        "scale": floats(shape.scale),
        "vertices": floats(shape.vertices),
        "triangles": array("I", np.asarray(shape.triangles, dtype=np.uint32).tobytes()),
        "hollow": not shape.solid,
    }


def _cylinder(message: Any, pose: FloatArray, name: str | None) -> Shape:
    if len(message.cylinder) != 2:
        raise RobotDynamicsError(f"cylinder is {list(message.cylinder)}; give [radius, length].")
    return Cylinder(message.cylinder[0], message.cylinder[1], pose, name)


def _mesh_file(message: Any, pose: FloatArray, name: str | None) -> Shape:
    scale = list(message.scale) or [1.0]
    factors = scale[0] if len(scale) == 1 else scale
    return Mesh(message.mesh, pose, name, scale=factors, solid=not message.hollow)


def _mesh(message: Any, pose: FloatArray, name: str | None) -> Shape:
    vertices, triangles = _rows(message, "vertices"), _rows(message, "triangles")
    return Mesh.from_triangles(vertices, triangles, pose, name, solid=not message.hollow)


def _points(message: Any, pose: FloatArray, name: str | None) -> Shape:
    return Points(_rows(message, "points"), message.point_radius, pose, name)


def _rows(message: Any, field: str) -> Any:
    values = np.array(getattr(message, field))
    if len(values) % 3:
        raise RobotDynamicsError(f"{field} has {len(values)} numbers, and needs three for each.")
    return values.reshape(-1, 3)


_READERS: dict[str, Callable[[Any, FloatArray, str | None], Shape]] = {
    "box": lambda message, pose, name: Box(list(message.box), pose, name),
    "cylinder": _cylinder,
    "sphere": lambda message, pose, name: Sphere(message.sphere, pose, name),
    "mesh": _mesh_file,
    "vertices": _mesh,
    "points": _points,
}
