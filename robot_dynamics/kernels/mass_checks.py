"""Say what a model lacks for dynamics."""

import warnings

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.model import Model

_ADVICE = (
    "Give the file their inertials, or have them estimated with estimate_inertia=True "
    "(--estimate-inertia on the command line, estimate_inertia:=true in launch)."
)


def links_without_mass(model: Model) -> list[str]:
    """Return the moving links for which neither they nor a link fixed to them has an inertial."""
    given = {model.frame(link.name).body for link in model.links if link.inertia is not None}
    return [model.body_name(k) for k in range(len(model.bodies)) if k not in given]


def has_mass(model: Model) -> bool:
    """Return whether anything that moves has inertia."""
    return any(b.inertia.mass or b.inertia.tensor.any() or b.joint.armature for b in model.bodies)


def require_mass(model: Model) -> None:
    """Refuse a model in which nothing that moves has inertia; warn if some links lack it."""
    if not has_mass(model):
        names = list_names(map(model.body_name, range(len(model.bodies))))
        raise RobotDynamicsError(
            f"{model.name}: dynamics needs masses, and these links have none: {names}. {_ADVICE}"
        )
    if missing := links_without_mass(model):
        message = f"{model.name}: these links have no mass and count as weightless"
        warnings.warn(
            f"{message}: {list_names(missing)}. {_ADVICE}", RobotDynamicsWarning, stacklevel=2
        )


def singular_mass_message(model: Model, mass_matrix: FloatArray, floors: FloatArray) -> str | None:
    """Return which joints can move without moving any mass, or None if there are none."""
    diagonal = np.diag(mass_matrix)
    free = diagonal <= 2 * floors
    if not free.any():
        values, vectors = np.linalg.eigh(mass_matrix / np.sqrt(np.outer(diagonal, diagonal)))
        if values[0] > max(1e-12, 2 * (floors / diagonal).max()):
            return None
        free = np.abs(vectors[:, 0]) > 1e-3
    joints = [joint for joint, is_free in zip(model.coordinates, free, strict=True) if is_free]
    links = (model.body_name(model.frame(joint.child).body) for joint in joints)
    return (
        f"{model.name}: the mass matrix is singular, so there is no forward dynamics: "
        f"{list_names(repr(joint.name) for joint in joints)} can move without moving any mass "
        f"(see the links {list_names(links)}). {_ADVICE} "
        "An armature on the joint, or locking it, also helps."
    )
