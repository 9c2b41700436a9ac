"""One time step of a robot with damping, dry friction and hard stops.

The joints that friction or a stop holds are found first. An inelastic impulse, which can only
take energy out, brings them to their held speed. What remains is smooth, and is integrated to
fourth order; only a step in which a joint sticks, reverses or strikes is less accurate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from robot_dynamics.algorithms.friction import torque_offsets
from robot_dynamics.algorithms.newton_euler import Wrenches
from robot_dynamics.codegen import when
from robot_dynamics.geometry.scalar import Scalar, any_of, clip, where
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model
from robot_dynamics.simulation.physics.equation_of_motion import EquationOfMotion
from robot_dynamics.simulation.physics.integrators import Acceleration
from robot_dynamics.simulation.physics.sticking import Holding, HoldingProblem

_NEAR_A_STOP = 1e-3
"""With twice the last step's travel, the distance (rad or m) within which a stop may act."""


@dataclass(frozen=True)
class Physics:
    """The choices that shape a step's code."""

    integrator: Callable[[Acceleration, Vector, Vector, Scalar], tuple[Vector, Vector]]
    joint_stops: bool


def step(
    model: Model,
    physics: Physics,
    q: Vector,
    qd: Vector,
    torque: Vector,
    wrenches: Wrenches,
    dt: Scalar,
) -> tuple[Vector, Vector]:
    """Return q and qd after dt seconds of constant torque at the drives."""
    equation, none = EquationOfMotion(model, wrenches), zeros(model.dof)
    torque = torque - torque_offsets(model)
    lower = [j.stops[0] if physics.joint_stops else -math.inf for j in model.coordinates]
    upper = [j.stops[1] if physics.joint_stops else math.inf for j in model.coordinates]

    def hold() -> Holding:
        lowest, highest = _speeds_to_reach(lower, q, dt), _speeds_to_reach(upper, q, dt)
        found = HoldingProblem(equation, q, qd, torque, dt, lowest, highest).solve()
        return found._replace(velocity=_after_impulse(equation, q, qd, found))

    may_be_held = equation.friction.any() or any_of(
        abs(limit - q[k]) < 2 * abs(qd[k]) * dt + _NEAR_A_STOP
        for k in range(model.dof)
        for limit in (lower[k], upper[k])
        if math.isfinite(limit)
    )
    qd, held, direction = when(may_be_held, hold, Holding(qd, none, none))
    sliding = torque - equation.friction * direction

    def acceleration(q: Vector, qd: Vector, ahead: Scalar) -> Vector:
        qdd = equation.acceleration(q, qd, sliding, equation.damping * ahead, held, none)
        return qdd * (1 - held)

    q_change, qd_change = physics.integrator(acceleration, q, qd, dt)
    return vector(map(clip, q + q_change, lower, upper)), qd + qd_change


def _speeds_to_reach(limits: list[float], q: Vector, dt: Scalar) -> Vector:
    return vector((x - q[k]) / dt if math.isfinite(x) else x for k, x in enumerate(limits))


def _after_impulse(equation: EquationOfMotion, q: Vector, qd: Vector, holding: Holding) -> Vector:
    """Return the velocities nearest to qd, in kinetic energy, that the held joints allow."""
    none = zeros(len(q))
    jump = (holding.velocity - qd) * holding.held

    def strike() -> Vector:
        coasting = equation.torque(q, qd, none)
        change = equation.acceleration(q, qd, coasting, none, holding.held, jump)
        return vector(map(where, holding.held, holding.velocity, qd + change))

    return when(any_of(abs(change) > 0 for change in jump), strike, qd)
