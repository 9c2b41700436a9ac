"""The shapes that obstacles and carried objects are made of. Lengths are in metres."""

import math
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.codegen import Input
from robot_dynamics.collision.meshes.collada import MOST_TRIANGLES
from robot_dynamics.collision.meshes.files import read_mesh
from robot_dynamics.collision.meshes.geometry import Geometry, cloud_geometry, mesh_geometry
from robot_dynamics.collision.meshes.polygons import IntArray, require_known_vertices
from robot_dynamics.collision.meshes.store import stored_mesh_geometry
from robot_dynamics.collision.queries.data import BOX, CYLINDER
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.files.input_limits import require_at_most
from robot_dynamics.model.files.reading import checked_name, located

Self = TypeVar("Self", bound="Shape")

MOST_POINTS = 5_000_000
FARTHEST = 1e4
"""No size and no position may be larger."""

_POSE = Input("pose", (4, 4))
_SIZE = Input("size", (3,), "the lengths along x, y and z")
_ROUNDED_ROTATION = 1e-2


class Shape(ABC):
    """An immutable solid at a `pose`, (4, 4), with a `name` or None."""

    pose: FloatArray
    name: str | None

    def __init__(self, pose: ArrayLike | None, name: str | None, **fields: Any) -> None:
        vars(self).update(fields, pose=_checked_pose(pose), name=_checked_name(name))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} can't be changed; make a new one.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: [] if name == "_built" else value for name, value in vars(self).items()}

    def __repr__(self) -> str:
        place = ", ".join(f"{x:.4g}" for x in self.pose[:3, 3])
        return f"<{type(self).__name__} {self.name or 'without a name'} at ({place})>"

    def moved(self: Self, pose: ArrayLike) -> Self:
        """Return the shape at another pose."""
        return self._with(pose=_checked_pose(pose))

    def renamed(self: Self, name: str | None) -> Self:
        """Return the shape under another name."""
        return self._with(name=_checked_name(name))

    def _with(self: Self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changes)
        return other

    @abstractmethod
    def _geometry(self, compiled: bool) -> Geometry | None:
        """Return what the queries work on, or None if it is empty."""


class Box(Shape):
    """A box of full lengths `size`, centred on its pose."""

    size: FloatArray

    def __init__(self, size: ArrayLike, pose: ArrayLike | None = None, name: str | None = None):
        lengths = _SIZE.single(size)
        for length in lengths.tolist():
            checked_length("a box's size", length)
        super().__init__(pose, name, size=_frozen(lengths))

    def _geometry(self, compiled: bool) -> Geometry:
        x, y, z = (length / 2 for length in self.size.tolist())
        return Geometry(BOX, (x, y, z), (x, y, z), math.hypot(x, y, z))


class Cylinder(Shape):
    """A cylinder along the z axis of its pose, and centred on it."""

    radius: float
    length: float

    def __init__(
        self, radius: float, length: float, pose: ArrayLike | None = None, name: str | None = None
    ):
        radius, length = checked_length("radius", radius), checked_length("length", length)
        super().__init__(pose, name, radius=radius, length=length)

    def _geometry(self, compiled: bool) -> Geometry:
        radius, half = self.radius, self.length / 2
        flat = max(radius - half, 0.0)
        core = (flat, flat, max(half - radius, 0.0))
        return Geometry(CYLINDER, (radius, radius, half), core, math.hypot(radius, half))


class Sphere(Shape):
    """A ball around its pose."""

    radius: float

    def __init__(self, radius: float, pose: ArrayLike | None = None, name: str | None = None):
        super().__init__(pose, name, radius=checked_length("radius", radius))

    def _geometry(self, compiled: bool) -> Geometry:
        return Geometry(BOX, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0, self.radius)


class Mesh(Shape):
    """The triangles of an STL, OBJ or DAE file, scaled by a number or along each axis.

    What a closed surface encloses is solid, unless `solid` is False, as for a room.
    """

    path: str | None
    scale: FloatArray
    solid: bool
    vertices: FloatArray
    """(n, 3), scaled."""
    triangles: IntArray
    """(m, 3), indices of vertices."""
    _built: list[Geometry]

    def __init__(
        self,
        path: str | os.PathLike[str],
        pose: ArrayLike | None = None,
        name: str | None = None,
        scale: ArrayLike = 1.0,
        solid: bool = True,
    ):
        if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
            raise RobotDynamicsError(
                f"a mesh needs a file's path, not {path!r:.80}. Mesh.from_triangles takes arrays."
            )
        factors = Input("scale", ()).batch(scale)
        factors = Input("scale", (3,)).single(factors if factors.ndim else [factors] * 3)
        if not factors.all():
            raise RobotDynamicsError(f"scale is {scale!r:.80}; no factor may be zero.")
        with located(os.fspath(path)):
            vertices, triangles = read_mesh(Path(path))
            fields = _mesh_fields(vertices * factors, triangles, solid)
        super().__init__(pose, name, path=os.path.abspath(path), scale=_frozen(factors), **fields)

    @classmethod
    def from_triangles(
        cls,
        vertices: ArrayLike,
        triangles: ArrayLike,
        pose: ArrayLike | None = None,
        name: str | None = None,
        solid: bool = True,
    ) -> "Mesh":
        """Return the mesh of vertices, (n, 3), and of rows of three of their indices."""
        indices = _rows_of_three("triangles", triangles, math.inf)
        if (indices % 1).any():
            raise RobotDynamicsError("triangles must hold whole numbers: indices of vertices.")
        mesh = object.__new__(cls)
        fields = _mesh_fields(vertices, np.clip(indices, -1e15, 1e15).astype(int), solid)
        Shape.__init__(mesh, pose, name, path=None, scale=_frozen(np.ones(3)), **fields)
        return mesh

    def _geometry(self, compiled: bool) -> Geometry:
        if not self._built:
            build = mesh_geometry if self.path is None else stored_mesh_geometry
            self._built.append(build(self.vertices[self.triangles], self.solid, compiled))
        return self._built[0]


