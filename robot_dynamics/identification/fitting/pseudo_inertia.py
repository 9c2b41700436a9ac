"""A body as the 4 x 4 matrix of its mass's moments, the integral of [x; 1] [x; 1]^T dm.

The matrix is linear in the ten parameters, and it is positive definite exactly if some real body
has them (Wensing, Kim and Slotine, 2018).
"""

import numpy as np

from robot_dynamics.algorithms.regressor import PER_BODY, as_inertia
from robot_dynamics.geometry.vectors import FloatArray


def _moments(ten: FloatArray) -> FloatArray:
    body = as_inertia(ten)
    second = np.trace(body.tensor) / 2 * np.eye(3) - body.tensor
    return np.block([[second, body.moment[:, np.newaxis]], [body.moment, body.mass]])


_BY_PARAMETER = np.array([_moments(unit) for unit in np.eye(PER_BODY)])
_INVERSE = np.linalg.pinv(_BY_PARAMETER.reshape(PER_BODY, 16)).reshape(4, 4, PER_BODY)


def to_pseudo(ten: FloatArray) -> FloatArray:
    """Return (..., 4, 4) for (..., 10)."""
    return np.tensordot(ten, _BY_PARAMETER, 1)


def from_pseudo(matrix: FloatArray) -> FloatArray:
    """Return (..., 10) for (..., 4, 4)."""
    return np.tensordot(matrix, _INVERSE, 2)


def cloud(mass: float, centre: FloatArray, radius: float) -> FloatArray:
    """Return the matrix of a mass that is spread about a centre, by `radius` along each axis."""
    point = np.append(centre, 1.0)
    return mass * (np.outer(point, point) + np.diag([radius**2] * 3 + [0.0]))


def relative_changes(body: FloatArray) -> FloatArray:
    """Return ten columns of parameters, each of which changes the body by as much as it is.

    The first adds mass at the centre, the next three shift the centre, and the rest change the
    spread about it. They are orthonormal in the metric that no choice of frame or of units alters.
    """
    root = np.linalg.cholesky(body[::-1, ::-1])[::-1]
    rows, columns = np.triu_indices(4)
    halves = root.T[rows, :, np.newaxis] * root.T[columns, np.newaxis, :]
    weights = np.where(rows == columns, 0.5, np.sqrt(0.5))[:, np.newaxis, np.newaxis]
    return from_pseudo(weights * (halves + halves.swapaxes(1, 2))).T
