"""The classic point-to-point profiles, and splines. They know nothing of a robot.

Positions are numbers or joint vectors. A velocity or acceleration may be one number for all joints.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import positive
from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.piecewise import Piecewise, hermite
from robot_dynamics.motion.trajectory import Trajectory


def cubic(
    start: ArrayLike,
    goal: ArrayLike,
    duration: float,
    start_velocity: ArrayLike = 0.0,
    goal_velocity: ArrayLike = 0.0,
) -> Trajectory:
    """Return the cubic with these positions and velocities at its ends."""
    ends = _ends(start, goal)
    velocities = _rates(ends, start_velocity=start_velocity, goal_velocity=goal_velocity)
    return hermite(np.array([0, positive("duration", duration)]), ends, velocities)


def quintic(
    start: ArrayLike,
    goal: ArrayLike,
    duration: float,
    start_velocity: ArrayLike = 0.0,
    goal_velocity: ArrayLike = 0.0,
    start_acceleration: ArrayLike = 0.0,
    goal_acceleration: ArrayLike = 0.0,
) -> Trajectory:
    """Return the quintic with these positions, velocities and accelerations at its ends."""
    ends = _ends(start, goal)
    return hermite(
        np.array([0, positive("duration", duration)]),
        ends,
        _rates(ends, start_velocity=start_velocity, goal_velocity=goal_velocity),
        _rates(ends, start_acceleration=start_acceleration, goal_acceleration=goal_acceleration),
    )


def blended(
    start: ArrayLike, goal: ArrayLike, duration: float, blend_time: float | None = None
) -> Trajectory:
    """Return a line with parabolic blends of `blend_time` each; by default a third of the time."""
    first, last = _ends(start, goal)
    duration = positive("duration", duration)
    blend = duration / 3 if blend_time is None else positive("blend_time", blend_time)
    if blend > duration / 2:
        raise RobotDynamicsError(f"blend_time is {blend:g}; at most half of {duration:g} s fits.")
    with np.errstate(all="ignore"):
        speed, none = (last - first) / (duration - blend), np.zeros_like(first)
        positions = first, first + speed * blend / 2, last - speed * blend / 2
        halved_accelerations = speed / blend / 2, none, -speed / blend / 2
    times = np.array([0, blend, duration - blend, duration])
    return Piecewise(times, np.array((positions, (none, speed, speed), halved_accelerations)))


def cycloidal(start: ArrayLike, goal: ArrayLike, duration: float) -> Trajectory:
    """Return q = start + (goal - start) (t/T - sin(2 pi t/T) / (2 pi))."""
    return _Cycloid(_ends(start, goal), positive("duration", duration))


def spline(
    times: ArrayLike,
    positions: ArrayLike,
    start_velocity: ArrayLike = 0.0,
    goal_velocity: ArrayLike = 0.0,
) -> Trajectory:
    """Return the cubic spline through via points, with continuous acceleration.

    `times` start at 0 and rise; `positions` has a row for each.
    """
    from scipy.interpolate import CubicSpline

    knots, points = _finite("times", times), _finite("positions", positions)
    if knots.ndim != 1 or len(knots) < 2 or knots[0] != 0 or (np.diff(knots) <= 0).any():
        raise RobotDynamicsError(f"times must start at 0 and rise, two or more: not {times!r:.80}.")
    if points.ndim not in (1, 2) or len(points) != len(knots):
        raise RobotDynamicsError(
            f"positions has shape {points.shape} but needs a row for each of {len(knots)} times."
        )
    points = points.reshape(len(knots), -1)
    first, last = _rates(points, start_velocity=start_velocity, goal_velocity=goal_velocity)
    return Piecewise(knots, CubicSpline(knots, points, bc_type=((1, first), (1, last))).c[::-1])


def ramped(
    fractions: Sequence[float], levels: Sequence[float], start: Any, goal: Any, duration: float
) -> Trajectory:
    """Return the move whose acceleration joins levels, at fractions of the time, by lines."""
    from scipy.interpolate import PPoly

    (first, last), times = _ends(start, goal), np.array(fractions) * duration
    shape = PPoly([np.diff(levels) / np.diff(times), levels[:-1]], times).antiderivative(2)
    coefficients = shape.c[::-1, :, np.newaxis] * ((last - first) / shape(duration))
    coefficients[0] += first
    return Piecewise(times, coefficients)


Profile = Callable[[Any, Any, float], Trajectory]
PROFILES: dict[str, Profile] = {
    "quintic": quintic,
    "cubic": cubic,
    "blended": blended,
    "cycloidal": cycloidal,
}
WITH_FINITE_JERK: dict[str, Profile] = {
    **PROFILES,
    "cubic": partial(ramped, (0, 0.1, 0.9, 1), (0, 1, -1, 0)),
    "blended": partial(
        ramped, (0, 0.1, 0.25, 0.35, 0.65, 0.75, 0.9, 1), (0, 1, 1, 0, 0, -1, -1, 0)
    ),
}
"""The same, with each jump in acceleration spread over a tenth of the time."""


class _Cycloid(Trajectory):
    def __init__(self, ends: FloatArray, duration: float) -> None:
        self.duration = duration
        self._start, self._radius = ends[0], (ends[1] - ends[0]) / (2 * np.pi)

    def _evaluate(self, t: FloatArray) -> FloatArray:
        rate = 2 * np.pi / self.duration
        angle = rate * t[..., np.newaxis]
        shape = angle - np.sin(angle), rate * (1 - np.cos(angle)), rate * rate * np.sin(angle)
        values = np.array(shape) * self._radius
        values[0] += self._start
        return values


def _finite(name: str, value: ArrayLike) -> FloatArray:
    array = Input(name, ()).batch(value)
    Input(name, ()).require_finite(array)
    return array


def _ends(start: ArrayLike, goal: ArrayLike) -> FloatArray:
    size = (_finite("start", start).size,)
    meaning = "one for each joint of start"
    return np.array((Input("start", size).single(start), Input("goal", size, meaning).single(goal)))


def _rates(points: FloatArray, **rates: ArrayLike) -> FloatArray:
    size = points.shape[1:]
    given = {name: _finite(name, value) for name, value in rates.items()}
    return np.array(
        [Input(name, size).single(x) if x.ndim else np.full(size, x) for name, x in given.items()]
    )
