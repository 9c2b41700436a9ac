"""What the demo does among obstacles: carry a small object to another surface, and back.

It needs no more than the scene. The tip's z axis is taken to point out of the hand, and the joints
near it that don't carry it to be its fingers. An arm with none holds the object as by suction.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product, takewhile

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.shapes import Shape
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Sphere, plan_path
from robot_dynamics.robot import Robot
from robot_dynamics.viz.obstacles import outlines

_LARGEST_CARGO, _WIDEST_GRIP, _LARGEST_HAND = 0.25, 0.08, 0.25
_APPROACH, _LIFT, _GAP, _ROOM = 0.1, 0.025, 0.002, 0.02
"""In m: the way in to a grasp, the lift on the way out, the air under an object, and around it."""
_TILTS, _HEADINGS = np.radians([0, 30, 90]), np.radians([0, 25, -25])
_SPOTS_ACROSS = 5
_IK_TIMEOUT, _PATIENCE = 0.02, 15.0
"""For one pose and for the whole search, s."""
_NEAR = 1.0
"""No joint moves farther on the way in, rad."""


@dataclass(frozen=True, eq=False)
class Step:
    """A move to `q`, with a few words on where it goes. The grip changes before it."""

    place: str
    q: FloatArray
    attach: tuple[str, ...] = ()
    detach: tuple[Shape, ...] = ()
    """Each at the pose that was meant. Tracking errors would else add up from round to round."""


@dataclass(frozen=True, eq=False)
class _Visit:
    """The object in one place, and open-handed joint positions: at it, drawn back, and lifted."""

    cargo: Shape
    at: FloatArray
    before: FloatArray
    lifted: FloatArray


def errand(checker: CollisionChecker, start: FloatArray, name: str = "") -> list[Step]:
    """Return one round with the object of that name, or the smallest that serves; or nothing."""
    if checker.robot.tip is None or not checker.robot.dof:
        return []
    deadline = time.process_time() + _PATIENCE
    for shape in [checker.scene[name]] if name else _small_objects(checker):
        if steps := _Carrier(checker, start, shape).there_and_back(deadline):
            return steps
    return []


def _small_objects(checker: CollisionChecker) -> list[Shape]:
    solids = [shape for shape in checker.scene if isinstance(shape, Box | Cylinder | Sphere)]
    sides = np.sort(np.ptp(outlines(shape.moved(np.eye(4)) for shape in solids), axis=1))
    fits = (sides[:, 0] < _WIDEST_GRIP) & (sides[:, 2] < _LARGEST_CARGO)
    return [solids[index] for index in np.argsort(sides.prod(axis=1)) if fits[index]]


class _Carrier:
    """Finds one grasp that serves at both ends. Up is the base's z."""

    def __init__(self, checker: CollisionChecker, start: FloatArray, cargo: Shape) -> None:
        self._checker, self._robot, self._start = checker, checker.robot, start
        self._cargo, self._name = cargo, str(cargo.name)
        self._corners = outlines([cargo])[0]
        self._is_finger = _fingers(self._robot, start)
        ends = np.array([self._robot.upper_limits, self._robot.lower_limits])
        self._finger_ends = np.where(np.isfinite(ends), ends, start)

    def there_and_back(self, deadline: float) -> list[Step]:
        """Return the steps, or nothing if the arm can't take the object anywhere else."""

        def in_time(_: object) -> bool:
            return time.process_time() < deadline

        for tool, (opened, shut) in takewhile(in_time, product(self._grasps(), self._hands())):
            source = self._visit(self._cargo.pose, tool, opened)
            if source is None or not plan_path(self._checker, self._start, source.before):
                continue
            held = self._checker.with_grasped(self._name, source.at)
            grasp = np.linalg.solve(self._cargo.pose, tool)
            for pose in takewhile(in_time, self._places()):
                target = self._visit(pose, pose @ grasp, source.at)
                if target is not None and plan_path(held, source.lifted, target.lifted):
                    grip = self._grip(source.at, shut)
                    return [*self._leg(source, target, grip), *self._leg(target, source, grip)]
        return []

    def _hands(self) -> list[tuple[FloatArray, FloatArray]]:
        """Return the start with the fingers open and shut, for either end that may be open."""
        one, other = (np.where(self._is_finger, end, self._start) for end in self._finger_ends)
        return [(one, other), (other, one)] if self._is_finger.any() else [(one, other)]

    def _grasps(self) -> Iterator[FloatArray]:
        """Yield poses of the tip, the deepest grasps first."""
        centre, farthest = self._cargo.pose[:3, 3], np.ptp(self._corners, axis=0).max() / 2
        outward = np.arctan2(centre[1], centre[0])
        backs = np.arange(0.0, farthest + _ROOM, _ROOM / 4)
        for back, tilt, heading, roll in product(backs, _TILTS, _HEADINGS, range(4)):
            tool = make_pose(centre, rpy=[0, np.pi / 2 + tilt, outward + heading])
            yield tool @ make_pose([0, 0, -back], rpy=[0, 0, roll * np.pi / 2])

    def _places(self) -> Iterator[FloatArray]:
        """Yield the object's poses on top of the level boxes: the highest and nearest first."""
        old, others = self._cargo.pose, self._checker.scene.without(self._name)
        height = old[2, 3] - self._corners[:, 2].min() + _GAP + self._checker.padding
        margin = np.ptp(self._corners[:, :2], axis=0).max() / 2 + _ROOM
        spots = [
            spot + np.array([0, 0, height])
            for box in others
            if isinstance(box, Box) and box.pose[2, 2] > 0.9999
            for spot in _spots(box, margin)
        ]

        def rank(spot: FloatArray) -> tuple[bool, float, float]:
            is_same_level = abs(spot[2] - old[2, 3]) < _ROOM
            return is_same_level, -round(spot[2], 3), float(np.linalg.norm(spot - old[:3, 3]))

        for spot, heading in product(sorted(spots, key=rank), _HEADINGS):
            turn = np.arctan2(spot[1], spot[0]) - np.arctan2(old[1, 3], old[0, 3]) + heading
            if np.linalg.norm(spot - old[:3, 3]) > _APPROACH:
                yield make_pose(spot, rpy=[0, 0, turn]) @ make_pose(-old[:3, 3]) @ old

    def _visit(self, pose: FloatArray, tool: FloatArray, seed: FloatArray) -> _Visit | None:
        """Return the ways in and out for the object at `pose` and the tip at `tool`, if free."""
        free = self._checker.with_scene(self._checker.scene.with_pose(self._name, pose))
        at = self._solve(free, tool, seed)
        if at is None:
            return None
        held, back = free.with_grasped(self._name, at), tool @ make_pose([0, 0, -_APPROACH])
        before = self._solve(free, back, at)
        lifted = self._solve(held, make_pose([0, 0, _LIFT]) @ back, at)
        if before is None or lifted is None or np.abs([before - at, lifted - at]).max() > _NEAR:
            return None
        is_blocked = free.first_block([before, at]) or held.first_block([at, lifted])
        return None if is_blocked else _Visit(free.scene[self._name], at, before, lifted)

    def _solve(
        self, checker: CollisionChecker, tool: FloatArray, seed: FloatArray
    ) -> FloatArray | None:
        result = checker.inverse_kinematics(tool, seed, timeout=_IK_TIMEOUT)
        return result.solutions[0] if result else None

    def _grip(self, at: FloatArray, shut: FloatArray) -> FloatArray:
        """Return how far each joint moves until the fingers touch the object."""
        closing = np.where(self._is_finger, shut - at, 0.0)
        block = self._checker.first_block([at, at + closing])
        return closing * (block.at if block else 1.0)

    def _leg(self, source: _Visit, target: _Visit, grip: FloatArray) -> list[Step]:
        name, has_fingers = self._name, bool(grip.any())
        take = [Step(f"a grip on {name}", source.at + grip, attach=(name,))] * has_fingers
        leave = [Step(f"let go of {name}", target.at)] * has_fingers
        return [
            Step(f"the approach to {name}", source.before),
            Step(name, source.at),
            *take,
            Step(f"lift {name}", source.lifted + grip, attach=() if has_fingers else (name,)),
            Step(f"carry {name} across", target.lifted + grip),
            Step(f"set {name} down", target.at + grip),
            *leave,
            Step(f"draw back from {name}", target.before, detach=(target.cargo,)),
            Step("the start", self._start),
        ]


def _fingers(robot: Robot, q: FloatArray) -> NDArray[np.bool_]:
    origins = dict(zip(robot.frame_names, robot.frame_poses(q)[:, :3, 3], strict=True))
    places = np.array([origins[joint.child] for joint in robot.model.coordinates])
    distances = np.linalg.norm(places - origins[str(robot.tip)], axis=1)
    return ~robot.jacobian(q).any(axis=0) & (distances < _LARGEST_HAND)


def _spots(box: Box, margin: float) -> FloatArray:
    """Return points of a box's top face that keep a margin from its edges."""
    x, y = box.size[:2] / 2 - margin
    across = np.linspace(-1, 1, _SPOTS_ACROSS if min(x, y) >= 0 else 0)
    points = np.reshape([(u * x, v * y, box.size[2] / 2) for u in across for v in across], (-1, 3))
    return points @ box.pose[:3, :3].T + box.pose[:3, 3]
