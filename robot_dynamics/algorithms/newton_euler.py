"""Recursive Newton-Euler: accelerations outward, then forces and moments inward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from robot_dynamics.algorithms.forward_kinematics import body_poses
from robot_dynamics.algorithms.placement import Placement, axis_row, joint_rate, placements
from robot_dynamics.algorithms.regrouping import regrouped_inertias
from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, skew, vector, zeros
from robot_dynamics.model.bodies import BASE, Body
from robot_dynamics.model.model import Model

Wrenches = Mapping[str, Vector]
"""By frame, the (force, moment) that acts on the robot at the frame's origin, in base axes."""


@dataclass(frozen=True, eq=False)
class _Motion:
    """A body's angular velocity and acceleration, and its origin's acceleration, in its axes."""

    spin: Vector
    spin_rate: Vector
    acceleration: Vector

    @cached_property
    def field(self) -> Matrix:
        """The matrix from a point of the body to its acceleration relative to the origin."""
        return skew(self.spin_rate) + skew(self.spin) @ skew(self.spin)


def inverse_dynamics(
    model: Model,
    q: Vector,
    qd: Vector,
    qdd: Vector,
    gravity: Vector,
    wrenches: Wrenches | None = None,
) -> Vector:
    """Return the joint torques (N m, or N): M qdd + C qd + G - J^T wrench, armature included."""
    torque = zeros(model.dof)
    inertias = regrouped_inertias(model)
    carried = _carried_wrenches(model, inertias, (q, qd, qdd), gravity, wrenches or {})
    for body, wrench in zip(model.bodies, carried, strict=True):
        rotor = body.joint.armature * joint_rate(body, qdd)
        torque[body.coordinate] += body.multiplier * (wrench[axis_row(body)] + rotor)
    return torque


def gravity_torque(model: Model, q: Vector, gravity: Vector) -> Vector:
    """Return the joint torques (N m, or N) that hold the robot still: G(q) = dU/dq."""
    at_rest = zeros(model.dof)
    return inverse_dynamics(model, q, at_rest, at_rest, gravity)


def joint_reactions(
    model: Model,
    q: Vector,
    qd: Vector,
    qdd: Vector,
    gravity: Vector,
    wrenches: Wrenches | None = None,
) -> Matrix:
    """Return (dof, 6): the force and moment on each joint's child link, in that link's frame."""
    inertias = [body.inertia for body in model.bodies]
    carried = _carried_wrenches(model, inertias, (q, qd, qdd), gravity, wrenches or {})
    reactions = zeros(model.dof, 6)
    for row, joint in enumerate(model.coordinates):
        child = model.frame(joint.child)
        reactions[row] = (carried[child.body].reshape(2, 3) @ child.body_from_frame[:3, :3]).ravel()
    return reactions


def _carried_wrenches(
    model: Model,
    inertias: Sequence[SpatialInertia],
    state: tuple[Vector, Vector, Vector],
    gravity: Vector,
    external: Wrenches,
) -> list[Vector]:
    """Return the wrench that each body takes from its parent, in the body's frame."""
    q, qd, qdd = state
    placed = placements(model, q)
    motions = {BASE: _Motion(zeros(3), zeros(3), -gravity)}
    wrenches = []
    for index, body in enumerate(model.bodies):
        motions[index] = _move(body, placed[index], motions[body.parent], qd, qdd)
        wrenches.append(_inertial_wrench(inertias[index], motions[index]))
    for name, wrench in external.items():
        frame = model.frame(name)
        if frame.body != BASE:
            force, moment = wrench.reshape(2, 3) @ body_poses(model, q)[frame.body][:3, :3]
            moment = moment + cross(frame.body_from_frame[:3, 3], force)
            wrenches[frame.body] = wrenches[frame.body] - vector((*force, *moment))
    for index, body in reversed(list(enumerate(model.bodies))):
        if body.parent != BASE:
            passed_on = placed[index].wrench_to_parent(wrenches[index])
            wrenches[body.parent] = wrenches[body.parent] + passed_on
    return wrenches


def _move(body: Body, placement: Placement, parent: _Motion, qd: Vector, qdd: Vector) -> _Motion:
    spin, spin_rate = placement.to_body(parent.spin), placement.to_body(parent.spin_rate)
    acceleration = placement.to_body(parent.acceleration + parent.field @ placement.position)
    rate, rate_change = vector((0, 0, joint_rate(body, qd))), vector((0, 0, joint_rate(body, qdd)))
    if body.is_revolute:
        return _Motion(spin + rate, spin_rate + cross(spin, rate) + rate_change, acceleration)
    return _Motion(spin, spin_rate, acceleration + 2 * cross(spin, rate) + rate_change)


def _inertial_wrench(inertia: SpatialInertia, motion: _Motion) -> Vector:
    """Return Newton's force and Euler's moment, about the body's origin."""
    force = motion.acceleration * inertia.mass + motion.field @ inertia.moment
    moment = (
        inertia.tensor @ motion.spin_rate
        + cross(motion.spin, inertia.tensor @ motion.spin)
        + cross(inertia.moment, motion.acceleration)
    )
    return vector((*force, *moment))
