"""A robot's joints and shapes, laid out for the queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from robot_dynamics.algorithms.forward_kinematics import body_poses
from robot_dynamics.codegen import Kernel
from robot_dynamics.codegen.native import Table
from robot_dynamics.codegen.native.values import LANE_COUNT
from robot_dynamics.collision.meshes.geometry import Geometry
from robot_dynamics.collision.queries import LIBRARY
from robot_dynamics.collision.queries.data import Arm, Joint, Part
from robot_dynamics.collision.queries.poses import Pose
from robot_dynamics.collision.shapes import Box, Cylinder, Mesh, Shape, Sphere, geometry_of
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.model import visuals
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.files.reading import located
from robot_dynamics.model.model import Model

_HAIR = 1e-9
"""Every shape is so much larger, so that rounding never parts two that touch exactly."""
_layouts: WeakKeyDictionary[Model, dict[str, "ArmLayout"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Mounted:
    """A shape on a body, under the name by which users know it. The base is body 0."""

    name: str
    body: int
    body_from_shape: FloatArray
    geometry: Geometry


def mount(model: Model, frame: str, name: str, shape: Shape, compiled: bool) -> list[Mounted]:
    """Return a shape in a link's frame as mounted on the link's body, unless it is empty."""
    place, geometry = model.frame(frame), geometry_of(shape, compiled)
    pose = np.array(place.body_from_frame, float) @ shape.pose
    return [Mounted(name, place.body - BASE, pose, geometry)] if geometry else []


def box_poses(mounted: Sequence[Mounted]) -> FloatArray:
    """Return the pose of each shape's box in its body, (shapes, 4, 4)."""
    poses = np.array([each.body_from_shape for each in mounted]).reshape(-1, 4, 4)
    for k, each in enumerate(mounted):
        if each.geometry.shape_from_box is not None:
            poses[k] = poses[k] @ each.geometry.shape_from_box
    return poses


def part_table(mounted: Sequence[Mounted], poses: FloatArray) -> Table[Part]:
    """Return the parts of shapes whose boxes have these poses."""
    geometries = [each.geometry for each in mounted]
    rows = [(*x.half, *x.core, x.radius, x.rounding, x.kind) for x in geometries]
    sizes = np.array(rows).reshape(-1, 9)
    return Table(
        Part,
        len(mounted),
        pose=poses[:, :3].transpose(0, 2, 1),
        half=sizes[:, :3],
        core=sizes[:, 3:6],
        radius=sizes[:, 6],
        rounding=sizes[:, 7] + _HAIR,
        kind=sizes[:, 8],
        body=[each.body for each in mounted],
        tree=[geometry.tree for geometry in geometries],
    )


class _Kinematics:
    """The traced poses of all bodies, as the queries call them."""

    def __init__(self, model: Model, backend: str) -> None:
        def columns(q: Vector) -> Matrix:
            poses = body_poses(model, q).values()
            return vector(vector((*column[:3], 0) for column in pose.T) for pose in poses)

        self._dof = model.dof
        self._kernel = Kernel(columns, [joint_input(model, "q")], backend)
        self.address = self._kernel.address
        self.is_compiled = self._kernel.is_compiled and LIBRARY.can_compile

    def __call__(self, q: FloatArray, poses: list[Pose]) -> None:
        for body, columns in enumerate(self._kernel.call(q[: self._dof])[..., :3]):
            poses[body] = Pose(*columns)


