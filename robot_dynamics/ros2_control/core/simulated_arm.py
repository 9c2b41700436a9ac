"""The simulated hardware: the simulator's step, behind drives that take any kind of command."""

import math
from typing import NamedTuple

import numpy as np

from robot_dynamics.algorithms.newton_euler import inverse_dynamics
from robot_dynamics.control.laws.computed_torque import Tuning, computed_torque
from robot_dynamics.control.laws.law import Gains, State
from robot_dynamics.geometry.scalar import Scalar, clip, where
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model
from robot_dynamics.motion.trajectory import Sample
from robot_dynamics.simulation.physics.step import Physics, step

LONGEST_STEP = 1e-3
_SERVO_BANDWIDTH = 100.0


class Arm(NamedTuple):
    """The joints' state, the torques of the last step, and where the servos want the joints."""

    q: Vector
    qd: Vector
    torque: Vector
    target: Vector


class Commands(NamedTuple):
    """NaN is no command. An effort goes first; a joint with no command at all is held."""

    position: Vector
    velocity: Vector
    effort: Vector


def advance(model: Model, physics: Physics, arm: Arm, commands: Commands, dt: Scalar) -> Arm:
    """Return the arm dt later."""
    direct = [_is_given(effort) for effort in commands.effort]
    target, speed = _servo_targets(model, arm, commands, dt)
    target = vector(map(where, direct, arm.q, target))
    reference = Sample(target, vector(map(where, direct, arm.qd, speed)), zeros(model.dof))
    gains = np.outer((_SERVO_BANDWIDTH**2, 2 * _SERVO_BANDWIDTH, 0), np.ones(model.dof))
    tuning = Tuning.of(model, Gains(*gains))
    servo, _ = computed_torque(
        lambda q, qd, qdd: inverse_dynamics(model, q, qd, qdd, model.gravity),
        tuning,
        State(0.0, dt, arm.q, arm.qd),
        reference,
        zeros(model.dof),
    )
    wanted = map(where, direct, commands.effort, servo)
    torque = vector(map(clip, wanted, -tuning.effort_limits, tuning.effort_limits))
    return Arm(*step(model, physics, arm.q, arm.qd, torque, {}, dt), torque, target)


def _servo_targets(model: Model, arm: Arm, commands: Commands, dt: Scalar) -> Vector:
    """Return the servos' positions and velocities, which keep within the joints' limits."""
    rows = []
    for k, joint in enumerate(model.coordinates):
        limits, position, velocity = joint.limits, commands.position[k], commands.velocity[k]
        speed = clip(where(_is_given(velocity), velocity, 0), -limits.velocity, limits.velocity)
        move = where(_is_given(position), position - arm.target[k], speed * dt)
        if math.isfinite(limits.velocity):
            move = clip(move, -limits.velocity * dt, limits.velocity * dt)
        rows.append((clip(arm.target[k] + move, *joint.stops), speed))
    return vector(rows).T


def _is_given(command: Scalar) -> Scalar:
    return abs(command) < math.inf
