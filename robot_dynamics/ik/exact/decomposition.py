"""Find an order in which a loop's joints can be solved one at a time, from their axes alone.

Some joints leave a feature where it is: hinges leave a point where their axes meet, parallel
hinges and any sliders leave a direction, and joints that move in a plane leave that plane. A
joint can be solved once all other unknown joints leave one feature, or form two runs that each
leave one. The distance or the angle between the features then depends on that joint alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import product

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.exact.loop_closure import Kind, Loop
from robot_dynamics.kernels.sampling import generic_values

STRUCTURE_TOLERANCE = 1e-4
"""How far axes may be from meeting or from parallel, as when a file writes pi/2 as 1.5708."""
EXACT_STRUCTURE = 1e-8
"""A deviation that matters to no solution, as when it writes 1.570796327."""
_LEAST_LEVERAGE = 2e-3
_MOST_FORKS = 4


class Shape(Enum):
    """What a feature is."""

    POINT = "point"
    DIRECTION = "direction"
    PLANE = "plane"


@dataclass(frozen=True, eq=False)
class Feature:
    """A point, a direction, or the plane through the point normal to the direction."""

    shape: Shape
    anchor: int
    """The joint in whose frame it is given."""
    columns: FloatArray
    """The point and the direction in homogeneous coordinates, 4 x 2."""
    deviation: FloatArray
    """For each joint, how far it is from leaving the feature in place."""
    leverage: FloatArray
    """For each joint, how much it typically moves the feature."""


@dataclass(frozen=True, eq=False)
class Step:
    """Solve one joint by no feature (it is the last), by one, or by two in the loop's order."""

    joint: int
    features: tuple[Feature, ...]
    forks: bool
    """Whether it has two answers."""
    deviation: float
    leverage: float


def decompose(loop: Loop) -> list[Step] | None:
    """Return steps that solve all of the robot's joints, or None if there are none."""
    features = _features(loop)
    unknown, steps = list(range(len(loop))), []
    while any(loop.joints[index].coordinate is not None for index in unknown):
        options = [
            step
            for joint in unknown
            for step in _steps(loop, features, unknown, joint)
            if step.leverage > _LEAST_LEVERAGE
        ]
        if not options:
            return None
        steps.append(min(options, key=lambda step: _drawbacks(loop, step)))
        unknown.remove(steps[-1].joint)
    return steps if sum(step.forks for step in steps) <= _MOST_FORKS else None


def _drawbacks(loop: Loop, step: Step) -> tuple[bool, bool, bool, float]:
    """Only the angle between two directions keeps its digits near a straight wrist.

    A shorter loop has equations to spare, and there that angle is the worse choice: it says
    nothing when the tool points along an axis, as it often does.
    """
    by_angle = [feature.shape for feature in step.features] == [Shape.DIRECTION] * 2
    return step.deviation > EXACT_STRUCTURE, step.forks, by_angle == (len(loop) < 6), -step.leverage


def _steps(
    loop: Loop, features: Sequence[Feature], unknown: Sequence[int], joint: int
) -> Iterator[Step]:
    kind, place = loop.joints[joint].kind, unknown.index(joint)
    others = [*unknown[place + 1 :], *unknown[:place]]
    if kind is Kind.BALL:
        return
    if not others:
        yield Step(joint, (), False, 0.0, 1.0)
    for feature, deviation in _left_in_place(features, others):
        yield Step(joint, (feature,), False, deviation, feature.leverage[joint])
    for split in range(1, len(others)):
        runs = (_left_in_place(features, run) for run in (others[:split], others[split:]))
        for (a, a_deviation), (b, b_deviation) in product(*runs):
            shapes = {a.shape, b.shape}
            if shapes in ({Shape.POINT}, {Shape.POINT, Shape.PLANE}, {Shape.DIRECTION}):
                forks = kind is Kind.HINGE or shapes == {Shape.POINT}
                leverage = a.leverage[joint] * b.leverage[joint]
                yield Step(joint, (a, b), forks, a_deviation + b_deviation, leverage)


def _left_in_place(features: Sequence[Feature], run: Sequence[int]) -> list[tuple[Feature, float]]:
    anchored = (feature for feature in features if feature.anchor in run)
    pairs = ((feature, max(feature.deviation[k] for k in run)) for feature in anchored)
    return [pair for pair in pairs if pair[1] < STRUCTURE_TOLERANCE]


def _features(loop: Loop) -> list[Feature]:
    """Return the features worth trying, measured against every axis at generic positions."""
    frames = np.array([loop.joint_frames(values)[:-1] for values in generic_values(len(loop))])
    kinds = [joint.kind for joint in loop.joints]
    features = []
    for anchor, kind in enumerate(kinds):
        seen_from_anchor = np.linalg.inv(frames[:, anchor, None]) @ frames
        origins, axes = seen_from_anchor[..., :3, 3], seen_from_anchor[..., :3, 2]
        for shape, point, direction in _guesses(kind, origins[0], axes[0]):
            distances = np.linalg.norm(point - origins, axis=-1)
            if shape is Shape.POINT:
                hinge = np.linalg.norm(np.cross(point - origins, axes), axis=-1)
                moved = {Kind.HINGE: hinge, Kind.SLIDER: 1 + 0 * hinge, Kind.BALL: distances}
            else:
                hinge = np.linalg.norm(np.cross(direction, axes), axis=-1)
                slider = np.abs(axes @ direction) * (shape is Shape.PLANE)
                moved = {Kind.HINGE: hinge, Kind.SLIDER: slider, Kind.BALL: 1 + 0 * hinge}
            motion = np.array([moved[each][:, k] for k, each in enumerate(kinds)])
            columns = np.array([[*point, 1], [*direction, 0]]).T
            leverage = np.minimum(np.median(motion, axis=1), 1)
            features.append(Feature(shape, anchor, columns, motion.max(axis=1), leverage))
    return features


def _guesses(
    kind: Kind, origins: FloatArray, axes: FloatArray
) -> Iterator[tuple[Shape, FloatArray, FloatArray]]:
    """Yield what this joint leaves in place, and others may too. Its own axis is z."""
    origin, (x, y, z) = np.zeros(3), np.eye(3)
    crossing = axes[:, 0] ** 2 + axes[:, 1] ** 2 > _LEAST_LEVERAGE**2
    if kind is Kind.SLIDER:
        normals = [n / np.linalg.norm(n) for n in np.cross(z, axes[crossing])]
        yield from ((Shape.DIRECTION, origin, direction) for direction in (x, y, z))
        yield from ((Shape.PLANE, origin, normal) for normal in (x, y, *normals))
        return
    yield Shape.POINT, origin, z
    if kind is Kind.HINGE:
        yield from ((shape, origin, z) for shape in (Shape.DIRECTION, Shape.PLANE))
        heights = [0.0]
        for start, axis in zip(origins[crossing], axes[crossing], strict=True):
            nearest = start - axis * (start[:2] @ axis[:2]) / (axis[:2] @ axis[:2])
            meets = np.hypot(*nearest[:2]) < STRUCTURE_TOLERANCE
            if meets and min(abs(nearest[2] - height) for height in heights) > 1e-14:
                heights.append(nearest[2])
                yield Shape.POINT, nearest[2] * z, z
