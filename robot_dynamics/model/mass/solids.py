"""Moments of inertia of uniform solids, per unit mass (m^2), about their centre's x, y and z."""

from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Vector, vector


def box_moments(x: Scalar, y: Scalar, z: Scalar) -> Vector:
    """Return the moments of a box with these sides."""
    return vector(((y**2 + z**2) / 12, (x**2 + z**2) / 12, (x**2 + y**2) / 12))


def cylinder_moments(radius: Scalar, length: Scalar) -> Vector:
    """Return the moments of a cylinder along z."""
    across = radius**2 / 4 + length**2 / 12
    return vector((across, across, radius**2 / 2))
