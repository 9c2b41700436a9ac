"""How much of an aim the limits allow in the next step.

The arm plans to brake with half of its acceleration. Should that fail, a second rule holds: a
velocity is taken only if braking from it at the full rate, in a straight line in joint space, ends
inside the position limits. Otherwise the arm brakes along the line that the last step made sure of.
"""

import math
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from robot_dynamics.geometry.scalar import Scalar, all_of, clip, maximum, minimum, sqrt, where
from robot_dynamics.geometry.vectors import Matrix, Vector, vector
from robot_dynamics.planning.servo.aiming import Aim, Setup
from robot_dynamics.planning.servo.status import ServoStatus

_BRAKING_SHARE, _TURNING_SHARE = 0.5, 0.4
_LIMIT_GAP = 1e-4
_NEARLY_SINGULAR = 20.0
"""The gain from which a singularity is given as the reason for a limit on the rates."""
_NOTICED = 0.01
_STILL = 1e-9
_INSIDE = 1 - 1e-9
"""Keeps a rounding error from passing a limit."""


class Advance(NamedTuple):
    """`reason` is the result of `reason_for`."""

    qd: Vector
    reason: Scalar
    braking: Vector
    """The velocity to take instead, if the line is blocked."""
    line: Matrix
    """From q to where the arm would stop."""
    way: Matrix
    """From q in the aim's direction, as far as it must be free for this speed."""
    horizon: Scalar
    """The room that `way` stands for."""
    line_is_on_way: Scalar
    is_moving: Scalar


class _Bound(NamedTuple):
    value: Scalar
    reason: Scalar


def reason_for(status: ServoStatus, joint: int = 0) -> int:
    """Return one number for a status and the joint that it is about."""
    return status.value + len(ServoStatus) * joint


def advance(setup: Setup, aim: Aim, state: Matrix, dt: Scalar, obstacle_room: Scalar) -> Advance:
    """Return the step from `state`, which is (q, qd)."""
    q, qd = state
    share, reason = _wanted_share(setup, aim, q, dt, obstacle_room)
    wanted = aim.direction * share
    blended, slowest_joint = _toward(setup, qd, wanted, dt)
    aligned, is_aligned = _along(setup, qd, aim.direction, share, dt)
    candidate = where(is_aligned, aligned, blended)
    lags = reduce(maximum, abs(candidate - wanted)) > _STILL
    is_braking = candidate @ aim.direction >= wanted @ aim.direction
    has_cause = all_of((share < 1, is_braking))
    reason = where(lags, where(has_cause, reason, slowest_joint), reason)

    stop = q + candidate * (dt + _braking_time(setup, candidate) / 2)
    spare = (
        minimum(maximum(upper, now) - end, end - minimum(lower, now))
        for lower, upper, now, end in zip(setup.lower, setup.upper, q, stop, strict=True)
    )
    tightest = _least(_each(spare, ServoStatus.POSITION_LIMIT))
    is_safe, braking = tightest.value >= 0, _braking(setup, q, qd, dt)
    rate = sqrt(candidate @ candidate / (aim.direction @ aim.direction + 1e-100))
    planned = minimum(rate, share)
    horizon = planned * (2 * dt + planned / (2 * _slowing(setup, aim)))
    return Advance(
        qd=where(is_safe, candidate, braking),
        reason=where(is_safe, reason, tightest.reason),
        braking=braking,
        line=vector((q, where(is_safe, stop, q))),
        way=vector((q, q + aim.direction * horizon)),
        horizon=horizon,
        line_is_on_way=all_of(
            (is_aligned, candidate @ aim.direction >= 0, share >= rate * _INSIDE)
        ),
        is_moving=candidate @ candidate > 0,
    )


