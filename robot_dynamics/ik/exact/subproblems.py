"""The geometric subproblems: move a feature on the z axis until it meets or fits another.

A feature is a 4 x 2 matrix: a point and a direction. The one that moves is `a`.
"""

from typing import NamedTuple

from robot_dynamics.geometry.scalar import Scalar, atan2, maximum, minimum, sqrt, where
from robot_dynamics.geometry.vectors import Matrix, Vector
from robot_dynamics.ik.exact.decomposition import Shape

_ROUNDING = 2e-14
"""A margin this small is a double root, which rounding would split by its square root."""


class Answer(NamedTuple):
    """The joint's values are `middle` plus or minus `spread`."""

    middle: Scalar
    spread: Scalar
    leverage: Scalar
    """Zero where the joint has no effect, so that any value will do."""
    margin: Scalar
    """Zero at a double root, and negative where the answer is only the closest approach."""


def turn_onto(shape: Shape, a: Matrix, b: Matrix) -> Answer:
    """Turn a feature onto another of its shape."""
    return _turn(_moving_part(shape, a), _moving_part(shape, b), 0, 1)


def slide_onto(shape: Shape, a: Matrix, b: Matrix) -> Answer:
    """Slide a point onto a point, or a plane onto a plane."""
    if shape is Shape.POINT:
        return Answer(b[2, 0] - a[2, 0], 0, 1, 1)
    return _slide(a[:3, 1] @ (b[:3, 0] - a[:3, 0]), a[2, 1])


def turn_to_fit(
    shapes: tuple[Shape, Shape], a: Matrix, b: Matrix, fit: Matrix, to: Matrix
) -> Answer:
    """Turn `a` until it is to `b` as `fit` is to `to`: at that distance, height or angle."""
    u, v = _moving_part(shapes[0], a), _moving_part(shapes[1], b)
    u_radius, v_radius = _radius(u), _radius(v)
    if Shape.PLANE in shapes:
        plane = shapes.index(Shape.PLANE)
        normal_offset = (a, b)[plane][:3, 0] @ (a, b)[plane][:3, 1]
        wanted = _height(plane, fit, to) + normal_offset - u[2] * v[2]
        near, far = u_radius * v_radius - wanted, u_radius * v_radius + wanted
        return _turn_both_ways(u, v, _snapped(near), _snapped(far))
    x, y = _moving_part(shapes[0], fit), _moving_part(shapes[1], to)
    near = _squared(x - y) - (u_radius - v_radius) ** 2 - (u[2] - v[2]) ** 2
    if shapes[0] is Shape.DIRECTION:  # Both chords keep their digits as the angle nears 0 or pi.
        far = _squared(x + y) - (u_radius - v_radius) ** 2 - (u[2] + v[2]) ** 2
        return _turn_both_ways(u, v, near, far)
    return _turn_both_ways(u, v, _snapped(near), _snapped(4 * u_radius * v_radius - near))


def slide_to_fit(
    shapes: tuple[Shape, Shape], a: Matrix, b: Matrix, fit: Matrix, to: Matrix
) -> Answer:
    """Slide `a` until it is to `b` as `fit` is to `to`: at that distance or height."""
    if Shape.PLANE in shapes:
        plane = shapes.index(Shape.PLANE)
        rate = b[2, 1] if plane else -a[2, 1]
        return _slide(_height(plane, fit, to) - _height(plane, a, b), rate)
    margin = _snapped(_squared(fit[:3, 0] - to[:3, 0]) - _squared(a[:2, 0] - b[:2, 0]))
    return Answer(b[2, 0] - a[2, 0], sqrt(maximum(margin, 0)), 1, margin)


def _turn(u: Vector, v: Vector, spread: Scalar, margin: Scalar) -> Answer:
    middle = atan2(u[0] * v[1] - u[1] * v[0], u[:2] @ v[:2])
    return Answer(middle, spread, minimum(_radius(u), _radius(v)), margin)


def _turn_both_ways(u: Vector, v: Vector, near: Scalar, far: Scalar) -> Answer:
    """`near` and `far` are proportional to the squared sine and cosine of half the spread."""
    spread = 2 * atan2(sqrt(maximum(near, 0)), sqrt(maximum(far, 0)))
    return _turn(u, v, spread, minimum(near, far))


def _slide(gap: Scalar, rate: Scalar) -> Answer:
    return Answer(gap / where(abs(rate) > 0, rate, 1), 0, abs(rate), 1)


def _height(plane: int, *pair: Matrix) -> Scalar:
    """Return the height of one feature's point above the other feature, which is the plane."""
    return pair[plane][:3, 1] @ (pair[1 - plane][:3, 0] - pair[plane][:3, 0])


def _moving_part(shape: Shape, feature: Matrix) -> Vector:
    return feature[:3, 0 if shape is Shape.POINT else 1]


def _snapped(margin: Scalar) -> Scalar:
    return where(abs(margin) < _ROUNDING, 0, margin)


def _radius(u: Vector) -> Scalar:
    return sqrt(_squared(u[:2]))


def _squared(u: Vector) -> Scalar:
    return u @ u
