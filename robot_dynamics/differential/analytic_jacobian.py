"""The Jacobian that gives the rates of Euler angles in place of the angular velocity."""

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import checked_sequence
from robot_dynamics.geometry.vectors import FloatArray

_GIMBAL_LOCK = 1e-7


def analytic_jacobian(jacobian: FloatArray, pose: FloatArray, sequence: str) -> FloatArray:
    """Return (Jv, E^-1 Jw), where w = E rates and E holds the three axes of the angles.

    One outer axis is fixed in the base and the other in the frame. The middle one is normal to
    both, with the sign that goes with the range of the middle angle in `to_euler`.
    """
    letters = checked_sequence(sequence)
    first, middle, last = ("XYZ".index(letter) for letter in _about_moving_axes(letters))
    in_frame = pose[..., :3, last]
    in_base = np.broadcast_to(np.eye(3)[first], in_frame.shape)
    normal = np.cross(in_base, in_frame)
    length = np.linalg.norm(normal, axis=-1, keepdims=True)
    if (length < _GIMBAL_LOCK).any():
        raise RobotDynamicsError(
            f"the angles {sequence!r} are in gimbal lock at this q, and have no rates. "
            "Choose another sequence, or use the geometric Jacobian."
        )
    sign = 1 if first == last else np.cross(np.eye(3)[first], np.eye(3)[last])[middle]
    axes = [in_base, sign * normal / length, in_frame]
    rates_to_angular = np.stack(axes if letters.isupper() else axes[::-1], axis=-1)
    rates = np.linalg.solve(rates_to_angular, jacobian[..., 3:, :])
    return np.concatenate([jacobian[..., :3, :], rates], axis=-2)


def _about_moving_axes(sequence: str) -> str:
    """Turns about fixed axes equal the same turns about moving axes in reverse order."""
    return sequence if sequence.isupper() else sequence[::-1].upper()
