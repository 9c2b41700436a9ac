"""What a model collides with: its file's collision shapes, or for a DH table what is drawn."""

from dataclasses import replace

from robot_dynamics.errors import list_names
from robot_dynamics.model.model import Model
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import Mesh, Visual


def with_collisions(model: Model, finder: PackageFinder) -> Model:
    """Return the model with its collision meshes looked up. A missing one keeps its address."""
    if model.dh is not None:
        shapes = [[replace(v, color=None) for v in link.visuals] for link in model.links]
    else:
        shapes = [[looked_up(v, finder) for v in link.collisions] for link in model.links]
    links = [replace(k, collisions=tuple(own)) for k, own in zip(model.links, shapes, strict=True)]
    lacking = [link.name for link in links if not all(map(is_usable, link.collisions))]
    note = f"collision meshes are missing for {list_names(lacking)}. Only planning needs them."
    return replace(
        model, links=tuple(links), notes=(*model.notes, note) if lacking else model.notes
    )


def looked_up(visual: Visual, finder: PackageFinder) -> Visual:
    """Return the visual with the absolute path of its mesh, or marked as not found."""
    mesh = visual.shape
    if not isinstance(mesh, Mesh):
        return visual
    path = finder.file(mesh.path)
    return replace(visual, shape=Mesh(str(path or mesh.path), mesh.scale, path is not None))


def is_usable(visual: Visual) -> bool:
    """Return whether the shape needs no file, or its file was found."""
    return not isinstance(visual.shape, Mesh) or visual.shape.is_found
