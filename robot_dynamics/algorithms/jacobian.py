"""The geometric Jacobian and its time derivative."""

from collections.abc import Iterator

from robot_dynamics.algorithms.forward_kinematics import body_poses
from robot_dynamics.algorithms.placement import joint_rate
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, vector, zeros
from robot_dynamics.model.bodies import Body
from robot_dynamics.model.model import Model


def jacobian(
    model: Model, q: Vector, frame: str | None = None, point: Vector | None = None
) -> Matrix:
    """Return J, 6 x dof, with (v, w) = J qd in base axes.

    v is the velocity of `point`, given in the frame; by default the frame's origin.
    """
    result = zeros(6, model.dof)
    for body, linear, angular in _unit_twists(model, q, frame, point):
        result[:, body.coordinate] += vector((*linear, *angular)) * body.multiplier
    return result


def jacobian_derivative(
    model: Model, q: Vector, qd: Vector, frame: str | None = None, point: Vector | None = None
) -> Matrix:
    """Return dJ/dt, so that the point's acceleration is J qdd + dJ/dt qd.

    A joint's column turns with the joints before it, and its lever arm changes with the joints
    from it onward.
    """
    twists = list(_unit_twists(model, q, frame, point))
    onward = sum((linear * joint_rate(body, qd) for body, linear, _ in twists), zeros(3))
    turning = zeros(3)
    result = zeros(6, model.dof)
    for body, linear, angular in twists:
        column = (*(cross(turning, linear) + cross(angular, onward)), *cross(turning, angular))
        result[:, body.coordinate] += vector(column) * body.multiplier
        turning = turning + angular * joint_rate(body, qd)
        onward = onward - linear * joint_rate(body, qd)
    return result


def in_local_axes(base_jacobian: Matrix, base_from_frame: Matrix) -> Matrix:
    """Return the Jacobian with both velocities in the frame's own axes."""
    rotation = base_from_frame[:3, :3].T
    return vector((*(rotation @ base_jacobian[:3]), *(rotation @ base_jacobian[3:])))


def _unit_twists(
    model: Model, q: Vector, frame: str | None, point: Vector | None
) -> Iterator[tuple[Body, Vector, Vector]]:
    """Yield the point's linear and angular velocity at unit rate of each joint that moves it."""
    mounted, poses = model.frame(frame), body_poses(model, q)
    in_frame = vector((*(zeros(3) if point is None else point), 1))
    position = (poses[mounted.body] @ (mounted.body_from_frame @ in_frame))[:3]
    for index in model.chain(mounted.body):
        body, axis, origin = model.bodies[index], poses[index][:3, 2], poses[index][:3, 3]
        if body.is_revolute:
            yield body, cross(axis, position - origin), axis
        else:
            yield body, axis, zeros(3)
