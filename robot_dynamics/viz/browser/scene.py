"""The browser view's 3D scene, on viser."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from robot_dynamics.geometry.poses import make_pose, to_quaternion_xyzw
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.visuals import Box, Cylinder, Mesh, Sphere
from robot_dynamics.viz import drawing, overlays
from robot_dynamics.viz.browser.meshes import read_mesh, to_glb
from robot_dynamics.viz.drawing import Dots, Drawing, Ellipsoid, Item, Label, Line, Solid, to_bytes
from robot_dynamics.viz.stage import FIELD_OF_VIEW, TARGET_SIZE, Stage
from robot_dynamics.viz.target import Target
from robot_dynamics.viz.tip_freedoms import Freedom
from robot_dynamics.viz.view import View

Later = Callable[[Callable[[], None]], None]
"""Hands work from viser's thread to the one that owns the view."""

_BASE = "/base"
_GAMMA = 2.2
"""viser takes the colours of a line's points and in glTF as linear, and all others as sRGB."""


class Scene:
    """The floor, the links and the layers. The links are posed from the joint positions."""

    def __init__(self, server: Any, view: View, later: Later) -> None:
        self._scene, self._view = server.scene, view
        _set_stage(server, view.stage)
        self._paths = {name: f"{_BASE}/{k}" for k, name in enumerate(view.robot.frame_names)}
        self._links = [self._scene.add_frame(p, show_axes=False) for p in self._paths.values()]
        self._poses = np.zeros((len(self._links), 4, 4))
        self._layers: dict[str, tuple[Drawing, list[Any]]] = {}
        self.show("body", overlays.body(view.stage.with_stand(view.robot.model)))
        self._gizmo = None
        if view.reach is not None and view.target is not None:
            self._gizmo = _Gizmo(self._scene, view.target, view.reach.freedom, view.stage, later)
        self.update()

    def update(self) -> None:
        """Move the links and the target to where the view has them."""
        poses = self._view.robot.frame_poses(self._view.q)
        moved = np.flatnonzero(np.abs(poses - self._poses).max(axis=(1, 2)) > 1e-5)
        for index, wxyz in zip(moved, _wxyz(poses[moved]) if len(moved) else (), strict=True):
            self._links[index].position, self._links[index].wxyz = poses[index, :3, 3], wxyz
        self._poses[moved] = poses[moved]
        if self._gizmo is not None:
            self._gizmo.update()

    def show(self, layer: str, items: Drawing) -> None:
        """Make a layer look like this, keeping those of its objects that can stay."""
        before, handles = self._layers.get(layer, ([], []))
        if items is before:
            return
        for handle in handles[len(items) :]:
            handle.remove()
        handles = handles[: len(items)]
        for number, item in enumerate(items):
            name = f"{self._paths[item.link]}/{layer}_{number}"
            if number == len(handles):
                handles.append(_add(self._scene, name, item))
            elif not _change(handles[number], before[number], item):
                handles[number].remove()
                handles[number] = _add(self._scene, name, item)
        self._layers[layer] = items, handles


class _Gizmo:
    """The handles keep to the base's axes between drags, and a drag turns the target with them."""

    def __init__(
        self, scene: Any, target: Target, freedom: Freedom, stage: Stage, later: Later
    ) -> None:
        self._target, self._axes, size = target, freedom.axes, stage.size
        self._controls = scene.add_transform_controls(
            f"{_BASE}/target",
            scale=TARGET_SIZE * size,
            line_width=3.5,
            active_axes=tuple(axis < freedom.span or not freedom.span for axis in range(3)),
            disable_rotations=not len(freedom.turns),
            translation_limits=((-1e6, 1e6),) * 3,
            depth_test=False,
            visible=False,
        )
        self._ball = scene.add_icosphere(
            f"{_BASE}/target/ball", 0.045 * size, opacity=0.6, cast_shadow=False
        )
        self._shown: tuple[FloatArray | None, str | None] = (None, None)
        self._grabbed: FloatArray | None = None

        async def on_update(event: Any) -> None:
            if event.client is not None:
                handles = np.array(self._controls.position), np.array(self._controls.wxyz)
                later(partial(self._drag, *handles, event.phase))

        self._controls.on_update(on_update)

    def update(self) -> None:
        pose, problem = self._target.pose, self._target.problem
        if pose is None:
            return
        if problem != self._shown[1]:
            self._ball.color = to_bytes(drawing.RED if problem else drawing.AMBER)
            self._controls.visible = True
        if pose is not self._shown[0] and not self._target.held:
            self._controls.position, self._controls.wxyz = pose[:3, 3], _wxyz(self._axes)
            self._grabbed = None
        self._shown = pose, problem

    def _drag(self, position: FloatArray, wxyz: FloatArray, phase: str) -> None:
        if self._target.pose is None or phase == "start":
            return
        if self._grabbed is None:
            if phase == "end":
                return
            self._grabbed = self._target.pose[:3, :3]
        pose = make_pose(position, quaternion_xyzw=np.roll(wxyz, -1))
        pose[:3, :3] = pose[:3, :3] @ self._axes.T @ self._grabbed
        self._target.drag(pose, held=phase != "end")


