"""A chain and its target as one closed loop: M0 L0 M1 L1 ... = I.

Each M is a joint's motion on its z axis, and each L a fixed link. The last link passes through
the target and back to the base. What a goal leaves free becomes one more joint at the frame: a
ball for a position, and a hinge for an approach axis. Lengths are in units of the chain's size.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from robot_dynamics.geometry.scalar import Scalar, atan2, sqrt
from robot_dynamics.geometry.transforms import inverse, rotation_with_z_along, rotation_z, transform
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, identity, vector
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.goal import Goal


class Kind(Enum):
    """How a joint moves."""

    HINGE = "hinge"
    SLIDER = "slider"
    BALL = "ball"


@dataclass(frozen=True, eq=False)
class LoopJoint:
    """A joint at `scale * q[coordinate] + offset`, and the link after it."""

    kind: Kind
    link: FloatArray
    coordinate: int | None = None
    """Its place in the chain's joint vector; None for a joint that the robot doesn't have."""
    scale: float = 1.0
    offset: float = 0.0

    def motion(self, value: Scalar) -> Matrix:
        """Return M."""
        if self.kind is Kind.SLIDER:
            return transform(translation=vector((0, 0, value)))
        return transform(rotation_z(value))


@dataclass(frozen=True, eq=False)
class Loop:
    """target = base_link M0 L0 M1 L1 ..., where each L is a joint's `link`."""

    base_link: FloatArray
    joints: tuple[LoopJoint, ...]
    size: float

    def __len__(self) -> int:
        return len(self.joints)

    def with_hinge(self, frame_from_hinge: FloatArray) -> "Loop":
        """Return the loop with one more hinge at its end, which changes nothing at zero."""
        *others, last = self.joints
        hinge = LoopJoint(Kind.HINGE, inverse(frame_from_hinge).astype(float))
        leading = replace(last, link=last.link @ frame_from_hinge)
        return replace(self, joints=(*others, leading, hinge))

    def joint_frames(self, values: FloatArray) -> FloatArray:
        """Return each joint's frame before its motion, and last the pose that they reach."""
        frames = [self.base_link]
        for joint, value in zip(self.joints, values, strict=True):
            frames.append(frames[-1] @ joint.motion(value).astype(float) @ joint.link)
        return np.array(frames)

    def closed_by(self, target: Matrix) -> "ClosedLoop":
        """Return the loop through a target, which is in metres."""
        links = [joint.link for joint in self.joints]
        links[-1] = links[-1] @ inverse(scaled(target, self.size)) @ self.base_link
        return ClosedLoop(self.joints, tuple(links))

    def joint_vector(self, values: Mapping[int, Scalar], seed: Vector) -> Vector:
        """Return the chain's coordinates for the loop's values. Others stay at the seed."""
        q = vector(seed)
        for index, joint in enumerate(self.joints):
            if joint.coordinate is not None:
                q[joint.coordinate] = (values[index] - joint.offset) * (1 / joint.scale)
        return q


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """Indices count on round the loop. A joint whose value isn't `known` is taken at zero."""

    joints: tuple[LoopJoint, ...]
    links: tuple[Matrix, ...]

    def to_earlier(
        self, known: Mapping[int, Scalar], earlier: int, later: int, in_later: Matrix
    ) -> Matrix:
        """Return homogeneous columns in the frame of an earlier joint."""
        for index in reversed(range(earlier, later)):
            motion, link = self._factors(known, index)
            in_later = motion @ (link @ in_later)
        return in_later

    def to_later(
        self, known: Mapping[int, Scalar], earlier: int, later: int, in_earlier: Matrix
    ) -> Matrix:
        """Undo `to_earlier`."""
        for index in range(earlier, later):
            motion, link = self._factors(known, index)
            in_earlier = inverse(link) @ (inverse(motion) @ in_earlier)
        return in_earlier

    def last_value(self, known: Mapping[int, Scalar], index: int) -> Scalar:
        """Return the value that closes the loop, when all other joints are known."""
        undone = self._once_round(known, index)
        if self.joints[index].kind is Kind.SLIDER:
            return -undone[2, 3]
        return atan2(-undone[1, 0], undone[0, 0])

    def gap(self, known: Mapping[int, Scalar], index: int) -> Scalar:
        """Return how far the loop is from closing, when all is known but one hinge."""
        undone = self._once_round(known, index)
        shift, tilt = undone[:3, 3], undone[:3, 2] - (0, 0, 1)
        return sqrt(shift @ shift + tilt @ tilt)

    def _once_round(self, known: Mapping[int, Scalar], index: int) -> Matrix:
        return self.to_earlier(known, index, index + len(self.joints), identity(4))

    def _factors(self, known: Mapping[int, Scalar], index: int) -> tuple[Matrix, Matrix]:
        index %= len(self.joints)
        return self.joints[index].motion(known.get(index, 0)), self.links[index]


def scaled(pose: Matrix, size: float) -> Matrix:
    """Return the pose with its position in units of `size`."""
    result = pose.copy()
    result[:3, 3] = pose[:3, 3] * (1 / size)
    return result


def loop_for(chain: Chain, goal: Goal, movable: Vector) -> Loop | None:
    """Return the loop of the movable joints, or None if mimics couple them or there are none."""
    links, joints = [np.eye(4)], []
    for body in chain.bodies:
        links[-1] = links[-1] @ scaled(body.parent_from_rest.astype(float), chain.size)
        coordinate = chain.coordinates.index(body.coordinate)
        kind, unit = (Kind.HINGE, 1.0) if body.is_revolute else (Kind.SLIDER, 1 / chain.size)
        joint = LoopJoint(kind, np.eye(4), coordinate, body.multiplier * unit, body.offset * unit)
        if body.is_revolute and abs(body.multiplier) != 1:
            return None
        if movable[coordinate]:
            joints.append(joint)
            links.append(np.eye(4))
        else:
            links[-1] = links[-1] @ joint.motion(joint.offset).astype(float)
    if not joints or len(chain.bodies) != len(chain):
        return None
    links[-1] = links[-1] @ scaled(chain.body_from_frame, chain.size)
    linked = tuple(replace(j, link=link) for j, link in zip(joints, links[1:], strict=True))
    loop = Loop(links[0], linked, chain.size)
    if goal.position_only:
        return replace(loop, joints=(*linked, LoopJoint(Kind.BALL, np.eye(4))))
    if goal.axis is not None:
        return loop.with_hinge(transform(rotation_with_z_along(np.array(goal.axis))).astype(float))
    return loop
