"""Giving every model something to draw: its own meshes where they exist, else generated shapes."""

from dataclasses import replace

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Link
from robot_dynamics.model.shapes.skeleton import Skeleton
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import Mesh


def with_visuals(model: Model, finder: PackageFinder) -> Model:
    """Return the model with its meshes looked up, and shapes for the bodies that miss one."""
    links = {link.name: _with_found_meshes(link, finder) for link in model.links}
    lacking = [k.name for k in model.links if len(links[k.name].visuals) < len(k.visuals)]
    bodies = {model.frame(name).body for name in lacking}
    if not any(link.visuals for link in links.values()):
        bodies = set(range(BASE, len(model.bodies)))
    skeleton = Skeleton(model)
    for body in bodies:
        name = model.base if body == BASE else model.bodies[body].joint.child
        link_from_body = inverse(model.frame(name).body_from_frame)
        shapes = (replace(v, origin=link_from_body @ v.origin) for v in skeleton.shapes(body))
        links[name] = replace(links[name], visuals=(*links[name].visuals, *shapes))
    note = (
        f"meshes were not found for {list_names(lacking)}, so generated shapes stand in. "
        "To show them, give their package's folder in `package_paths` (--package-path)."
    )
    notes = (*model.notes, note) if lacking else model.notes
    return replace(model, links=tuple(links.values()), notes=notes)


def _with_found_meshes(link: Link, finder: PackageFinder) -> Link:
    visuals = []
    for visual in link.visuals:
        if not isinstance(visual.shape, Mesh):
            visuals.append(visual)
        elif path := finder.file(visual.shape.path):
            visuals.append(replace(visual, shape=Mesh(str(path), visual.shape.scale)))
    return replace(link, visuals=tuple(visuals))
