"""Inertias that no real body has. Published models have them, so they are only warned of."""

from collections import defaultdict

import numpy as np

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.vectors import Matrix
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.model.shapes.skeleton import Skeleton

_ROUNDING = 1e-3
"""Files round to a few digits, which can take a thin rod or plate just past what is possible."""


def inertia_warnings(model: Model) -> list[str]:
    """Return one warning that names every moving link with an implausible inertia, or none."""
    reach = Skeleton(model).reach
    faulty = defaultdict(list)
    for link in model.links:
        is_moving = model.frame(link.name).body != BASE
        if link.inertia is not None and is_moving and (fault := _fault(link.inertia, reach)):
            faulty[fault].append(link.name)
    faults = "; ".join(f"{list_names(names)} ({fault})" for fault, names in faulty.items())
    return [f"implausible inertias, used as given: {faults}."] if faulty else []


def has_negative_moment(tensor: Matrix, scale: Matrix) -> bool:
    """Return whether a principal moment is negative by more than the rounding of `scale`."""
    return bool(np.linalg.eigvalsh(tensor)[0] < -_ROUNDING * np.abs(scale).max())


def _fault(inertia: Inertia, reach: float) -> str | None:
    smallest, middle, largest = np.linalg.eigvalsh(inertia.tensor)
    if has_negative_moment(inertia.tensor, inertia.tensor):
        return "a principal moment is negative"
    if smallest + middle < largest * (1 - _ROUNDING):
        return "the principal moments break the triangle inequality"
    if inertia.mass > 0 and largest > inertia.mass * (2 * reach) ** 2:
        return "too large for the mass and the robot's size; the unit is kg m^2"
    return None
