"""Estimated inertias, for a robot whose file gives too few to simulate it.

Each body that needs one is taken to be its generated shapes, of uniform density. Afterwards every
body resists the motion of its own joint, which makes the mass matrix positive definite.
"""

import math
from dataclasses import replace

import numpy as np

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.inertia import Inertia, SpatialInertia
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.geometry.vectors import skew, zeros
from robot_dynamics.model.bodies import Body
from robot_dynamics.model.mass.plausibility import has_negative_moment
from robot_dynamics.model.mass.solids import box_moments, cylinder_moments
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.skeleton import Skeleton
from robot_dynamics.model.visuals import Box, Cylinder, Visual

_DENSITY = 1500.0
"""In kg/m^3: between solid plastic and solid aluminium, as a hollow arm with its motors is."""
_EFFORT_SHARE = 0.4
"""The most of a joint's effort limit that holding the estimated masses may take."""
_NEGLIGIBLE = 1e-6


def with_estimated_inertia(model: Model) -> Model:
    """Return the model with an inertia for each moving body that has no usable one."""
    skeleton = Skeleton(replace(model, tip=None))  # the choice of tip must not change a torque
    solids = [_solid(skeleton.shapes(index)) for index in range(len(model.bodies))]
    links = {link.name: link for link in model.links}
    needy = [i for i, body in enumerate(model.bodies) if _needs_estimate(body, solids[i])]
    if not needy:
        return model
    density = _density(model, solids, needy)
    changed = []
    for index in needy:
        body = model.bodies[index]
        for link in model.links:
            if link.inertia is not None and model.frame(link.name).body == index:
                links[link.name] = replace(link, inertia=None)
                changed.append(link.name)
        name = model.body_name(index)
        link_from_body = inverse(model.frame(name).body_from_frame)
        inertia = _estimate(body, solids[index], density).transformed(link_from_body)
        links[name] = replace(links[name], inertia=about_com(inertia))
        changed.append(name)
    names = list_names(map(model.body_name, needy))
    return replace(model, links=tuple(links.values()), estimated=frozenset(changed)).with_warnings(
        f"inertias are estimated from the robot's size for {names}. Torques are rough."
    )


def _needs_estimate(body: Body, solid: SpatialInertia) -> bool:
    inertia = body.inertia
    if inertia.mass > 0 and has_negative_moment(about_com(inertia).tensor, inertia.tensor):
        return True
    if body.is_revolute:
        return bool(inertia.tensor[2, 2] <= _NEGLIGIBLE * _DENSITY * solid.tensor[2, 2])
    return not _has_mass(body, solid)


def _has_mass(body: Body, solid: SpatialInertia) -> bool:
    return bool(body.inertia.mass > _NEGLIGIBLE * _DENSITY * solid.mass)


def _estimate(body: Body, solid: SpatialInertia, density: float) -> SpatialInertia:
    """A body that has a mass keeps it, and its centre; only its spread is estimated."""
    shape = about_com(solid)
    if _has_mass(body, solid):
        mass, com = body.inertia.mass, body.inertia.moment / body.inertia.mass
    else:
        mass, com = density * shape.mass, shape.com
    return Inertia(mass, com, shape.tensor * mass / shape.mass).about_origin()


def _density(model: Model, solids: list[SpatialInertia], needy: list[int]) -> float:
    """Match the links that have a mass, and stay light enough for the joints to hold."""
    weighed = [i for i, body in enumerate(model.bodies) if _has_mass(body, solids[i])]
    densities = [model.bodies[index].inertia.mass / solids[index].mass for index in weighed]
    density = float(np.median(densities)) if densities else _DENSITY
    loads = np.zeros(len(model.bodies))
    gravity = float(np.linalg.norm(model.gravity))
    for index in set(needy) - set(weighed):
        lever = float(np.linalg.norm(about_com(solids[index]).com))
        for carrier in reversed(model.chain(index)):
            body = model.bodies[carrier]
            loads[carrier] += solids[index].mass * gravity * (lever if body.is_revolute else 1)
            lever += float(np.linalg.norm(body.parent_from_rest[:3, 3].astype(float)))
    bearable = [
        _EFFORT_SHARE * body.joint.limits.effort / load
        for body, load in zip(model.bodies, loads, strict=True)
        if load > 1e-30
    ]
    return max(min([density, *bearable]), _DENSITY / 100)


def _solid(shapes: list[Visual]) -> SpatialInertia:
    """Return the inertia of the boxes and cylinders at a density of 1 kg/m^3."""
    total = SpatialInertia.zero()
    for visual in shapes:
        match visual.shape:
            case Box(size):
                volume, moments = math.prod(size), box_moments(*size)
            case Cylinder(radius, length):
                volume, moments = math.pi * radius**2 * length, cylinder_moments(radius, length)
            case _:
                continue
        total += SpatialInertia(volume, zeros(3), np.diag(moments * volume)).transformed(
            visual.origin
        )
    return total


def about_com(inertia: SpatialInertia) -> Inertia:
    """Return a body that has a mass, described about its centre."""
    com = inertia.moment / inertia.mass
    return Inertia(inertia.mass, com, inertia.tensor + skew(com) @ skew(inertia.moment))
