"""A robot's mesh files, read for the browser."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from robot_dynamics.errors import list_names
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.appearance import with_visuals
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import Color, Mesh, Visual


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


def to_glb(mesh: Any, color: Color) -> bytes:
    """Return a trimesh scene as the browser takes it, with `color` for parts that have none."""

    def set_materials(tree: dict[str, Any]) -> None:
        materials = tree.setdefault("materials", [])
        for part in (part for whole in tree["meshes"] for part in whole["primitives"]):
            if "material" not in part:
                paint = [1.0] * 4 if "COLOR_0" in part["attributes"] else list(color)
                part["material"] = len(materials)
                materials.append({"pbrMetallicRoughness": {"baseColorFactor": paint}})
        for material in materials:
            material["doubleSided"] = True
            # glTF's default is bare metal, which mirrors the dark background.
            material.setdefault("pbrMetallicRoughness", {}).setdefault("metallicFactor", 0.0)

    are_sound = all(map(_has_sound_normals, mesh.geometry.values()))
    normals = None if are_sound else False  # Without any, the browser shades each face flat.
    return mesh.export(file_type="glb", include_normals=normals, tree_postprocessor=set_materials)


def _has_sound_normals(part: Any) -> bool:
    """Normals that are zero, or point into the solid, catch no light."""
    if not len(getattr(part, "faces", ())):
        return True
    part = part.copy(include_cache=True)  # Asking computes missing ones, which would be exported.
    agreement = np.sum(part.vertex_normals[part.faces[:, 0]] * part.face_normals, axis=1)
    return bool(np.mean(agreement > 0) > 0.9)


def with_readable_meshes(model: Model) -> tuple[Model, str]:
    """Return the model with stand-ins in place of unreadable meshes, and what to say."""
    unreadable = {_unreadable_file(visual) for link in model.links for visual in link.visuals}
    if not any(unreadable):
        return model, ""

    def marked(visuals: Sequence[Visual]) -> tuple[Visual, ...]:
        return tuple(replace(v, shape=Mesh("")) if _unreadable_file(v) else v for v in visuals)

    links = (
        replace(link, visuals=marked(link.visuals), collisions=marked(link.collisions))
        for link in model.links
    )
    drawn = with_visuals(replace(model, links=tuple(links)), PackageFinder((), None))
    links = (replace(k, visuals=d.visuals) for k, d in zip(model.links, drawn.links, strict=True))
    names = list_names(sorted(filter(None, unreadable)))
    warning = f"Collision or generated shapes stand in for meshes that can't be read: {names}."
    return replace(model, links=tuple(links)), warning


def _unreadable_file(visual: Visual) -> str:
    shape = visual.shape
    return shape.path if isinstance(shape, Mesh) and read_mesh(shape.path) is None else ""
