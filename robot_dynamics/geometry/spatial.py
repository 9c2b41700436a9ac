"""Six-dimensional vectors: twists (linear, angular) and wrenches (force, moment)."""

from robot_dynamics.geometry.vectors import Matrix, Vector, skew, zeros


def twist_cross(twist: Vector) -> Matrix:
    """Return the matrix that gives the rate of change of a twist carried along by `twist`.

    Its negated transpose does the same for a wrench.
    """
    result = zeros(6, 6)
    result[:3, :3] = result[3:, 3:] = skew(twist[3:])
    result[:3, 3:] = skew(twist[:3])
    return result
