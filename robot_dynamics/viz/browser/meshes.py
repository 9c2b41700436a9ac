"""A robot's mesh files, read for the browser."""

import re
from dataclasses import replace
from functools import cache
from typing import Any

from robot_dynamics.errors import list_names
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.appearance import with_visuals
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import Mesh, Visual


@cache
def read_mesh(path: str) -> Any:
    """Return the file as a trimesh scene in metres, or None if it holds no readable triangles."""
    import trimesh

    try:
        scene: Any = trimesh.load(path, force="scene")
    except Exception:  # Each format's reader has errors of its own.
        return None
    if not any(len(getattr(part, "faces", ())) for part in scene.geometry.values()):
        return None
    # Only COLLADA names its unit. RViz heeds that, and ignores the up axis, as trimesh does.
    stated = (str(part.metadata.get("units")) for part in (scene, *scene.geometry.values()))
    units = next(filter(None, (re.match(r"([\d.e+-]+) \* meters", text) for text in stated)), None)
    return scene.scaled(float(units[1])) if units else scene


def with_readable_meshes(model: Model) -> tuple[Model, str]:
    """Return the model with generated shapes in place of unreadable meshes, and what to say."""
    paths = {v.shape.path for k in model.links for v in k.visuals if isinstance(v.shape, Mesh)}
    unreadable = sorted(path for path in paths if read_mesh(path) is None)
    if not unreadable:
        return model, ""

    def lost(visual: Visual) -> Visual:
        is_bad = isinstance(visual.shape, Mesh) and visual.shape.path in unreadable
        return replace(visual, shape=Mesh("")) if is_bad else visual

    links = tuple(replace(link, visuals=tuple(map(lost, link.visuals))) for link in model.links)
    warning = f"Generated shapes stand in for meshes that can't be read: {list_names(unreadable)}."
    return with_visuals(replace(model, links=links), PackageFinder((), None)), warning
