"""One version of the scene: its objects, what the arm carries, and what may touch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.nodes.common.parameters.robot import split_assignment
from robot_dynamics.planning import CollisionChecker, Points, Scene, Shape
from robot_dynamics.robot import Robot

CLOUD = "points"
"""The name of the object that holds what the camera sees."""

_RISE_TIME = 0.25

Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Item:
    """A rigid object. Its pose is in the base frame, or in that of the `link` that carries it."""

    name: str
    shapes: tuple[Shape, ...]
    """With poses in the object's own frame, as `subframes` have."""
    pose: FloatArray
    link: str | None = None
    touch_links: tuple[str, ...] = ()
    subframes: Mapping[str, FloatArray] = field(default_factory=dict)

    @staticmethod
    def of(shape: Shape) -> "Item":
        """Return the object that has this one shape, with its name and pose."""
        return Item(shape.name or "", (shape.moved(np.eye(4)),), shape.pose)

    @cached_property
    def parts(self) -> tuple[Shape, ...]:
        """The shapes as the checker takes them. Several are named `name#1`, `name#2` and so on."""
        several = len(self.shapes) > 1
        return tuple(
            shape.moved(self.pose @ shape.pose).renamed(self.name + f"#{number}" * several)
            for number, shape in enumerate(self.shapes, 1)
        )


@dataclass(frozen=True, eq=False)
class World:
    """Each change returns a new one. `bare` knows the robot, its SRDF and the padding."""

    bare: CollisionChecker
    items: Mapping[str, Item] = field(default_factory=dict)
    allowed: frozenset[Pair] = frozenset()
    """Names of links or objects, each pair sorted. They need not exist at present."""

    @property
    def robot(self) -> Robot:
        """The arm."""
        return self.bare.robot

    @cached_property
    def checker(self) -> CollisionChecker:
        """The checker for all of this."""
        items = self.items.values()
        checker = self.bare.with_scene(Scene([p for i in items if not i.link for p in i.parts]))
        for item in items:
            for part in item.parts if item.link else ():
                checker = checker.with_attached(part, item.link, item.touch_links or None)
        return checker.with_allowed(self.allowed_parts) if self.allowed_parts else checker

    @cached_property
    def allowed_parts(self) -> list[Pair]:
        """The allowed pairs that exist, by the checker's names."""
        names = {link: [link] for link in self.robot.frame_names}
        names |= {item.name: [str(p.name) for p in item.parts] for item in self.items.values()}
        return [
            pair
            for first, second in sorted(self.allowed)
            for pair in product(names.get(first, ()), names.get(second, ()))
        ]

    def item(self, name: str) -> Item:
        """Return the object of this name."""
        if name in self.items:
            return self.items[name]
        if not self.items:
            raise RobotDynamicsError(f"unknown object {name!r:.200}: the scene is empty.")
        raise RobotDynamicsError(unknown_name("object", name, self.items))

    def with_items(self, items: Iterable[Item]) -> "World":
        """Add objects, in place of any of their names. One with no name gets a new one."""
        every = dict(self.items)
        for item in items:
            if item.name in self.robot.frame_names:
                raise RobotDynamicsError(f"the object '{item.name}' has the name of a link.")
            if item.name == CLOUD and not isinstance(item.shapes[0], Points):
                raise RobotDynamicsError(f"the name '{CLOUD}' is kept for the camera's points.")
            named = item if item.name else replace(item, name=_free_name(item, every))
            every[named.name] = named
        return replace(self, items=every)

    def without(self, names: Iterable[str]) -> "World":
        """Remove objects, attached or not."""
        gone = {self.item(name).name for name in names}
        return replace(self, items={n: item for n, item in self.items.items() if n not in gone})

    def with_carrier(
        self, name: str, link: str | None, q: FloatArray | None, touch_links: Sequence[str] = ()
    ) -> "World":
        """Attach an object to a link, or to none, and leave it where it is at q."""
        item = self.item(name)
        pose = self.change_of_link(link, item.link, q) @ item.pose
        return self.with_items([replace(item, pose=pose, link=link, touch_links=(*touch_links,))])

    def with_allowed(self, allow: Iterable[Pair] = (), forbid: Iterable[Pair] = ()) -> "World":
        """Let pairs of links or objects touch, and then take that back for others."""
        known = [*self.robot.frame_names, *self.items, CLOUD]
        allowed, forbidden = ({sorted_pair(*pair) for pair in pairs} for pairs in (allow, forbid))
        for pair in (allowed | forbidden) - self.allowed:
            if unknown := set(pair).difference(known):
                raise RobotDynamicsError(unknown_name("link or object", min(unknown), known))
        self.require_checkable(forbidden)
        return replace(self, allowed=(self.allowed | allowed) - forbidden)

    def require_checkable(self, pairs: Iterable[Pair]) -> None:
        """Refuse to forbid the contact of two links that the checker never looks at."""
        ignored = self.bare.ignored_pairs
        for pair in pairs:
            if reason := ignored.get(pair) or ignored.get(pair[::-1]):
                raise RobotDynamicsError(f"{pair[0]} and {pair[1]} are never checked ({reason}).")

    def change_of_link(self, new: str | None, old: str | None, q: FloatArray | None) -> FloatArray:
        """Return new_from_old for two links. None is the base."""
        if new == old:
            return np.eye(4)
        if q is None:
            raise RobotDynamicsError(f"no joint_states have come to say where {new or old} is.")
        poses = [self.robot.forward_kinematics(q, link or self.robot.base) for link in (new, old)]
        return inverse(poses[0]) @ poses[1]


def first_world(robot: Robot, settings: Mapping[str, Any]) -> World:
    """Return the scene that the planner's parameters describe."""
    srdf = settings["srdf"] or settings["robot_description_semantic"] or None
    world = World(CollisionChecker(_with_every_limit(robot), None, srdf, settings["padding"]))
    if settings["scene"]:
        world = world.with_items(map(Item.of, Scene.load(settings["scene"])))
    try:
        return world.with_allowed(map(split_assignment, settings["allowed_contacts"]))
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"parameter 'allowed_contacts': {error}") from None


def sorted_pair(first: str, second: str) -> Pair:
    """Return the form in which a pair is kept."""
    return (first, second) if first <= second else (second, first)


def _with_every_limit(robot: Robot) -> Robot:
    """Return the robot, with a moderate velocity and acceleration limit where it has none.

    Effort limits alone let a light wrist change its speed in one cycle, which no drive follows.
    """
    velocity, acceleration = Limits.of(robot, 1.0).finite_velocity, robot.acceleration_limits
    acceleration = np.where(np.isinf(acceleration), velocity / _RISE_TIME, acceleration)
    return robot.with_limits(velocity=velocity, acceleration=acceleration)


def _free_name(item: Item, taken: Mapping[str, Item]) -> str:
    kind = type(item.shapes[0]).__name__.lower()
    return next(name for k in range(len(taken) + 1) if (name := f"{kind}{k + 1}") not in taken)