def _set_stage(server: Any, stage: Stage) -> None:
    scene, camera = server.scene, server.initial_camera
    scene.set_background_image(np.full((2, 2, 3), to_bytes(drawing.BACKGROUND), np.uint8), "png")
    scene.add_frame(_BASE, show_axes=False, wxyz=_wxyz(stage.base_from_upright.T))
    scene.add_grid(
        "/floor",
        width=8 * stage.size,
        height=8 * stage.size,
        cell_size=stage.cell,
        cell_color=(78, 86, 102),
        section_size=5 * stage.cell,
        section_color=to_bytes(drawing.GREY),
        fade_distance=stage.distance + 3 * stage.size,
        shadow_opacity=0.3,
        position=stage.floor,
    )
    camera.position, camera.look_at, camera.fov = stage.eye, stage.focus, FIELD_OF_VIEW
    camera.near, camera.far = stage.size / 50, 200 * stage.distance


def _add(scene: Any, name: str, item: Item) -> Any:
    if isinstance(item, Line):
        return scene.add_line_segments(name, *_segments(item), thickness=item.width)
    if isinstance(item, Label):
        return scene.add_label(name, item.text, position=item.position, anchor="center-center")
    if isinstance(item, Dots):
        dots = {"point_size": 2 * item.radius, "point_shape": "circle", "precision": "float32"}
        return scene.add_point_cloud(name, item.points, to_bytes(item.color), **dots)
    place = {"position": item.pose[:3, 3], "wxyz": _wxyz(item.pose)}
    color = item.color or drawing.WHITE
    looks: dict[str, Any] = {"color": to_bytes(color), **place}
    if color[3] < 1:
        looks |= {"opacity": color[3], "cast_shadow": False, "receive_shadow": False}
    match item.shape:
        case Box(size):
            return scene.add_box(name, dimensions=size, **looks)
        case Cylinder(radius, length):
            return scene.add_cylinder(name, radius, length, **looks)
        case Sphere(radius):
            return scene.add_icosphere(name, radius, **looks)
        case Ellipsoid(radii):
            return scene.add_icosphere(name, 1.0, scale=radii, **looks)
        case Mesh(path, scale):
            return _add_mesh(scene, name, read_mesh(path), scale, looks)


def _add_mesh(scene: Any, name: str, mesh: Any, scale: Any, looks: dict[str, Any]) -> Any:
    """A file's own colours beat the URDF's, as in RViz; but a ghost has its tint."""
    if "opacity" not in looks and any(part.visual.defined for part in mesh.geometry.values()):
        place = {key: looks[key] for key in ("position", "wxyz")}
        red, green, blue = ((part / 255) ** _GAMMA for part in looks["color"])
        linear = (red, green, blue, 1.0)
        return scene.add_glb(name, to_glb(mesh, linear), scale=scale, **place)
    whole = mesh.to_mesh()
    return scene.add_mesh_simple(
        name, whole.vertices * scale, whole.faces, flat_shading=True, side="double", **looks
    )


def _change(handle: Any, old: Item, new: Item) -> bool:
    """Turn the object for one item into that for another, or return False."""
    if old.link != new.link:
        return False
    if isinstance(old, Line) and isinstance(new, Line):
        handle.points, handle.colors = _segments(new)
    elif isinstance(old, Label) and isinstance(new, Label):
        handle.text, handle.position = new.text, new.position
    elif isinstance(old, Solid) and isinstance(new, Solid) and old.color == new.color:
        if isinstance(old.shape, Ellipsoid) and isinstance(new.shape, Ellipsoid):
            handle.scale = new.shape.radii
        elif old.shape != new.shape:
            return False
        handle.position, handle.wxyz = new.pose[:3, 3], _wxyz(new.pose)
    else:
        return False
    return True


def _segments(line: Line) -> tuple[Any, Any]:
    """Return the ends of a line's segments and their colours, both (k, 2, 3)."""
    colors = np.broadcast_to(line.color, (len(line.points), 4))[:, :3]
    points, colors = (np.stack((x[:-1], x[1:]), axis=1) for x in (line.points, colors))
    return points.astype(np.float32), (255 * colors**_GAMMA).astype(np.uint8)


def _wxyz(pose: FloatArray) -> FloatArray:
    return np.roll(to_quaternion_xyzw(pose), 1, axis=-1)
