"""The CollisionChecker class: it checks arguments and calls the queries."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_dynamics.checks import positive
from robot_dynamics.codegen import Input
from robot_dynamics.collision.meshes.geometry import POINT
from robot_dynamics.collision.queries.states import NOT_FINITE
from robot_dynamics.collision.scene import Scene
from robot_dynamics.collision.shapes import Shape, checked_length
from robot_dynamics.collision.world import Names, Obstacles, Setting
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.motion import Trajectory
from robot_dynamics.planning.blocks import block_of_path, block_of_trajectory, checked_waypoints
from robot_dynamics.planning.contacts import Block, Contact, Nearby, contacts_at
from robot_dynamics.planning.free_ik import free_solutions
from robot_dynamics.planning.rules import Attachment, Rules, bare_arm
from robot_dynamics.planning.self_pairs import default_ignored
from robot_dynamics.planning.srdf import Srdf
from robot_dynamics.robot import Robot

_FLOAT = np.dtype(float)
_XYZ = Input("xyz", (3,))
_ROWS_AT_A_TIME = 4096
"""Ctrl-C is heard between so many states."""


class CollisionChecker:
    """A robot's collision shapes, against each other and against a scene.

    `srdf` is a path, XML text or an `Srdf`. Shapes that come within `padding` (m) collide. A
    checker is immutable and safe across threads, and each `with_` method returns a cheap copy.
    """

    def __init__(
        self,
        robot: Robot,
        scene: Scene | None = None,
        srdf: Srdf | str | os.PathLike[str] | None = None,
        padding: float = 0.0,
    ) -> None:
        if not isinstance(robot, Robot):
            raise RobotDynamicsError(f"a checker needs a Robot, not {robot!r:.80}.")
        padding, scene = checked_length("padding", padding), _checked_scene(scene)
        srdf = srdf if srdf is None or isinstance(srdf, Srdf) else Srdf.load(srdf, robot)
        ignored = srdf.disabled_pairs if srdf else default_ignored(robot.model, bare_arm(robot))
        self._q = joint_input(robot.model, "q")
        self._set(Rules(robot, srdf, ignored, padding), scene, frozenset())

    def _set(
        self,
        rules: Rules,
        scene: Scene,
        allowed: frozenset[Names],
        obstacles: Obstacles | None = None,
    ) -> None:
        for name in rules.attached.keys() & scene.names if rules.attached else ():
            raise RobotDynamicsError(
                f"{name!r} is both carried and in the scene. Use with_grasped and with_released."
            )
        arm = rules.arm
        obstacles = obstacles or Obstacles(scene, arm.is_compiled)
        self._rules, self._scene, self._allowed = rules, scene, allowed
        self.setting = Setting(
            arm, obstacles, rules.pairs, rules.unpadded, allowed, rules.padding, rules.atlas
        )
        """What the queries work on. Internal to this package."""
        self._world, self._queries, self._shape = self.setting.world, arm.queries, (arm.dof,)

    def _with(
        self,
        rules: Rules | None = None,
        scene: Scene | None = None,
        allowed: frozenset[Names] | None = None,
    ) -> "CollisionChecker":
        other = object.__new__(type(self))
        other._q, kept = self._q, self.setting.obstacles if scene is None else None
        scene = self._scene if scene is None else scene
        other._set(rules or self._rules, scene, allowed or self._allowed, kept)
        return other

    def __getstate__(self) -> tuple[Any, ...]:
        return self._q, self._rules, self._scene, self._allowed

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._q = state[0]
        self._set(*state[1:])

    def __repr__(self) -> str:
        return f"<CollisionChecker: {self.robot.name!r} among {len(self._scene)} objects>"

    @property
    def robot(self) -> Robot:
        """The robot."""
        return self._rules.robot

    @property
    def scene(self) -> Scene:
        """The obstacles."""
        return self._scene

    @property
    def padding(self) -> float:
        """The distance at which shapes collide, in m."""
        return self._rules.padding

    @property
    def srdf(self) -> Srdf | None:
        """The SRDF, if one was given."""
        return self._rules.srdf

    @property
    def ignored_pairs(self) -> Mapping[Names, str]:
        """The pairs that are not checked, each with its reason; besides links that are rigid."""
        return {**dict.fromkeys(sorted(self._allowed), "Allowed"), **self._rules.ignored}

    @property
    def attached(self) -> Mapping[str, Attachment]:
        """What the robot carries, by name."""
        return MappingProxyType(self._rules.attached)

    def with_scene(self, scene: Scene | None) -> "CollisionChecker":
        """Return the checker among other obstacles."""
        return self._with(scene=_checked_scene(scene))

    def with_padding(self, padding: float) -> "CollisionChecker":
        """Return the checker with another padding."""
        return self._with(replace(self._rules, padding=checked_length("padding", padding)))

    def with_allowed(self, *names: str | Iterable[Names]) -> "CollisionChecker":
        """Return the checker without the pair of two names, or without a list of pairs."""
        is_list = len(names) == 1 and isinstance(names[0], Iterable)
        known = {*self.robot.frame_names, *self._rules.attached, *self._scene.names}
        pairs: Any = list(names[0]) if is_list and not isinstance(names[0], str) else [names]
        for pair in pairs:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise RobotDynamicsError(f"a pair is two names, not {pair!r:.80}.")
            for name in (name for name in pair if not isinstance(name, str) or name not in known):
                raise RobotDynamicsError(unknown_name("link or object", name, sorted(known)))
        return self._with(allowed=self._allowed.union(map(tuple, pairs)))

    def with_attached(
        self, shape: Shape, frame: str | None = None, touch_links: Iterable[str] | None = None
    ) -> "CollisionChecker":
        """Return the checker with a shape carried by a frame, in which the shape's pose is given.

        It may touch the links that are rigid with the frame, and `touch_links`, which are by
        default a hand's fingers. It replaces any carried shape of its name.
        """
        named = Scene([shape]).shapes[0]
        taken, number = {*self._rules.attached, *self._scene.names}, 0
        while shape.name is None and (not number or named.name in taken):
            number += 1
            named = shape.renamed(f"carried_{type(shape).__name__.lower()}{number}")
        return self._with(self._rules.carrying(named, frame, touch_links))

    def without_attached(self, name: str) -> "CollisionChecker":
        """Return the checker without a carried shape."""
        return self._with(self._rules_without(name))

    def with_grasped(
        self,
        name: str,
        q: ArrayLike,
        frame: str | None = None,
        touch_links: Iterable[str] | None = None,
    ) -> "CollisionChecker":
        """Return the checker with an object of the scene picked up by a frame at q."""
        shape, base_from_frame = self._scene[name], self._pose(q, frame)
        held = shape.moved(np.linalg.solve(base_from_frame, shape.pose))
        return self._with(self._rules.carrying(held, frame, touch_links), self._scene.without(name))

    def with_released(self, name: str, q: ArrayLike) -> "CollisionChecker":
        """Return the checker with a carried object left in the scene where it is at q."""
        rules = self._rules_without(name)
        shape, frame, _ = self._rules.attached[name]
        left = shape.moved(self._pose(q, frame) @ shape.pose)
        return self._with(rules, self._scene.with_shapes(left))

    def collides(self, q: ArrayLike) -> Any:
        """Return whether any pair is within the padding: a bool, or an array for a batch."""
        if type(q) is np.ndarray and q.shape == self._shape and q.dtype is _FLOAT:
            answer = self._queries.collides_at(self._world, q.ravel(), 0.0)
            if answer != NOT_FINITE:
                return answer == 1
        return self._in_rows(self._queries.collides_in_rows, q, bool)

    def clearance(self, q: ArrayLike) -> Any:
        """Return the least distance of any pair in m, whatever the padding: 0 if shapes overlap."""
        return self._in_rows(self._queries.clearance_in_rows, q, float)

    def contacts(self, q: ArrayLike) -> list[Contact]:
        """Return the pairs that collide, the nearest first."""
        state = self._q.single(q)
        return contacts_at(self.setting, state) if self.collides(state) else []

    def touching_links(self, q: ArrayLike) -> set[str]:
        """Return the names of the links and carried objects that collide."""
        own = {each.name for each in self._rules.arm.mounted}
        return {name for x in self.contacts(q) for name in (x.first, x.second) if name in own}

    def nearby(self, q: ArrayLike, distance: float, tolerance: float = 0.1) -> Nearby:
        """Return the moving pairs of shapes that are within a distance (m) beyond the padding.

        A distance is never too high. It may be too low by the share `tolerance`, which saves time.
        """
        distance, share = (
            checked_length("distance", distance),
            checked_length("tolerance", tolerance),
        )
        return Nearby(self.setting, self._q.single(q), distance, share)

    def first_block(self, motion: Trajectory | ArrayLike, start: float = 0.0) -> Block | None:
        """Return where a motion first collides, or None if it is free along its whole length.

        It is a trajectory, or waypoints (k, dof) joined by straight lines. What comes before
        `start`, a time or a waypoint's index, is skipped.
        """
        start = positive("start", start, or_zero=True)
        if isinstance(motion, Trajectory):
            return block_of_trajectory(self.setting, motion, start)
        return block_of_path(self.setting, checked_waypoints(self._q, motion), start)

    def on_body(self, q: ArrayLike, xyz: ArrayLike, margin: float = 0.02) -> NDArray[np.bool_]:
        """Return which points lie in the robot or what it carries, or within a margin (m) of it."""
        points, state = _XYZ.batch(xyz), self._q.single(q)
        marks, margin = np.zeros(points.shape[:-1], bool), checked_length("margin", margin)
        arm, flat = self._world.arm, marks.reshape(-1)
        self._queries.mark_on_arm(arm, state, POINT, points.ravel(), marks.size, margin, flat)
        return marks

    def inverse_kinematics(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        all_solutions: bool = False,
        respect_limits: bool = True,
        **options: Any,
    ) -> Any:
        """Return what the robot's `inverse_kinematics` does, with free solutions only."""
        options.update(target=target, seed=seed, respect_limits=respect_limits)
        return free_solutions(self.robot, self.setting, all_solutions, options)

    def _in_rows(self, query: Any, q: ArrayLike, kind: type) -> Any:
        states = self._q.batch(q)
        self._q.require_finite(states)
        results: Any = np.empty(states.shape[:-1], kind)
        rows, flat = states.reshape(results.size, *self._shape), results.reshape(-1)
        for first in range(0, len(rows), _ROWS_AT_A_TIME):
            some = rows[first : first + _ROWS_AT_A_TIME]
            query(self._world, some.ravel(), len(some), flat[first:])
        return results if results.ndim else results.item()

    def _pose(self, q: ArrayLike, frame: str | None) -> FloatArray:
        return self.robot.forward_kinematics(self._q.single(q), frame)

    def _rules_without(self, name: str) -> Rules:
        attached = self._rules.attached
        if not isinstance(name, str) or name not in attached:
            raise RobotDynamicsError(unknown_name("carried object", name, attached))
        return replace(self._rules, attached={k: x for k, x in attached.items() if k != name})


def _checked_scene(scene: Scene | None) -> Scene:
    return scene if isinstance(scene, Scene) else Scene(() if scene is None else scene)
