"""Move each body's mass to its parent as far as the torques allow, which leaves more zeros.

A part of a body that is symmetric about its hinge moves as if it were fixed to the parent, but for
its inertia about the axis. That takes the mass, one first moment and one moment of inertia from
every hinged body (Gautier and Khalil, 1990). The joints' torques stay; their reactions don't.
"""

import numpy as np

from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.scalar import is_number
from robot_dynamics.geometry.vectors import vector
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model


def regrouped_inertias(model: Model) -> list[SpatialInertia]:
    """Return an inertia for each body. One that is not all numbers is left as it is."""
    inertias = [body.inertia for body in model.bodies]
    for index, body in reversed(list(enumerate(model.bodies))):
        own = inertias[index]
        values = (own.mass, *own.moment, *own.tensor.flat, *body.parent_from_rest.flat)
        if body.is_revolute and all(map(is_number, values)):
            across = own.tensor[1, 1]
            moved = SpatialInertia(
                own.mass, vector((0, 0, own.moment[2])), np.diag(vector((across, across, 0)))
            )
            inertias[index] = SpatialInertia(
                0, own.moment - moved.moment, own.tensor - moved.tensor
            )
            if body.parent != BASE:
                inertias[body.parent] += moved.transformed(body.parent_from_rest)
    return inertias
