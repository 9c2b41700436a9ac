"""The joint velocities that give a frame a twist."""

import numpy as np

from robot_dynamics.differential.singularity import RANK_TOLERANCE
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray

METHODS = ("inverse", "pseudo_inverse", "damped")
DEFAULT_DAMPING = 0.05
_USE_ANOTHER = 'Use the method "pseudo_inverse" or "damped".'


def joint_velocities(
    jacobian: FloatArray, twist: FloatArray, method: str, damping: float, goal: FloatArray | None
) -> FloatArray:
    """Return qd = J^# twist + (I - J^+ J) goal, with J^# = V diag(gains) U^T.

    A gain is 1 / s for a singular value s that isn't zero, or with damping s / (s^2 + damping^2).
    """
    if not isinstance(method, str) or method not in METHODS:
        raise RobotDynamicsError(unknown_name("method", method, METHODS))
    left, values, right = np.linalg.svd(jacobian, full_matrices=False)
    kept = values > RANK_TOLERANCE * values[..., :1]
    if method == "damped":
        gains = values / np.maximum(values**2 + damping**2, np.finfo(float).tiny)
    else:
        gains = kept / np.where(kept, values, 1)
    velocities = _combine(gains * _combine(twist, left), right)
    if method == "inverse":
        _require_inverse(jacobian, kept, twist, velocities)
    if goal is None:
        return velocities
    return velocities + goal - _combine(kept * _combine(goal, right.swapaxes(-1, -2)), right)


def _combine(weights: FloatArray, rows: FloatArray) -> FloatArray:
    return (weights[..., None, :] @ rows)[..., 0, :]


def _require_inverse(
    jacobian: FloatArray, kept: FloatArray, twist: FloatArray, velocities: FloatArray
) -> None:
    rows, joints = jacobian.shape[-2:]
    if joints > rows:
        raise RobotDynamicsError(
            f"the Jacobian has no inverse: {joints} joints serve {rows} velocities. {_USE_ANOTHER}"
        )
    if not kept.all():
        raise RobotDynamicsError(f"the Jacobian is singular, and has no inverse. {_USE_ANOTHER}")
    missed = np.abs(_combine(velocities, jacobian.swapaxes(-1, -2)) - twist).max(axis=-1)
    if (missed > RANK_TOLERANCE * np.abs(twist).max(axis=-1)).any():
        raise RobotDynamicsError(
            f"the Jacobian has no inverse: {joints} joints can't make this twist. {_USE_ANOTHER}"
        )
