"""Solve M qdd = tau in time linear in the number of joints: Featherstone's recursion at rest."""

import numpy as np

from robot_dynamics.algorithms.placement import Placement, axis_row, placements
from robot_dynamics.geometry.linear_solve import reciprocal
from robot_dynamics.geometry.vectors import Matrix, Vector, symmetric, vector, zeros
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model


def articulated_body(
    model: Model, q: Vector, tau: Vector, added_inertia: Vector, smallest_inertias: Vector
) -> Vector:
    """Return (M + diag(added_inertia))^-1 tau, for a model without mimic joints."""
    placed, bodies = placements(model, q), model.bodies
    inertias = [body.inertia.matrix() for body in bodies]
    wrenches = [zeros(6) for _ in bodies]
    gains, qdd = zeros(model.dof, 6), zeros(model.dof)
    for index, body in reversed(list(enumerate(bodies))):
        row = axis_row(body)
        momentum = inertias[index][:, row]
        pivot = momentum[row] + body.joint.armature + added_inertia[index]
        mobility = reciprocal(pivot, smallest_inertias[index])
        gains[index] = momentum * mobility
        qdd[index] = (tau[index] - wrenches[index][row]) * mobility
        if body.parent != BASE:
            felt = symmetric(inertias[index] - np.outer(momentum, gains[index]))
            inertias[body.parent] = inertias[body.parent] + _to_parent(placed[index], felt)
            passed_on = placed[index].wrench_to_parent(wrenches[index] + momentum * qdd[index])
            wrenches[body.parent] = wrenches[body.parent] + passed_on

    accelerations = {BASE: zeros(6)}
    for index, body in enumerate(bodies):
        accelerations[index] = placed[index].twist_to_body(accelerations[body.parent])
        qdd[index] -= gains[index] @ accelerations[index]
        accelerations[index][axis_row(body)] += qdd[index]
    return qdd


def _to_parent(placement: Placement, inertia: Matrix) -> Matrix:
    """Return X^T I X: both the rows and the columns of an inertia transform as wrenches."""
    half = vector(map(placement.wrench_to_parent, inertia))
    return symmetric(vector(map(placement.wrench_to_parent, half.T)))