@dataclass(frozen=True, eq=False)
class ArmLayout:
    """A robot's shapes and those that it carries."""

    dof: int
    kinematics: _Kinematics
    joints: Table[Joint]
    mounted: tuple[Mounted, ...]

    @classmethod
    def of(cls, model: Model, backend: str) -> "ArmLayout":
        """Return the layout of a robot's collision shapes, which is made once."""
        layouts = _layouts.setdefault(model, {})
        if backend not in layouts:
            shapes = link_shapes(model)
            kinematics = _Kinematics(model, backend)
            mounted = _mount_all(model, shapes, kinematics.is_compiled)
            layouts[backend] = cls(model.dof, kinematics, _joint_table(model), mounted)
        return layouts[backend]

    @property
    def is_compiled(self) -> bool:
        """Whether the queries can run as C."""
        return self.kinematics.is_compiled

    @property
    def queries(self) -> Any:
        """The functions of `queries.LIBRARY`."""
        return LIBRARY.functions(self.is_compiled)

    @cached_property
    def record(self) -> Arm:
        """What the queries take."""
        count, parts = len(self.mounted), part_table(self.mounted, box_poses(self.mounted))
        blocks = -(-count // LANE_COUNT)
        return Arm(self.kinematics, self.dof, len(self.joints), self.joints, count, parts, blocks)

    def levers(self, largest: FloatArray) -> FloatArray:
        """Return how far a unit of each coordinate can move any point, for |q| up to `largest`."""
        return self._levers(largest) if self._constant_levers is None else self._constant_levers

    @cached_property
    def _constant_levers(self) -> FloatArray | None:
        slides = any(not self.joints[body].is_revolute for body in range(1, len(self.joints)))
        return None if slides else self._levers(np.zeros(self.dof))

    def _levers(self, largest: FloatArray) -> FloatArray:
        reaches, levers = list(self._reaches), np.zeros(self.dof)
        for body in range(len(reaches) - 1, 0, -1):
            joint = self.joints[body]
            rate = abs(joint.multiplier)
            levers[joint.coordinate] += rate * (reaches[body] if joint.is_revolute else 1)
            travel = (
                0 if joint.is_revolute else rate * largest[joint.coordinate] + abs(joint.offset)
            )
            reaches[joint.parent] = max(
                reaches[joint.parent], reaches[body] + joint.length + travel
            )
        return levers

    @cached_property
    def _reaches(self) -> list[float]:
        reaches = [0.0] * len(self.joints)
        for each, pose in zip(self.mounted, box_poses(self.mounted), strict=True):
            reach = float(np.linalg.norm(pose[:3, 3])) + each.geometry.radius
            reaches[each.body] = max(reaches[each.body], reach)
        return reaches


def _joint_table(model: Model) -> Table[Joint]:
    bodies = model.bodies
    offsets = [np.array(body.parent_from_rest[:3, 3], float) for body in bodies]
    return Table(
        Joint,
        len(bodies) + 1,
        multiplier=[0, *(body.multiplier for body in bodies)],
        offset=[0, *(body.offset for body in bodies)],
        length=[0, *map(np.linalg.norm, offsets)],
        parent=[0, *(body.parent - BASE for body in bodies)],
        coordinate=[0, *(body.coordinate for body in bodies)],
        is_revolute=[False, *(body.is_revolute for body in bodies)],
    )


def link_shapes(model: Model) -> list[tuple[str, Shape]]:
    """Return each collision shape, with its pose in its link, after the name of that link."""
    listed = [(link.name, each) for link in model.links for each in link.collisions]
    if not listed:
        raise RobotDynamicsError(
            f"{model.name} has no <collision> in any link, so nothing could be checked. Add them; "
            "a copy of each <visual> will do."
        )
    if missing := {
        f"{each.shape.path} (link {name})": None
        for name, each in listed
        if isinstance(each.shape, visuals.Mesh) and not each.shape.is_found
    }:
        raise RobotDynamicsError(
            f"{model.name}: these collision meshes were not found: {list_names(missing)}. Give "
            "their package's folder in `package_paths` (--package-path)."
        )
    made: dict[visuals.Shape, Shape] = {}
    shapes = []
    for name, each in listed:
        with located(f"{model.name}, link {name}"):
            if each.shape not in made:
                made[each.shape] = _as_shape(each.shape)
            shapes.append((name, made[each.shape].moved(np.array(each.origin, float))))
    return shapes


def _as_shape(shape: visuals.Shape) -> Shape:
    if isinstance(shape, visuals.Mesh):
        return Mesh(shape.path, scale=shape.scale)
    if isinstance(shape, visuals.Box):
        return Box(shape.size)
    if isinstance(shape, visuals.Cylinder):
        return Cylinder(shape.radius, shape.length)
    return Sphere(shape.radius)


def _mount_all(
    model: Model, shapes: list[tuple[str, Shape]], compiled: bool
) -> tuple[Mounted, ...]:
    from tqdm import tqdm

    label = f"Preparing the shapes of {model.name}"
    with tqdm(shapes, label, unit="shape", delay=1.0, leave=False) as bar:
        return tuple(x for link, shape in bar for x in mount(model, link, link, shape, compiled))