class Points(Shape):
    """A cloud: a ball of one `radius` around each row of `xyz`."""

    xyz: FloatArray
    radius: float
    _built: list[Geometry]

    def __init__(
        self, xyz: ArrayLike, radius: float, pose: ArrayLike | None = None, name: str | None = None
    ):
        points = _rows_of_three("xyz", xyz, FARTHEST)
        require_at_most(len(points), MOST_POINTS, "points")
        radius = checked_length("radius", radius)
        super().__init__(pose, name, xyz=_frozen(points.copy()), radius=radius, _built=[])

    def _geometry(self, compiled: bool) -> Geometry | None:
        if len(self.xyz) and not self._built:
            self._built.append(cloud_geometry(self.xyz, self.radius))
        return self._built[0] if self._built else None


def geometry_of(shape: Shape, compiled: bool) -> Geometry | None:
    """Return a shape's geometry. That of a mesh or a cloud is built once, for all its copies."""
    return shape._geometry(compiled)


def checked_length(name: str, value: Any) -> float:
    """Return a length that is zero or more."""
    length = value if type(value) is float else float(Input(name, ()).single(value))
    if not 0 <= length <= FARTHEST:
        raise RobotDynamicsError(f"{name} is {length:g}; it must be from 0 to {FARTHEST:g} m.")
    return length


def _rows_of_three(name: str, values: ArrayLike, largest: float) -> FloatArray:
    rows = Input(name, ()).batch(values)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 3):
        raise RobotDynamicsError(f"{name} has shape {rows.shape} but needs rows of 3 values.")
    Input(name, ()).require_finite(rows)
    if (reach := np.abs(rows).max(initial=0)) > largest:
        raise RobotDynamicsError(f"{name} reach {reach:g} m; the limit is {largest:g} m.")
    return rows.reshape(-1, 3)


def _mesh_fields(vertices: ArrayLike, triangles: IntArray, solid: bool) -> dict[str, Any]:
    points = _rows_of_three("vertices", vertices, FARTHEST)
    if not len(triangles):
        raise RobotDynamicsError("the mesh has no triangles.")
    require_at_most(len(triangles), MOST_TRIANGLES, "triangles")
    require_known_vertices(triangles, len(points))
    arrays = {"vertices": _frozen(points.copy()), "triangles": _frozen(triangles)}
    return {**arrays, "solid": bool(solid), "_built": []}


def _frozen(array: Any) -> Any:
    array.flags.writeable = False
    return array


def _checked_name(name: str | None) -> str | None:
    if name is not None and not isinstance(name, str):
        raise RobotDynamicsError(f"a shape's name must be text, not {name!r:.80}.")
    return None if name is None else checked_name(name)


def _checked_pose(value: ArrayLike | None) -> FloatArray:
    """Return a copy, with a rotation that was rounded to a few digits made exact."""
    pose = np.eye(4) if value is None else _POSE.single(value)
    (a, b, c, x), (d, e, f, y), (g, h, i, z), (*zeros, one) = pose.tolist()
    if max(*map(abs, zeros), abs(one - 1)) > 1e-6:
        raise RobotDynamicsError("the last row of pose must be 0, 0, 0, 1. Is it transposed?")
    if max(abs(x), abs(y), abs(z)) > FARTHEST:
        raise RobotDynamicsError(f"pose is more than {FARTHEST:g} m away.")
    # The first two rows are perpendicular unit vectors, and the third is their cross product.
    faults = (a * a + b * b + c * c - 1, d * d + e * e + f * f - 1, a * d + b * e + c * f)
    fault = max(map(abs, (*faults, b * f - c * e - g, c * d - a * f - h, a * e - b * d - i)))
    if not fault <= _ROUNDED_ROTATION:
        raise RobotDynamicsError(
            "pose[:3, :3] is not a rotation: its columns must be right-handed perpendicular unit "
            "vectors."
        )
    if fault > 1e-8:
        left, _, right = np.linalg.svd(pose[:3, :3])
        pose[:3, :3] = left @ right
    return _frozen(pose)
