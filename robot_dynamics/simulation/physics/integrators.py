"""Two fourth-order methods for q'' = f(q, q'). Both return the changes of q and qd over dt."""

from collections.abc import Callable

from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Vector

Acceleration = Callable[[Vector, Vector, Scalar], Vector]
"""(q, qd, h) -> qdd, with damping taken at the velocity that the joints have h seconds later."""

_EXTRAPOLATION_WEIGHTS = {1: -1 / 6, 2: 4, 3: -27 / 2, 4: 32 / 3}
"""By the number of substeps: the cubic through four results, evaluated at substeps of no length."""


def runge_kutta(
    acceleration: Acceleration, q: Vector, qd: Vector, dt: Scalar
) -> tuple[Vector, Vector]:
    """The classic method. It is unstable where damping / inertia exceeds 2.8 / dt."""
    half = dt / 2
    qdd1 = acceleration(q, qd, 0)
    qd2 = qd + qdd1 * half
    qdd2 = acceleration(q + qd * half, qd2, 0)
    qd3 = qd + qdd2 * half
    qdd3 = acceleration(q + qd2 * half, qd3, 0)
    qd4 = qd + qdd3 * dt
    qdd4 = acceleration(q + qd3 * dt, qd4, 0)
    return (qd + 2 * (qd2 + qd3) + qd4) * (dt / 6), (qdd1 + 2 * (qdd2 + qdd3) + qdd4) * (dt / 6)


def extrapolated_euler(
    acceleration: Acceleration, q: Vector, qd: Vector, dt: Scalar
) -> tuple[Vector, Vector]:
    """Euler's method, implicit in the damping, extrapolated. It is stable for any damping."""
    q_change, qd_change = 0 * q, 0 * qd
    for substeps, weight in _EXTRAPOLATION_WEIGHTS.items():
        h, moved, gained = dt / substeps, 0 * q, 0 * qd
        for _ in range(substeps):
            gained = gained + acceleration(q + moved, qd + gained, h) * h
            moved = moved + (qd + gained) * h
        q_change, qd_change = q_change + moved * weight, qd_change + gained * weight
    return q_change, qd_change
