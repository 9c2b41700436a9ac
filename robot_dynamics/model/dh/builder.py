"""From a DH table to a model, in any scalar type."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import rotation_from_rpy, rotation_x, rotation_z, transform
from robot_dynamics.geometry.vectors import Matrix, vector, without_rounding_noise
from robot_dynamics.model.dh.expressions import Arithmetic, Scope
from robot_dynamics.model.dh.table import (
    BASE_LINK,
    TOOL_LINK,
    MassProperties,
    Pose,
    Row,
    Solid,
    Table,
)
from robot_dynamics.model.editing import with_base, with_locked_joints
from robot_dynamics.model.mass.solids import box_moments, cylinder_moments
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link
from robot_dynamics.model.tree import as_tree


def build_model(table: Table, scope: Scope) -> Model:
    """Return the chain base_link, link0, ..., link<n>, tool0, where link<i> is DH frame i.

    In the standard convention frame i is not on joint i, so that joint moves a link axis<i>
    which carries link<i>.
    """
    frames = table.frames
    joints = [_mount(BASE_LINK, frames[0], _pose(table.base, scope))]
    inertias = {}
    for index, row in enumerate(table.rows, start=1):
        parent, child = frames[index - 1], frames[index]
        along_x = transform(rotation_x(scope.radians(row.alpha)), _along(0, scope.metres(row.a)))
        turn = transform(rotation_z(scope.radians(row.theta)))
        along_z = transform(translation=_along(2, scope.metres(row.d)))
        if table.convention == "modified":
            joints.append(_joint(row, parent, child, along_x @ turn @ along_z, scope))
        else:
            joints.append(_joint(row, parent, f"axis{index}", turn, scope))
            joints.append(_mount(f"axis{index}", child, along_z @ along_x))
        if row.mass_properties:
            inertias[child] = _inertia(row.mass_properties, scope)
    joints.append(_mount(frames[-1], TOOL_LINK, _pose(table.tool, scope)))
    links = [Link(BASE_LINK), *(Link(j.child, inertias.get(j.child)) for j in joints)]
    gravity = vector(map(scope.value, table.gravity))
    return Model(table.name, *as_tree(links, joints), gravity, tip=TOOL_LINK, dh=table)


def rebuild(
    model: Model, arithmetic: Arithmetic, symbols: Mapping[str, Scalar] | None = None
) -> Model:
    """Return a DH model again in another scalar type, with `symbols` in place of parameters.

    Its base, tip and locks are kept. What the table doesn't give stays in floats: a payload,
    an estimated inertia, or a gravity that was changed after loading.
    """
    if model.dh is None:
        raise RobotDynamicsError(f"{model.name} was not read from a DH table.")
    exact = _as_chosen(model, model.dh, model.dh.scope(arithmetic, symbols))
    as_read = _as_chosen(model, model.dh, model.dh.scope())
    inertias = {link.name: link.inertia for link in exact.links if link.name not in model.estimated}
    joints = {joint.name: joint for joint in exact.joints}
    return replace(
        model,
        links=tuple(replace(k, inertia=inertias.get(k.name, k.inertia)) for k in model.links),
        joints=tuple(joints.get(joint.name, joint) for joint in model.joints),
        gravity=(exact if np.array_equal(as_read.gravity, model.gravity) else model).gravity,
    )


def _as_chosen(model: Model, table: Table, scope: Scope) -> Model:
    locks = {name: _exact(value, scope.arithmetic) for name, value in model.locked}
    locked = with_locked_joints(build_model(table, scope), locks)
    return with_base(locked, model.base, turn_fixed_joints=True)


def _exact(value: float, arithmetic: Arithmetic) -> Scalar:
    """Return a float in another scalar type; a whole number of degrees becomes a part of pi."""
    degrees = round(math.degrees(value))
    if abs(math.radians(degrees) - value) < 1e-15:
        return arithmetic.pi * degrees / 180
    return arithmetic.number(repr(value))


def _along(axis: int, length: Scalar) -> Matrix:
    return vector(length if k == axis else 0 for k in range(3))


def _pose(pose: Pose, scope: Scope) -> Matrix:
    rotation = rotation_from_rpy(*map(scope.radians, pose.rpy))
    return transform(rotation, vector(map(scope.metres, pose.xyz)))


def _mount(parent: str, child: str, origin: Matrix) -> Joint:
    return Joint(f"{child}_mount", JointType.FIXED, parent, child, without_rounding_noise(origin))


def _joint(row: Row, parent: str, child: str, origin: Matrix, scope: Scope) -> Joint:
    return Joint(
        row.name,
        row.type,
        parent,
        child,
        without_rounding_noise(origin),
        axis=vector((0, 0, row.direction)),
        limits=row.limits,
        armature=scope.value(row.armature),
        damping=scope.value(row.damping),
        friction=scope.value(row.friction),
        torque_offset=scope.value(row.torque_offset),
    )


def _inertia(properties: MassProperties, scope: Scope) -> Inertia:
    mass, given = scope.value(properties.mass), properties.inertia
    if isinstance(given, Solid):
        lengths = [scope.metres(length) for length in given.lengths]
        if given.shape == "box":
            tensor = np.diag(box_moments(*lengths) * mass)
        else:
            tensor = np.diag(np.roll(cylinder_moments(*lengths), given.axis + 1) * mass)
    else:
        tensor = vector(map(scope.value, given)).reshape(3, 3)
    return Inertia(mass, vector(map(scope.metres, properties.com)), tensor)
