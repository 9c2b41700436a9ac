"""Exact derivatives of the dynamics, from the trace of Newton-Euler. They run only in a trace."""

import numpy as np

from robot_dynamics.algorithms.forward_dynamics import forward_dynamics, smallest_inertias
from robot_dynamics.algorithms.mass_matrix import mass_matrix
from robot_dynamics.algorithms.newton_euler import inverse_dynamics
from robot_dynamics.codegen.derivative import jacobian
from robot_dynamics.geometry.linear_solve import factorize
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, symmetric, vector
from robot_dynamics.model.model import Model


def inverse_dynamics_derivatives(
    model: Model, q: Vector, qd: Vector, qdd: Vector
) -> tuple[Matrix, Matrix, Matrix]:
    """Return the derivatives of the torques by q, by qd and by qdd. The last is M(q)."""
    torque = inverse_dynamics(model, q, qd, qdd, model.gravity)
    by_q, by_qd, by_qdd = np.hsplit(jacobian(torque, vector((*q, *qd, *qdd))), 3)
    return by_q, by_qd, symmetric(by_qdd)


def forward_dynamics_derivatives(
    model: Model, q: Vector, qd: Vector, tau: Vector
) -> tuple[Matrix, Matrix, Matrix]:
    """Return the derivatives of the accelerations by q, by qd and by tau. The last is M^-1.

    Inverse dynamics undoes forward dynamics, so the first two are -M^-1 times those of the torque.
    """
    qdd = forward_dynamics(model, q, qd, tau, model.gravity)
    torque = inverse_dynamics(model, q, qd, qdd, model.gravity)
    slopes = jacobian(torque, vector((*q, *qd)), held=qdd)
    factors = factorize(mass_matrix(model, q), smallest_inertias(model))
    columns = np.hstack((-slopes, identity(model.dof))).T
    solved = vector(map(factors.solve, columns)).reshape(columns.shape)
    by_q, by_qd, by_tau = np.hsplit(solved.T, 3)
    return by_q, by_qd, symmetric(by_tau)
