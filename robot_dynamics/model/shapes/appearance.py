"""Giving every model something to draw: its visuals, else its collision shapes, else a skeleton."""

from collections.abc import Iterable
from dataclasses import replace

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Link
from robot_dynamics.model.shapes.collisions import is_usable, looked_up
from robot_dynamics.model.shapes.skeleton import Skeleton
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import UNPAINTED, Visual

_STAND_IN = "meshes were not found for "


def with_visuals(model: Model, finder: PackageFinder) -> Model:
    """Return the model with its meshes looked up, and stand-ins for those that are missing."""
    links = {k.name: replace(k, visuals=_usable(k.visuals, finder)) for k in model.links}
    lacking = [k.name for k in model.links if len(links[k.name].visuals) < len(k.visuals)]
    is_bare = not any(link.visuals for link in model.links)
    solid = {name: _collision_body(links[name], finder) for name in (links if is_bare else lacking)}
    for name, shapes in solid.items():
        links[name] = replace(links[name], visuals=(*links[name].visuals, *shapes))
    generated = [name for name in lacking if not solid[name]]
    bodies = {model.frame(name).body for name in generated}
    if is_bare or not any(link.visuals for link in links.values()):
        covered = {model.frame(name).body for name, shapes in solid.items() if shapes}
        bodies = set(range(BASE, len(model.bodies))) - covered
    _add_skeleton(model, links, bodies)
    notes = _notes(collision=[name for name in lacking if solid[name]], generated=generated)
    return replace(model, links=tuple(links.values()), notes=(*model.notes, *notes))


def stand_in_notes(model: Model) -> list[str]:
    """Return the notes that say which links are not drawn with their own meshes."""
    return [note for note in model.notes if note.startswith(_STAND_IN)]


def _usable(visuals: Iterable[Visual], finder: PackageFinder) -> tuple[Visual, ...]:
    return tuple(filter(is_usable, (looked_up(visual, finder) for visual in visuals)))


def _collision_body(link: Link, finder: PackageFinder) -> list[Visual]:
    """Return the link's collision shapes to draw, unless a part of them is missing too."""
    shapes = _usable(link.collisions, finder)
    is_whole = len(shapes) == len(link.collisions)
    return [replace(shape, color=UNPAINTED) for shape in shapes] if is_whole else []


def _add_skeleton(model: Model, links: dict[str, Link], bodies: Iterable[int]) -> None:
    skeleton = Skeleton(model)
    for body in bodies:
        name = model.base if body == BASE else model.bodies[body].joint.child
        link_from_body = inverse(model.frame(name).body_from_frame)
        shapes = (replace(v, origin=link_from_body @ v.origin) for v in skeleton.shapes(body))
        links[name] = replace(links[name], visuals=(*links[name].visuals, *shapes))


def _notes(**links_by_stand_in: list[str]) -> list[str]:
    return [
        f"{_STAND_IN}{list_names(names)}, so {kind} shapes stand in. "
        "To show them, give their package's folder in `package_paths` (--package-path)."
        for kind, names in links_by_stand_in.items()
        if names
    ]
