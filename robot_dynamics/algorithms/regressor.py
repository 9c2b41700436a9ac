"""The parameters in which the torques are linear, and the matrix that multiplies them.

Each body has ten: m, m cx, m cy, m cz, Ixx, Ixy, Iyy, Ixz, Iyz, Izz, in the frame of its joint's
child link and about that frame's origin. After all of those comes each body's armature.
"""

from dataclasses import dataclass, replace

import numpy as np

from robot_dynamics.algorithms.newton_euler import inverse_dynamics
from robot_dynamics.codegen.derivative import linear_map
from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.vectors import Matrix, Vector, vector
from robot_dynamics.model.bodies import Body
from robot_dynamics.model.model import Model

PER_BODY = 10
_TENSOR_ENTRIES = np.array([[4, 5, 7], [5, 6, 8], [7, 8, 9]])


def as_parameters(inertia: SpatialInertia) -> Vector:
    """Return the ten parameters of a body."""
    return vector((inertia.mass, *inertia.moment, *inertia.tensor[np.tril_indices(3)]))


def as_inertia(ten: Vector) -> SpatialInertia:
    """Return the body that has these parameters."""
    return SpatialInertia(ten[0], ten[1:4], ten[_TENSOR_ENTRIES])


def parameters(model: Model) -> Vector:
    """Return the model's own parameters."""
    inertias = (body.inertia.rotated(_body_from_link(model, body).T) for body in model.bodies)
    inertial = [value for inertia in inertias for value in as_parameters(inertia)]
    return vector((*inertial, *(body.joint.armature for body in model.bodies)))


def regressor(model: Model, q: Vector, qd: Vector, qdd: Vector) -> Matrix:
    """Return Y, with Y @ parameters(model) the inverse dynamics. It runs only in a trace."""

    def torque(values: Vector) -> Vector:
        return inverse_dynamics(_with_parameters(model, values), q, qd, qdd, model.gravity)

    return linear_map(torque, (PER_BODY + 1) * len(model.bodies))


@dataclass(frozen=True, eq=False)
class _Reweighed(Model):
    """A model whose bodies are given. A link can't hold them: its centre would divide by a mass."""

    given: tuple[Body, ...] = ()

    @property
    def bodies(self) -> tuple[Body, ...]:
        return self.given


def _with_parameters(model: Model, values: Vector) -> Model:
    inertial, armatures = np.split(values, [PER_BODY * len(model.bodies)])
    bodies = tuple(
        replace(
            body,
            joint=replace(body.joint, armature=armature),
            inertia=as_inertia(ten).rotated(_body_from_link(model, body)),
        )
        for body, ten, armature in zip(
            model.bodies, inertial.reshape(-1, PER_BODY), armatures, strict=True
        )
    )
    return _Reweighed(model.name, model.links, model.joints, given=bodies)


def _body_from_link(model: Model, body: Body) -> Matrix:
    return model.frame(body.joint.child).body_from_frame[:3, :3]
