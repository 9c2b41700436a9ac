"""The drawings that go with the robot. `size` is the arm's, in m."""

from collections.abc import Sequence

import numpy as np

from robot_dynamics.geometry.transforms import rotation_with_z_along
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model
from robot_dynamics.model.visuals import Color, Cylinder, Shape, Sphere
from robot_dynamics.robot import Robot
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Drawing, Ellipsoid, Label, Line, Solid, translucent
from robot_dynamics.viz.stage import FIELD_OF_VIEW, Stage

_GHOST_COLORS = (drawing.CYAN, drawing.VIOLET, drawing.GREEN, drawing.AMBER)
_MOST_GHOSTS = 7
_THINNEST_ELLIPSOID = 0.004


def body(model: Model) -> Drawing:
    """Return the robot's own shapes."""
    return [
        Solid(link.name, visual.shape, visual.origin.astype(float), visual.color)
        for link in model.links
        for visual in link.visuals
    ]


def trail(base: str, points: FloatArray, ages: FloatArray, size: float) -> Drawing:
    """Return a line that fades with its points' ages, which run from 0 to 1."""
    if len(points) < 2:
        return []
    faded = np.clip(ages, 0, 1)[:, None] ** 2
    colors = (1 - faded) * drawing.CYAN + faded * np.array(drawing.BACKGROUND)
    return [Line(base, points, 0.007 * size, colors)]


def path(base: str, points: FloatArray, size: float) -> Drawing:
    """Return a planned path, with a dot at its end."""
    end = Solid(base, Sphere(0.01 * size), _pose(np.eye(3), points[-1]), drawing.AMBER)
    return [Line(base, points, 0.004 * size, drawing.AMBER), end]


def frames(model: Model, size: float) -> Drawing:
    """Return the DH frames, or a URDF's base and moving links, and the tip: x red, z blue."""
    names = model.dh.frames if model.dh else (model.base, *(b.joint.child for b in model.bodies))
    known = {link.name for link in model.links}
    texts = {name: str(k) if model.dh else name for k, name in enumerate(names) if name in known}
    if model.tip is not None:
        texts.setdefault(model.tip, model.tip)
    length, items = 0.18 * size, Drawing()
    for number, (name, text) in enumerate(texts.items()):
        for axis, color in zip(np.eye(3), drawing.AXIS_COLORS, strict=True):
            pose = _pose(rotation_with_z_along(axis), axis * length / 2)
            items.append(Solid(name, Cylinder(0.025 * length, length), pose, color))
        # Neighbouring frames often coincide, so their labels take turns on the three axes.
        place = 1.15 * length * np.eye(3)[(2 + number) % 3]
        items.append(Label(name, place, text, 0.04 * size))
    return items


def manipulability(robot: Robot, q: FloatArray, size: float, fastest: float) -> Drawing:
    """Return the tip's velocities for joint velocities of unit norm; `fastest` is their scale."""
    tip = robot.model.frame_name(None)
    axes, speeds, _ = np.linalg.svd(robot.jacobian(q, axes="local")[:3])
    axes[:, 2] *= np.linalg.det(axes)
    shares = np.append(speeds, np.zeros(3 - len(speeds))) / max(fastest, 1e-9)
    x, y, z = np.maximum(0.35 * shares, _THINNEST_ELLIPSOID) * size
    color = translucent(drawing.VIOLET, 0.45)
    return [Solid(tip, Ellipsoid((x, y, z)), _pose(axes, np.zeros(3)), color)]


def torques(robot: Robot, efforts: FloatArray, peaks: FloatArray, stage: Stage) -> Drawing:
    """Return a bar for each joint, full at its effort limit, or at its peak if it has no limit.

    The bars stand in the first view's top left corner, since the body would hide them on the arm.
    """
    right = np.array([-np.sin(stage.yaw), np.cos(stage.yaw), 0])
    up = np.cross(stage.eye - stage.focus, right) / stage.distance
    extent = stage.distance * np.tan(FIELD_OF_VIEW / 2)
    spacing, height = extent * min(0.13, 1.8 / max(robot.dof, 1)), 0.3 * extent
    corner = stage.focus + extent * (0.52 * up - 0.9 * right)
    corner, right, up = np.array([corner, right, up]) @ stage.base_from_upright.T
    base, items = robot.base, Drawing()
    for number, (effort, limit) in enumerate(zip(efforts, robot.effort_limits, strict=True)):
        is_limited = 0 < limit < np.inf
        share = abs(effort) / (limit if is_limited else max(peaks[number], 1e-3))
        color = _load_color(share) if is_limited else drawing.BLUE
        text = f"{share:.0%}" if is_limited else f"{effort:.{int(abs(effort) < 10)}f}"
        foot = corner + number * spacing * right
        level = foot + np.clip(share, 0.02, 1) * height * up
        items += [
            Line(base, np.array([level, foot + 1.01 * height * up]), 0.1 * spacing, drawing.GREY),
            Line(base, np.array([foot, level]), 0.35 * spacing, color),
            Label(base, foot + (height + 0.4 * spacing) * up, text, 0.36 * spacing),
            Label(base, foot - 0.45 * spacing * up, str(number + 1), 0.36 * spacing),
        ]
    return items


def ghosts(robot: Robot, solutions: Sequence[FloatArray]) -> Drawing:
    """Return, as tinted glass, the links that each later solution puts elsewhere than the first."""
    if len(solutions) < 2:
        return []
    own, *others = robot.frame_poses(np.array(solutions[: _MOST_GHOSTS + 1]))
    items = Drawing()
    for number, poses in enumerate(others):
        color = translucent(_GHOST_COLORS[number % len(_GHOST_COLORS)], 0.22)
        items += [
            Solid(robot.base, _slimmer(visual.shape), pose @ visual.origin.astype(float), color)
            for link, pose, own_pose in zip(robot.model.links, poses, own, strict=True)
            if not np.allclose(pose, own_pose, atol=1e-4)
            for visual in link.visuals
        ]
    return items


def _slimmer(shape: Shape) -> Shape:
    """A ghost's housing that shares its axis with the robot's would flicker through it."""
    if isinstance(shape, Cylinder):
        return Cylinder(0.8 * shape.radius, 0.98 * shape.length)
    return Sphere(0.8 * shape.radius) if isinstance(shape, Sphere) else shape


def _load_color(share: float) -> Color:
    return drawing.GREEN if share < 0.6 else drawing.AMBER if share < 0.9 else drawing.RED


def _pose(rotation: FloatArray, position: FloatArray) -> FloatArray:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, position
    return pose
