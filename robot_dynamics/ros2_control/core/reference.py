"""What the arm follows: the reference that it is given, or a stop of its own."""

import math
from functools import reduce

from robot_dynamics.algorithms.newton_euler import gravity_torque, inverse_dynamics
from robot_dynamics.geometry.scalar import Scalar, clip, equal, floor, maximum, minimum, where
from robot_dynamics.geometry.vectors import Vector, vector, zeros
from robot_dynamics.model.model import Model
from robot_dynamics.motion.trajectory import Sample

_BRAKING_SHARE = 0.5
"""Of the effort that gravity leaves. The rest is for feedback and the velocity terms."""
_LEAST_SPARE_EFFORT = 0.1
_SHORTEST_STOP = 0.01


def later(sample: Sample, time: Scalar | Vector) -> Sample:
    """Return the sample after a time at constant acceleration."""
    return Sample(
        sample.q + (sample.qd + sample.qdd * time / 2) * time,
        sample.qd + sample.qdd * time,
        sample.qdd,
    )


def nearest_turn(continuous: list[bool], q: Vector, near: Vector) -> Vector:
    """Return q with its continuous joints within half a turn of `near`."""
    return vector(
        x + math.tau * floor((y - x) / math.tau + 0.5) if turns else x
        for turns, x, y in zip(continuous, q, near, strict=True)
    )


def within_limits(model: Model, sample: Sample, last: Vector) -> Sample:
    """Return the sample at rest at any limit that it passes. A joint that is outside may stay."""
    q = vector(
        clip(x, minimum(joint.limits.lower, y), maximum(joint.limits.upper, y))
        for joint, x, y in zip(model.coordinates, sample.q, last, strict=True)
    )
    free = vector(map(equal, q, sample.q))
    return Sample(q, sample.qd * free, sample.qdd * free)


def begin_stop(model: Model, sample: Sample, shortest: Scalar) -> tuple[Sample, Vector]:
    """Return a sample that brakes evenly within the limits, and each joint's time to rest.

    The joints stop together, but for one that would pass its position limit.
    """
    q, qd, none = sample.q, sample.qd, zeros(model.dof)
    momentum = inverse_dynamics(model, q, none, qd, zeros(3))
    weight = gravity_torque(model, q, model.gravity)
    times = [maximum(shortest, _SHORTEST_STOP)]
    for k, joint in enumerate(model.coordinates):
        effort = joint.limits.effort
        spare = maximum(effort - abs(weight[k]), effort * _LEAST_SPARE_EFFORT)
        times.append(abs(momentum[k]) / (spare * _BRAKING_SHARE))
        times.append(abs(qd[k]) / joint.limits.acceleration)
    together = reduce(maximum, times)
    own = []
    for k, joint in enumerate(model.coordinates):
        room = where(qd[k] > 0, joint.limits.upper - q[k], q[k] - joint.limits.lower)
        passes = abs(qd[k]) * together > 2 * maximum(room, 0)
        own.append(where(passes, maximum(2 * room / abs(qd[k]), _SHORTEST_STOP), together))
    return Sample(q, qd, -qd / vector(own)), vector(own)


def continue_stop(sample: Sample, time_left: Vector, dt: Scalar) -> tuple[Sample, Vector]:
    """Return the stop dt later."""
    elapsed = vector(minimum(time, dt) for time in time_left)
    q, qd, qdd = later(sample, elapsed)
    moving = vector(time > dt for time in time_left)
    return Sample(q, qd * moving, qdd * moving), time_left - elapsed