def _wanted_share(setup: Setup, aim: Aim, q: Vector, dt: Scalar, obstacle_room: Scalar) -> _Bound:
    """Return the share of the twist from which the arm can still brake and turn in time."""
    speeds = vector(maximum(abs(d), 1e-100) for d in aim.direction)

    def stopping_within(room: Scalar) -> Scalar:
        return _highest_speed(room, _slowing(setup, aim), 2 * dt)

    ahead = vector(map(where, (d > 0 for d in aim.direction), setup.upper - q, q - setup.lower))
    rooms = (
        where(d > 1e-100, (far - _LIMIT_GAP) / d, math.inf)
        for far, d in zip(ahead, speeds, strict=True)
    )
    nearest = _least(_each(rooms, ServoStatus.POSITION_LIMIT))
    turning = (sqrt(_TURNING_SHARE * x) for x in setup.acceleration / (abs(aim.bend) + 1e-100))
    rates = _least(
        (
            _Bound(stopping_within(aim.room), reason_for(ServoStatus.SINGULARITY)),
            *_each(setup.velocity * _INSIDE / speeds, ServoStatus.VELOCITY_LIMIT),
            *_each(turning, ServoStatus.ACCELERATION_LIMIT),
        )
    )
    singular = where(aim.gain > _NEARLY_SINGULAR, reason_for(ServoStatus.SINGULARITY), rates.reason)
    return _least(
        (
            _Bound(1, where(aim.missed > _NOTICED, reason_for(ServoStatus.UNREACHABLE), 0)),
            _Bound(rates.value, singular),
            _Bound(stopping_within(nearest.value), nearest.reason),
            _Bound(stopping_within(obstacle_room), reason_for(ServoStatus.OBSTACLE)),
        )
    )


def _slowing(setup: Setup, aim: Aim) -> Scalar:
    """Return the planned rate at which the share of the twist falls."""
    return _BRAKING_SHARE * reduce(minimum, setup.acceleration / (abs(aim.direction) + 1e-100))


def _along(
    setup: Setup, qd: Vector, direction: Vector, share: Scalar, dt: Scalar
) -> tuple[Vector, Scalar]:
    """Return the multiple of the direction nearest to `share` of those one step away, if any is."""
    reach = setup.acceleration * (dt * _INSIDE)
    inverses = vector(1 / where(abs(d) > 1e-100, d, 1e-100) for d in direction)
    middles, halves = qd * inverses, reach * abs(inverses)
    low, high = reduce(maximum, middles - halves), reduce(minimum, middles + halves)
    aligned = direction * clip(share, low, high)
    spare = *(setup.velocity - abs(aligned)), *(setup.acceleration * dt - abs(aligned - qd))
    return aligned, reduce(minimum, spare) >= 0


def _toward(setup: Setup, qd: Vector, wanted: Vector, dt: Scalar) -> tuple[Vector, Scalar]:
    """Return the step along the line from one velocity to another, and the joint that limits it."""
    change = wanted - qd
    shares = setup.acceleration * (dt * _INSIDE) / (abs(change) + 1e-100)
    slowest = _least(_each(shares, ServoStatus.ACCELERATION_LIMIT))
    return where(slowest.value < 1, qd + change * slowest.value, wanted), slowest.reason


def _braking(setup: Setup, q: Vector, qd: Vector, dt: Scalar) -> Vector:
    """Brake along a line. From a state too near a limit for that, its joint brakes harder."""
    slower = _toward(setup, qd, qd * 0, dt)[0]
    reach = setup.acceleration * (dt * _INSIDE)

    def highest(distances: Vector) -> Vector:
        pairs = zip(distances * _INSIDE, setup.acceleration, strict=True)
        return vector(_highest_speed(distance, most, dt) for distance, most in pairs)

    inside = map(clip, slower, -highest(q - setup.lower), highest(setup.upper - q))
    return vector(map(clip, inside, qd - reach, qd + reach))


def _braking_time(setup: Setup, qd: Vector) -> Scalar:
    return reduce(maximum, abs(qd) / setup.acceleration)


def _highest_speed(distance: Scalar, slowing: Scalar, delay: Scalar) -> Scalar:
    """Solve v delay + v² / (2 slowing) = distance."""
    distance = clip(distance, 0, 1e100)
    return 2 * distance / (delay + sqrt(delay * delay + 2 * distance / slowing))


def _each(values: Iterable[Scalar], status: ServoStatus) -> list[_Bound]:
    return [_Bound(value, reason_for(status, joint)) for joint, value in enumerate(values)]


def _least(bounds: Iterable[_Bound]) -> _Bound:
    """Return the lowest bound, and of equal ones the first."""
    return reduce(
        lambda a, b: _Bound(
            minimum(b.value, a.value), where(b.value < a.value, b.reason, a.reason)
        ),
        bounds,
    )
