"""The geometry of a CollisionObject, to and from shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from moveit_msgs.msg import CollisionObject
from shape_msgs import msg
from shape_msgs.msg import SolidPrimitive

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.messages import floats, from_pose, to_pose
from robot_dynamics.nodes.planner.scene.world import Item
from robot_dynamics.planning import Box, Cylinder, Mesh, Shape, Sphere

_DIMENSIONS = {
    SolidPrimitive.BOX: 3,
    SolidPrimitive.SPHERE: 1,
    SolidPrimitive.CYLINDER: 2,
    SolidPrimitive.CONE: 2,
}
_PLANE = (20.0, 20.0, 1e-3)
"""The box (m) that stands for a plane, on the side away from its normal."""
_CONE_SIDES = 48


def read_pose(pose: Any, field: str) -> FloatArray:
    """Return the transform. As in MoveIt, a quaternion of zeros is no rotation."""
    turn = pose.orientation
    return from_pose(pose, field, position_only=not any((turn.x, turn.y, turn.z, turn.w)))


def read_poses(things: Sequence[Any], poses: Sequence[Any], field: str) -> list[FloatArray]:
    """Return a pose for each of the things. Those that have none are at the origin."""
    if len(poses) > len(things):
        raise RobotDynamicsError(f"{field} has {len(poses)} poses for {len(things)} shapes.")
    return [read_pose(pose, field) for pose in poses] + [np.eye(4)] * (len(things) - len(poses))


def read_dimensions(primitive: Any) -> list[float]:
    """Return as many dimensions as the primitive's type has."""
    count = _DIMENSIONS.get(primitive.type)
    if count is None:
        raise RobotDynamicsError(f"a primitive has the type {primitive.type}; 1 to 4 are known.")
    if len(primitive.dimensions) < count:
        found = len(primitive.dimensions)
        raise RobotDynamicsError(f"a primitive has {found} dimensions, and needs {count}.")
    return list(primitive.dimensions[:count])


def read_shapes(message: Any) -> tuple[Shape, ...]:
    """Return the shapes of a CollisionObject, in its own frame."""
    kinds = (
        (_primitive, message.primitives, message.primitive_poses, "primitive_poses"),
        (_mesh, message.meshes, message.mesh_poses, "mesh_poses"),
        (_plane, message.planes, message.plane_poses, "plane_poses"),
    )
    return tuple(
        read(thing, pose)
        for read, things, poses, field in kinds
        for thing, pose in zip(things, read_poses(things, poses, field), strict=True)
    )


def write_object(item: Item, frame_id: str, with_geometry: bool = True) -> Any:
    """Return the CollisionObject. A cloud has no geometry there."""
    message = CollisionObject(id=item.name, pose=to_pose(item.pose), operation=CollisionObject.ADD)
    message.header.frame_id = frame_id
    for shape in item.shapes if with_geometry else ():
        if isinstance(shape, Mesh):
            message.meshes.append(_write_mesh(shape))
            message.mesh_poses.append(to_pose(shape.pose))
        elif primitive := _write_primitive(shape):
            message.primitives.append(primitive)
            message.primitive_poses.append(to_pose(shape.pose))
    message.subframe_names = list(item.subframes)
    message.subframe_poses = [to_pose(pose) for pose in item.subframes.values()]
    return message


def _primitive(primitive: Any, pose: FloatArray) -> Shape:
    sizes = read_dimensions(primitive)
    if primitive.type == SolidPrimitive.BOX:
        return Box(sizes, pose)
    if primitive.type == SolidPrimitive.SPHERE:
        return Sphere(sizes[0], pose)
    cylinder = Cylinder(radius=sizes[1], length=sizes[0], pose=pose)
    return cylinder if primitive.type == SolidPrimitive.CYLINDER else _cone_in(cylinder)


def _cone_in(cylinder: Cylinder) -> Shape:
    """Return a pyramid that just encloses the cone, whose tip is on the cylinder's top."""
    sides, half = _CONE_SIDES, cylinder.length / 2
    angles, reach = np.arange(sides) * 2 * np.pi / sides, cylinder.radius / np.cos(np.pi / sides)
    rim = np.column_stack((reach * np.cos(angles), reach * np.sin(angles), np.full(sides, -half)))
    mantle = [(k, (k + 1) % sides, sides) for k in range(sides)]
    bottom = [((k + 1) % sides, k, sides + 1) for k in range(sides)]
    vertices = np.vstack((rim, (0, 0, half), (0, 0, -half)))
    return Mesh.from_triangles(vertices, mantle + bottom, cylinder.pose)


def _mesh(mesh: Any, pose: FloatArray) -> Shape:
    vertices = [(vertex.x, vertex.y, vertex.z) for vertex in mesh.vertices]
    return Mesh.from_triangles(vertices, [t.vertex_indices for t in mesh.triangles], pose)


def _plane(plane: Any, pose: FloatArray) -> Shape:
    length = np.linalg.norm(plane.coef[:3])
    if not (np.isfinite(plane.coef).all() and length > 0):
        raise RobotDynamicsError(f"a plane has the coefficients {plane.coef.tolist()}.")
    normal, height = plane.coef[:3] / length, -plane.coef[3] / length - _PLANE[2] / 2
    return Box(_PLANE, pose @ transform(rotation_with_z_along(normal), normal * height))


def _write_primitive(shape: Shape) -> Any:
    if isinstance(shape, Box):
        return SolidPrimitive(type=SolidPrimitive.BOX, dimensions=floats(shape.size))
    if isinstance(shape, Sphere):
        return SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=floats([shape.radius]))
    if isinstance(shape, Cylinder):
        sizes = floats([shape.length, shape.radius])
        return SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=sizes)
    return None


def _write_mesh(mesh: Mesh) -> Any:
    corners = np.asarray(mesh.triangles, dtype=np.uint32)
    return msg.Mesh(
        vertices=[Point(x=x, y=y, z=z) for x, y, z in mesh.vertices.tolist()],
        triangles=[msg.MeshTriangle(vertex_indices=row) for row in corners],
    )
