"""Draw a motion among obstacles, as one picture or as an animation."""

import os
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from robot_dynamics.collision.arm import link_shapes
from robot_dynamics.collision.meshes.hulls import convex_hull, simple_hull
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import BOX_CORNERS, FloatArray
from robot_dynamics.motion import Trajectory
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Mesh, Points, Shape, Sphere
from robot_dynamics.viz.plots import page
from robot_dynamics.whole_files import writable_path, write_whole

_ARM, _CARRIED, _OBSTACLE = (0.13, 0.45, 0.8), (0.96, 0.55, 0.13), (0.62, 0.52, 0.4)
_LIGHT = np.array((0.3, -0.5, 0.81))
_MOST_DRAWN = 20_000
_FRAME_RATE = 20
_MOST_FRAMES = 120
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_RING = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))


def plot_motion(
    checker: CollisionChecker,
    trajectory: Trajectory,
    path: str | os.PathLike[str] | None = None,
    *,
    figure: Figure | None = None,
) -> Figure:
    """Draw the scene, the tip's way, and the arm at the end and, faintly, at the start.

    `path` ends in .png, .svg or .pdf, or in .gif for an animation. Links are drawn as their hulls.
    """
    file = None if path is None else motion_path(path)
    picture = Picture(checker, trajectory, figure)
    if file is not None:
        write_whole({file: partial(picture.write, file)})
    return picture.figure


def motion_path(path: Any) -> Path:
    """Return the path, if a picture or an animation can be written there."""
    file = writable_path(path)
    return file if file.suffix.lower() == ".gif" else page.figure_path(file)


class Picture:
    """A figure of a motion."""

    def __init__(
        self, checker: CollisionChecker, trajectory: Trajectory, figure: Figure | None = None
    ) -> None:
        if not isinstance(checker, CollisionChecker) or not isinstance(trajectory, Trajectory):
            raise RobotDynamicsError(
                "plot_motion needs a CollisionChecker and a trajectory; not "
                f"{checker!r:.80} and {trajectory!r:.80}."
            )
        robot = self._robot = checker.robot
        self._trajectory = trajectory
        self._parts = [(link, _hull(shape), _ARM) for link, shape in link_shapes(robot.model)]
        self._parts += [(x.frame, _hull(x.shape), _CARRIED) for x in checker.attached.values()]
        title = f"{page.plain(robot.name)}: {trajectory.duration:.2f} s"
        self.figure = page.page(figure, title, 0, 5.2)
        self._axes: Any = self.figure.add_subplot(projection="3d", computed_zorder=False)
        extents = [self._draw_obstacle(shape) for shape in checker.scene]
        self._arms = [self._draw_arm(0.0, 0.12), self._draw_arm(trajectory.duration, 1.0)]
        poses = robot.frame_poses(trajectory.sample(np.linspace(0, trajectory.duration, 200)).q)
        if robot.tip is not None:
            way = poses[:, robot.frame_names.index(robot.tip), :3, 3]
            self._axes.plot(*way.T, color="tab:red", zorder=10)
        self._fit(poses[..., :3, 3].reshape(-1, 3), extents)

    def write(self, path: Path, stream: BinaryIO) -> None:
        """Write the figure, or the animation for a .gif."""
        if path.suffix.lower() != ".gif":
            return page.write_figure(self.figure, path, stream)
        from PIL import Image

        duration, canvas, frames = self._trajectory.duration, FigureCanvasAgg(self.figure), []
        count = min(2 + int(_FRAME_RATE * duration), _MOST_FRAMES)
        for time in np.linspace(0, duration, count):
            self._arms.pop().remove()
            self._arms.append(self._draw_arm(time, 1.0))
            canvas.draw()
            frames.append(Image.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
        times = [500, *[max(1000 * duration / (count - 1), 20)] * (count - 2), 1000]
        frames[0].save(
            stream, "GIF", save_all=True, append_images=frames[1:], duration=times, loop=0
        )

    def _draw_arm(self, time: float, opacity: float) -> Any:
        robot, q = self._robot, self._trajectory.sample(time).q
        poses = dict(zip(robot.frame_names, robot.frame_poses(q), strict=True))
        triangles = [_placed(poses[link], corners) for link, corners, _ in self._parts]
        colors = [np.tile(color, (len(corners), 1)) for _, corners, color in self._parts]
        return self._draw(np.concatenate(triangles), np.concatenate(colors), opacity)

    def _draw_obstacle(self, shape: Shape) -> FloatArray:
        """Return some of its points."""
        if isinstance(shape, Points):
            points = _placed(shape.pose, shape.xyz[:: 1 + len(shape.xyz) // _MOST_DRAWN])
            self._axes.scatter(*points.T, s=2, color=_OBSTACLE, linewidths=0)
            return points
        if isinstance(shape, Mesh):
            some = shape.triangles[:: 1 + len(shape.triangles) // _MOST_DRAWN]
            corners = _placed(shape.pose, shape.vertices[some])
        else:
            corners = _hull(shape)
        self._draw(corners, np.array(_OBSTACLE), 0.22)
        return corners.reshape(-1, 3)

    def _draw(self, corners: FloatArray, colors: FloatArray, opacity: float) -> Any:
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        light = np.abs(normals @ _LIGHT) / (np.linalg.norm(normals, axis=1) + 1e-30)
        shaded = colors * (0.55 + 0.45 * light[:, np.newaxis])
        faces = Poly3DCollection(corners, facecolors=shaded, alpha=opacity, antialiased=False)
        self._axes.add_collection3d(faces)
        return faces

    def _fit(self, swept: FloatArray, extents: list[FloatArray]) -> None:
        """Show what the arm sweeps, and the obstacles as far as they are near it."""
        low, high = swept.min(axis=0), swept.max(axis=0)
        room = max(float((high - low).max()), 0.1)
        points = np.clip(np.vstack((swept, *extents)), low - room / 2, high + room / 2)
        low, high = points.min(axis=0) - room / 20, points.max(axis=0) + room / 20
        for name, *limits in zip("xyz", low, high, strict=True):
            self._axes.set(**{f"{name}lim": limits, f"{name}label": f"{name} (m)"})
        self._axes.set_box_aspect(high - low)
        self._axes.locator_params(nbins=4)
        self._axes.view_init(22, -125)


def _placed(pose: FloatArray, points: FloatArray) -> FloatArray:
    return points @ pose[:3, :3].T + pose[:3, 3]


def _hull(shape: Shape) -> FloatArray:
    """Return the triangles, (m, 3, 3), of a simple hull of a shape at its pose."""
    points = _outline(shape)
    if len(points):  # A hair of thickness gives a flat shape a hull.
        points = np.vstack((points, points[0] + 1e-6 * np.eye(3)))
        points = (simple_hull(points) or (points,))[0]
    hull = convex_hull(points) if len(points) else None
    return _placed(shape.pose, points[hull.simplices]) if hull else np.empty((0, 3, 3))


def _outline(shape: Shape) -> FloatArray:
    if isinstance(shape, Box):
        return BOX_CORNERS / 2 * shape.size
    if isinstance(shape, Cylinder):
        ends = (-shape.length / 2, shape.length / 2)
        return np.array([(*xy, z) for xy in shape.radius * _RING for z in ends])
    if isinstance(shape, Sphere):
        rings = [(*(xy * np.cos(x)), np.sin(x)) for xy in _RING for x in np.linspace(-1.2, 1.2, 5)]
        return shape.radius * np.array(rings)
    assert isinstance(shape, Mesh | Points)
    return shape.vertices if isinstance(shape, Mesh) else shape.xyz
