"""What a camera sees, as an obstacle: read from PointCloud2, thinned, and without the arm."""

from array import array
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.planner.scene.world import CLOUD, Item, World
from robot_dynamics.planning import Points

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
_CELLS = 1 << 20
"""Along each axis, around the base. Three indices fit in one integer."""


def from_cloud(message: Any) -> FloatArray:
    """Return the finite points, (n, 3), in the message's frame."""
    shape, strides = (message.height, message.width), (message.row_step, message.point_step)
    if not all(shape):
        return np.empty((0, 3))
    fields = {field.name: field for field in message.fields if field.datatype in _FLOATS}
    if not set("xyz") <= set(fields):
        found = list_names(fields) or "none"
        raise RobotDynamicsError(f"it needs the float fields x, y and z, and has {found}.")
    order = ">" if message.is_bigendian else "<"
    try:
        if not message.point_step or shape[0] * shape[1] * message.point_step > len(message.data):
            raise ValueError
        columns: list[FloatArray] = [
            np.ndarray(shape, order + _FLOATS[field.datatype], message.data, field.offset, strides)
            for field in (fields[axis] for axis in "xyz")
        ]
    except (TypeError, ValueError):
        raise RobotDynamicsError(
            f"its {len(message.data)} bytes don't hold {shape[0]} rows of {shape[1]} points, "
            f"with row_step {strides[0]} and point_step {strides[1]}."
        ) from None
    finite = np.isfinite(columns[0]) & np.isfinite(columns[1]) & np.isfinite(columns[2])
    return np.array([column[finite] for column in columns], dtype=float).T


def to_cloud(world: World) -> Any:
    """Return the scene's cloud, in the base frame and without a header."""
    item, xyz = world.items.get(CLOUD), np.empty((0, 3))
    if item and not item.link and isinstance(cloud := item.parts[0], Points):
        xyz = cloud.xyz @ cloud.pose[:3, :3].T + cloud.pose[:3, 3]
    fields = [
        PointField(name=axis, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, axis in enumerate("xyz")
    ]
    sizes = {"height": 1, "width": len(xyz), "point_step": 12, "row_step": 12 * len(xyz)}
    data = array("B", xyz.astype("<f4").tobytes())
    return PointCloud2(fields=fields, data=data, is_dense=True, **sizes)


def with_cloud(world: World, xyz: FloatArray, q: FloatArray, edge: float, margin: float) -> World:
    """Return the scene with a ball round each cube of this edge that holds one of the points.

    Balls that come within `margin` of the arm at q, or of what it carries, are left out.
    """
    centres, radius = _cube_centres(xyz, edge), edge * np.sqrt(3) / 2
    own = world.checker.on_body(q, centres, margin + radius + world.bare.padding)
    if own.all():
        return world.without({CLOUD} & set(world.items))
    return world.with_items([Item(CLOUD, (Points(centres[~own], radius),), np.eye(4))])


def _cube_centres(xyz: FloatArray, edge: float) -> FloatArray:
    cells = np.floor(xyz.T / edge) + _CELLS // 2
    inside = ((cells >= 0) & (cells < _CELLS)).all(axis=0)
    keys = np.sort(np.ravel_multi_index(tuple(cells[:, inside].astype(np.int64)), (_CELLS,) * 3))
    distinct = keys[np.diff(keys, prepend=-1) > 0]
    return (np.transpose(np.unravel_index(distinct, (_CELLS,) * 3)) - _CELLS // 2 + 0.5) * edge
