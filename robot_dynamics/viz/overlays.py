"""The drawings that go with the robot. `size` is the arm's, in m."""

from collections.abc import Sequence

import numpy as np

from robot_dynamics.geometry.transforms import rotation_with_z_along
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType
from robot_dynamics.model.visuals import Color, Cylinder, Sphere
from robot_dynamics.robot import Robot
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Drawing, Ellipsoid, Label, Line, Solid, translucent

_GHOST_COLORS = (drawing.CYAN, drawing.VIOLET, drawing.GREEN, drawing.AMBER)
_MOST_GHOSTS = 7
_THINNEST_ELLIPSOID = 0.004
_GAUGE_POINTS = 25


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
    length, items = 0.14 * size, Drawing()
    for number, (name, text) in enumerate(texts.items()):
        for axis, color in zip(np.eye(3), drawing.AXIS_COLORS, strict=True):
            pose = _pose(rotation_with_z_along(axis), axis * length / 2)
            items.append(Solid(name, Cylinder(0.03 * length, length), pose, color))
        # Neighbouring frames often coincide, so their labels take turns on the three axes.
        place = 1.2 * length * np.eye(3)[(2 + number) % 3]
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


def torques(model: Model, efforts: FloatArray, peaks: FloatArray, size: float) -> Drawing:
    """Return a gauge on each joint. One with no limit is read against its peak instead."""
    items = Drawing()
    for number, (joint, effort) in enumerate(zip(model.coordinates, efforts, strict=True)):
        radius = size * (0.11 - 0.05 * number / model.dof)
        limit = joint.limits.effort
        is_limited = 0 < limit < np.inf
        share = float(np.clip(effort / (limit if is_limited else max(peaks[number], 1e-9)), -1, 1))
        color = _load_color(abs(share)) if is_limited else drawing.BLUE
        unit = "Nm" if joint.type is JointType.REVOLUTE else "N"
        text = f"{abs(effort) / limit:.0%}" if is_limited else f"{effort:.1f}{unit}"
        scale = _gauge(joint, radius, -1, 1)
        items += [
            Line(joint.child, scale, 0.003 * size, drawing.GREY),
            Line(joint.child, _gauge(joint, radius, -0.005, share), 0.016 * size, color),
            Label(joint.child, 1.4 * scale[_GAUGE_POINTS // 2], text, 0.035 * size),
        ]
    return items


def ghosts(robot: Robot, solutions: Sequence[FloatArray]) -> Drawing:
    """Return the moving links at each of the joint positions, as tinted glass."""
    model, items = robot.model, Drawing()
    for number, q in enumerate(solutions[:_MOST_GHOSTS]):
        color = translucent(_GHOST_COLORS[number % len(_GHOST_COLORS)], 0.18)
        poses = dict(zip(robot.frame_names, robot.frame_poses(q), strict=True))
        items += [
            Solid(model.base, visual.shape, poses[link.name] @ visual.origin.astype(float), color)
            for link in model.links
            if model.chain(model.frame(link.name).body)
            for visual in link.visuals
        ]
    return items


def _gauge(joint: Joint, radius: float, start: float, stop: float) -> FloatArray:
    """Return an arc about the axis, of half a turn at 1; or a bar beside a sliding joint's."""
    shares = np.linspace(start, stop, _GAUGE_POINTS)
    level = np.zeros_like(shares)
    if joint.type is JointType.REVOLUTE:
        points = np.cos(np.pi * shares), np.sin(np.pi * shares), level
    else:
        points = level + 1, level, 2 * shares
    return radius * np.transpose(points) @ rotation_with_z_along(joint.axis).astype(float).T


def _load_color(share: float) -> Color:
    return drawing.GREEN if share < 0.6 else drawing.AMBER if share < 0.9 else drawing.RED


def _pose(rotation: FloatArray, position: FloatArray) -> FloatArray:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, position
    return pose
