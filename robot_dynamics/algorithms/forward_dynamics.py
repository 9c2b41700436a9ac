"""Joint accelerations from torques."""

import numpy as np

from robot_dynamics.algorithms.articulated_body import articulated_body
from robot_dynamics.algorithms.mass_matrix import mass_matrix
from robot_dynamics.algorithms.newton_euler import Wrenches, inverse_dynamics
from robot_dynamics.geometry.linear_solve import factorize
from robot_dynamics.geometry.vectors import Vector, zeros
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model

_MOST_JOINTS_TO_FACTORIZE = 12
"""Up to here, factorizing M takes fewer operations than the articulated-body recursion."""

_ROUNDING = 1e-14


def forward_dynamics(
    model: Model,
    q: Vector,
    qd: Vector,
    tau: Vector,
    gravity: Vector,
    wrenches: Wrenches | None = None,
    added_inertia: Vector | None = None,
) -> Vector:
    """Return qdd with (M + diag(added_inertia)) qdd = tau - C qd - G + J^T wrench.

    The result is NaN where the mass matrix is singular.
    """
    added = zeros(model.dof) if added_inertia is None else added_inertia
    net = tau - inverse_dynamics(model, q, qd, zeros(model.dof), gravity, wrenches)
    if _MOST_JOINTS_TO_FACTORIZE < model.dof == len(model.bodies):
        return articulated_body(model, q, net, added, smallest_inertias(model))
    return factorize(mass_matrix(model, q) + np.diag(added), smallest_inertias(model)).solve(net)


def smallest_inertias(model: Model) -> Vector:
    """Return, for each coordinate, the inertia that rounding can't tell from none at all."""
    masses = [body.inertia.mass for body in model.bodies]
    moments = [np.trace(body.inertia.tensor) for body in model.bodies]
    result = zeros(model.dof)
    for index, body in reversed(list(enumerate(model.bodies))):
        size = moments[index] if body.is_revolute else masses[index]
        result[body.coordinate] += _ROUNDING * body.multiplier**2 * size
        if body.parent != BASE:
            offset = body.parent_from_rest[:3, 3]
            masses[body.parent] += masses[index]
            moments[body.parent] += moments[index] + masses[index] * (offset @ offset)
    return result
