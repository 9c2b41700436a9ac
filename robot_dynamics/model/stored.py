"""Bringing a model that an earlier release pickled up to date.

A field that was added since has a default on its class, so only what can be recovered is here.
"""

from dataclasses import replace
from pathlib import Path

from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.collisions import with_collisions
from robot_dynamics.model.urdf.packages import PackageFinder
from robot_dynamics.model.visuals import Mesh


def up_to_date(model: Model) -> Model:
    """Return the model with the collision shapes of its file, if it was stored without them."""
    if "collisions" in vars(model.links[0]):
        return model
    if model.urdf_text is not None:
        from robot_dynamics.model.urdf.reader import read_urdf

        read = {link.name: link.collisions for link in read_urdf(model.urdf_text).model.links}
        links = (replace(link, collisions=read.get(link.name, ())) for link in model.links)
        model = replace(model, links=tuple(links))
    # The file's folder was not stored, but its packages lie around the meshes that were drawn.
    shapes = (visual.shape for link in model.links for visual in link.visuals)
    folder = next((Path(shape.path).parent for shape in shapes if isinstance(shape, Mesh)), None)
    return with_collisions(model, PackageFinder((), folder and folder.parent))
