"""A stop from a measured state, for a fault that the loop itself finds."""

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.trajectory import Rest, Trajectory
from robot_dynamics.robot import Robot

_CREEPING = 0.05
"""A measured velocity (rad/s or m/s) below this may be noise, and needs no braking."""
_SHORTEST, _SHORTEST_AT_A_LIMIT = 0.2, 0.05
_EFFORT_SHARE = 0.7
"""Of what is left at the start. The rest is for feedback, and for the pose's change."""
_LEAST_HEADROOM = 0.1


def brake_at_once(robot: Robot, q: FloatArray, qd: FloatArray) -> Trajectory:
    """Return a stop in closed form. `plan_stop` searches, which a control loop can't wait for.

    The velocity v falls as a smoothstep over a time T, so that the acceleration peaks at 1.5 v / T
    and the jerk at 6 v / T^2. Only a position limit that is nearer makes a joint brake harder.
    """
    if np.abs(qd).max() <= _CREEPING:
        return Rest(q)
    qd, at_rest = np.clip(qd, -robot.velocity_limits, robot.velocity_limits), np.zeros_like(q)
    weight, limits = robot.inverse_dynamics(q, at_rest, at_rest), robot.effort_limits
    momentum = robot.inverse_dynamics(q, at_rest, qd) - weight
    headroom = np.maximum(limits + np.sign(momentum) * weight, _LEAST_HEADROOM * limits)
    times = (
        1.5 * np.abs(momentum) / (_EFFORT_SHARE * headroom),
        1.5 * np.abs(qd) / robot.acceleration_limits,
        np.sqrt(6 * np.abs(qd) / robot.jerk_limits),
    )
    room = np.maximum(np.where(qd > 0, robot.upper_limits - q, q - robot.lower_limits), 0)
    time_left = np.min(
        2 * room / np.maximum(np.abs(qd), 1e-9), where=np.abs(qd) > _CREEPING, initial=np.inf
    )
    time = min(max(np.max(times), _SHORTEST), max(time_left, _SHORTEST_AT_A_LIMIT))
    travel = np.clip(qd * time / 2, -room, room)
    rates = np.array((2 * travel / time, at_rest))
    return hermite(np.array([0.0, time]), np.array((q, q + travel)), rates, 0 * rates)
