"""Where each body is in its parent, and how vectors cross its joint."""

from dataclasses import dataclass

from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import rotation_z, transform
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, identity, vector
from robot_dynamics.model.bodies import Body
from robot_dynamics.model.model import Model


@dataclass(frozen=True, eq=False)
class Placement:
    """A body's pose in its parent. The rotation stays in two factors, which have more zeros."""

    parent_from_rest: Matrix
    rest_from_body: Matrix
    position: Vector

    def to_parent(self, in_body: Vector) -> Vector:
        """Return a vector in the parent's axes."""
        return self.parent_from_rest @ (self.rest_from_body @ in_body)

    def to_body(self, in_parent: Vector) -> Vector:
        """Return a vector in the body's axes."""
        return self.rest_from_body.T @ (self.parent_from_rest.T @ in_parent)

    def wrench_to_parent(self, wrench: Vector) -> Vector:
        """Return (force, moment) in the parent's axes and about the parent's origin."""
        force = self.to_parent(wrench[:3])
        return vector((*force, *(self.to_parent(wrench[3:]) + cross(self.position, force))))

    def twist_to_body(self, twist: Vector) -> Vector:
        """Return (linear, angular) in the body's axes and at the body's origin."""
        linear = twist[:3] + cross(twist[3:], self.position)
        return vector((*self.to_body(linear), *self.to_body(twist[3:])))

    def inertia_to_parent(self, inertia: SpatialInertia) -> SpatialInertia:
        """Return the inertia in the parent's frame."""
        turned = inertia.rotated(self.rest_from_body).rotated(self.parent_from_rest)
        return turned.translated(self.position)

    def pose_in(self, outer_from_parent: Matrix) -> Matrix:
        """Return the body's pose in a frame in which the parent's is known."""
        at_rest = outer_from_parent @ transform(self.parent_from_rest, self.position)
        return at_rest @ transform(self.rest_from_body)


def placements(model: Model, q: Vector) -> list[Placement]:
    """Return every body's placement at q."""
    return [_place(body, joint_rate(body, q) + body.offset) for body in model.bodies]


def joint_rate(body: Body, rates: Vector) -> Scalar:
    """Return the velocity or acceleration of a body's joint from those of the coordinates."""
    return body.multiplier * rates[body.coordinate]


def axis_row(body: Body) -> int:
    """Return the entry of a twist or a wrench, in the body's frame, that lies along its joint."""
    return 5 if body.is_revolute else 2


def _place(body: Body, position: Scalar) -> Placement:
    rotation, origin = body.parent_from_rest[:3, :3], body.parent_from_rest[:3, 3]
    if body.is_revolute:
        return Placement(rotation, rotation_z(position), origin)
    return Placement(rotation, identity(3), origin + rotation[:, 2] * position)
