"""Where the floor and the camera go, so that any robot stands upright and fills the view."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robot_dynamics.collision.shapes import Shape
from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import BOX_CORNERS, FloatArray
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.model import visuals
from robot_dynamics.model.model import Model
from robot_dynamics.model.visuals import Box, Cylinder, Sphere, Visual
from robot_dynamics.robot import Robot
from robot_dynamics.viz.obstacles import LOW, outlines

UPRIGHT_FRAME = "upright_view"
"""In TF, the child of the base whose z points against gravity, unless the base's own does."""
FIELD_OF_VIEW = np.pi / 4
"""From the bottom of the picture to its top, rad. It is RViz's."""

TARGET_SIZE = 0.23
"""How far the target's handles reach, as a share of the arm's size."""

_SAMPLES = 200
_SIZE_OF_A_POINT = 0.5
_UP = np.array([0.0, 0.0, 1.0])
_FLAT = 1e-3
_STAND_COLOR = (0.33, 0.36, 0.42, 1.0)


@dataclass(frozen=True, eq=False)
class Stage:
    """Positions are in the upright frame, which has the base's origin. Lengths are in m."""

    base_from_upright: FloatArray
    size: float
    """About the arm's reach. Everything that is drawn is in proportion to it."""
    floor: FloatArray
    """The middle of the floor."""
    focus: FloatArray
    distance: float
    yaw: float
    pitch: float
    stand: tuple[Visual, ...]
    """Scenery in the base frame that holds up a generated body, where it would float."""

    @classmethod
    def of(cls, model: Model, start: Sequence[float] = (), scene: Iterable[Shape] = ()) -> "Stage":
        """Return the stage for a robot, with these joint positions and obstacles in view too."""
        upright = _upright(model.gravity.astype(float))
        configurations = spread_configurations(model, _SAMPLES)
        configurations[0] = configurations[-1] = home_configuration(model)
        if len(start) in (1, model.dof):
            configurations[-1] = start
        every_pose = Robot(model, "python").frame_poses(configurations)
        poses, firsts = every_pose[:-1], every_pose[[0, -1]]
        points = _outline(model, poses) @ upright
        origins = poses[..., :3, 3] @ upright
        # Where the points move about, which need not be the base's origin.
        middle = np.median(origins[:, _first_moving_link(model)], axis=0)
        size = float(np.linalg.norm(points - middle, axis=-1).max())
        size = size if size > 1e-6 else _SIZE_OF_A_POINT
        normal = _normal_of_wall(points, size, upright[2])
        height = (points[0] if normal is None else points)[..., 2].min()
        if normal is not None:
            height -= 0.05 * size
        else:
            points[..., 2] = np.maximum(points[..., 2], height)
        tip = [link.name for link in model.links].index(model.tip or model.base)
        handles = firsts[:, tip, :3, 3] @ upright + TARGET_SIZE * size * _UP
        boxes = np.clip(outlines(scene) @ upright, middle - size, middle + size)
        standing = boxes[boxes[..., 2].max(axis=1) > height + LOW * size].reshape(-1, 3)
        start_in_view = np.vstack((*_outline(model, firsts) @ upright, handles, standing))
        share_of_start = 0.0 if normal is not None else 0.9 if len(standing) else 0.5
        focus, radius = _framing(start_in_view, points, size, share_of_start)
        yaw, pitch = _direction(points[0] - middle, normal, standing - middle)
        margin = 1.15 if normal is None else 1.35
        distance = margin * radius / np.tan(FIELD_OF_VIEW / 2)
        floor = np.append(middle[:2], height)
        stand = _stand(points[0], middle, floor, normal, size) if model.dh else []
        in_base = tuple(replace(v, origin=transform(upright) @ v.origin) for v in stand)
        floor[2] = boxes[..., 2].min(initial=height)  # Its grid would cut through a table.
        return cls(upright, size, floor, focus, float(distance), yaw, pitch, in_base)

    def with_stand(self, model: Model) -> Model:
        """Return the model with the stand as a part of its base."""
        base, *others = model.links
        return replace(model, links=(replace(base, visuals=(*base.visuals, *self.stand)), *others))

    @property
    def is_turned(self) -> bool:
        """Whether the upright frame differs from the base."""
        return not np.allclose(self.base_from_upright, np.eye(3))

    @property
    def eye(self) -> FloatArray:
        """The camera's position."""
        level = np.cos(self.pitch) * np.array([np.cos(self.yaw), np.sin(self.yaw)])
        return self.focus + self.distance * np.append(level, np.sin(self.pitch))

    @property
    def cell(self) -> float:
        """The side of the floor's squares: a round length."""
        lengths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(self.size / 6))
        return float(lengths[np.argmin(np.abs(np.log(lengths / (self.size / 6))))])


