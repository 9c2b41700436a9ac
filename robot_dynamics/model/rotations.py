"""URDF's roll, pitch and yaw, to and from other forms of a rotation."""

import math

from robot_dynamics.geometry.transforms import rotation_z
from robot_dynamics.geometry.vectors import Matrix


def rpy_from_rotation(rotation: Matrix) -> tuple[float, float, float]:
    """Return angles that give the rotation back to rounding, also at and near a pitch of pi/2.

    Robot frames sit there all the time, and SciPy's `as_euler` then warns and rounds to 1e-7.
    """
    is_locked = math.hypot(rotation[0, 0], rotation[1, 0]) < 1e-14
    yaw = 0.0 if is_locked else math.atan2(rotation[1, 0], rotation[0, 0])
    rest = rotation_z(-yaw) @ rotation
    return math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw


def quaternion_from_rpy(roll: float, pitch: float, yaw: float) -> list[float]:
    """Return (x, y, z, w) with w >= 0. Importing SciPy for this would double a command's time."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    xyzw = [
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    ]
    return xyzw if xyzw[3] >= 0 else [-entry for entry in xyzw]
