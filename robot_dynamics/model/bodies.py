"""The model as the algorithms see it: one rigid body for each moving joint.

Links behind fixed joints are merged into the body that carries them, and each body's frame is
turned so that its joint acts on z.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.transforms import rotation_with_z_along, transform
from robot_dynamics.geometry.vectors import Matrix, identity, without_rounding_noise
from robot_dynamics.model.parts import Joint, JointType, Link, Mimic

BASE = -1
"""The index that stands for the fixed base where a body's index is expected."""


@dataclass(frozen=True, eq=False)
class Body:
    """A rigid body whose joint is at multiplier * q[coordinate] + offset."""

    joint: Joint
    parent: int
    parent_from_rest: Matrix
    """The body's pose in its parent body with the joint at zero."""
    coordinate: int
    multiplier: Scalar
    offset: Scalar
    inertia: SpatialInertia

    @property
    def is_revolute(self) -> bool:
        """Whether the body turns about its z axis; otherwise it slides along it."""
        return self.joint.type is JointType.REVOLUTE


@dataclass(frozen=True, eq=False)
class Frame:
    """Where a link sits on the body that carries it."""

    body: int
    body_from_frame: Matrix


def merge_links(
    links: Sequence[Link], joints: Sequence[Joint], coordinates: Sequence[str]
) -> tuple[tuple[Body, ...], dict[str, Frame]]:
    """Return the bodies, parents first, and every link's frame by name."""
    bodies: list[Body] = []
    frames = {links[0].name: Frame(BASE, identity(4))}
    for joint in joints:
        carrier = frames[joint.parent]
        carrier_from_child = without_rounding_noise(carrier.body_from_frame @ joint.origin)
        if joint.type is JointType.FIXED:
            frames[joint.child] = Frame(carrier.body, carrier_from_child)
            continue
        child_from_body = transform(rotation_with_z_along(without_rounding_noise(joint.axis)))
        frames[joint.child] = Frame(len(bodies), child_from_body.T)
        drive = joint.mimic or Mimic(joint.name)
        bodies.append(
            Body(
                joint=joint,
                parent=carrier.body,
                parent_from_rest=without_rounding_noise(carrier_from_child @ child_from_body),
                coordinate=coordinates.index(drive.leader),
                multiplier=drive.multiplier,
                offset=drive.offset,
                inertia=SpatialInertia.zero(),
            )
        )
    for link in links:
        frame = frames[link.name]
        if link.inertia is not None and frame.body != BASE:
            body = bodies[frame.body]
            added = link.inertia.about_origin().transformed(frame.body_from_frame)
            bodies[frame.body] = replace(body, inertia=body.inertia + added)
    return tuple(bodies), frames