def _upright(gravity: FloatArray) -> FloatArray:
    strength = np.linalg.norm(gravity)
    if strength < 1e-9:
        return np.eye(3)
    return rotation_with_z_along(-gravity / strength).astype(float)


def _first_moving_link(model: Model) -> int:
    names = [link.name for link in model.links]
    return names.index(model.bodies[0].joint.child) if model.bodies else 0


def _outline(model: Model, poses: FloatArray) -> FloatArray:
    """Return (configurations, points, 3): the links' origins, and boxes round their shapes."""
    parts = []
    for index, link in enumerate(model.links):
        local = [np.zeros((1, 3))]
        for visual in link.visuals:
            origin = visual.origin.astype(float)
            local.append(BOX_CORNERS * _half_sides(visual.shape) @ origin[:3, :3].T + origin[:3, 3])
        rotations, positions = poses[:, index, :3, :3], poses[:, index, None, :3, 3]
        parts.append(np.vstack(local) @ rotations.transpose(0, 2, 1) + positions)
    return np.concatenate(parts, axis=1)


def _half_sides(shape: visuals.Shape) -> FloatArray:
    match shape:
        case Box(size):
            return np.array(size) / 2
        case Cylinder(radius, length):
            return np.array([radius, radius, length / 2])
        case Sphere(radius):
            return np.full(3, radius)
    return np.zeros(3)


def _normal_of_wall(points: FloatArray, size: float, base_z: FloatArray) -> FloatArray | None:
    """Return the normal of the vertical plane in which the robot moves, if there is one.

    It points to the side from which a DH table's angles run anticlockwise.
    """
    motions = (points - points[0]).reshape(-1, 3)
    spreads, directions = np.linalg.eigh(motions.T @ motions / len(motions))
    is_flat = spreads[0] < (_FLAT * size) ** 2 < spreads[1]
    normal = directions[:, 0]
    if not is_flat or abs(normal[2]) > 0.5:
        return None
    return normal if normal @ (base_z + np.array([0.01, -0.1, 0])) > 0 else -normal


def _framing(
    start: FloatArray, points: FloatArray, size: float, share_of_start: float
) -> tuple[FloatArray, float]:
    """Return a centre and radius between those of the start pose and of the whole workspace."""
    anywhere = np.vstack((start, points.reshape(-1, 3)))
    low, high = (
        share_of_start * end(start, axis=0) + (1 - share_of_start) * end(anywhere, axis=0)
        for end in (np.min, np.max)
    )
    centre = (low + high) / 2
    holding_start = np.linalg.norm(start - centre, axis=1).max()
    return centre, float(max((high - low).max() / 2, holding_start, size / 2))


def _direction(
    start: FloatArray, normal: FloatArray | None, obstacles: FloatArray
) -> tuple[float, float]:
    """Return the camera's yaw and pitch: facing a planar robot, and else beside the arm."""
    if normal is not None:
        return float(np.arctan2(normal[1], normal[0]) + 0.25), 0.15
    if len(obstacles):  # Over the arm's shoulder, to see into them.
        x, y, _ = obstacles.mean(axis=0)
        return float(np.arctan2(y, x) - 2.25), 0.35
    x, y = start[np.argmax(np.linalg.norm(start[:, :2], axis=1)), :2]
    # Looking along an axis would hide the target's handles behind one another.
    return float(np.round(np.arctan2(y, x) / (np.pi / 2)) * np.pi / 2 - 0.95), 0.4


def _stand(
    start: FloatArray, joint: FloatArray, floor: FloatArray, normal: FloatArray | None, size: float
) -> list[Visual]:
    """Return a post and its foot, behind a planar arm or under another, unless it is in the way."""
    radius = 0.04 * size
    if normal is not None:
        top = joint + normal * (((start - joint) @ normal).min() - 0.7 * radius) + radius * _UP
    else:
        is_near = np.linalg.norm((start - joint)[:, :2], axis=1) < 4 * radius
        top = np.append(joint[:2], start[is_near, 2].min(initial=joint[2]))
        if joint[2] - top[2] > 4 * radius:
            return []
    height = float(top[2] - floor[2])
    if height < radius:
        return []
    return [
        Visual(Cylinder(width, length), transform(translation=top - depth * _UP), _STAND_COLOR)
        for width, length, depth in (
            (radius, height, height / 2),
            (4 * radius, radius / 2, height - radius / 4),
        )
    ]
