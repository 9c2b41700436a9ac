"""All that a checker knows besides its scene: the arm, what it carries, and the pairs left out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robot_dynamics.collision.arm import ArmLayout, mount
from robot_dynamics.collision.atlas import atlas_of
from robot_dynamics.collision.queries.data import Atlas
from robot_dynamics.collision.shapes import Shape
from robot_dynamics.collision.world import Names, PairSet
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.planning.self_pairs import always_near, checked_pairs
from robot_dynamics.planning.srdf import Srdf
from robot_dynamics.robot import Robot


class Attachment(NamedTuple):
    """An object that the robot carries."""

    shape: Shape
    """Its pose is in `frame`."""
    frame: str
    touch_links: tuple[str, ...]
    """The links that it may touch."""


@dataclass(frozen=True, eq=False)
class Rules:
    """Shared among the checkers that differ only in their scene."""

    robot: Robot
    srdf: Srdf | None
    ignored: Mapping[Names, str]
    padding: float
    attached: Mapping[str, Attachment] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Rules, (self.robot, self.srdf, self.ignored, self.padding, self.attached)

    @cached_property
    def arm(self) -> ArmLayout:
        """The robot's shapes, then the carried ones."""
        model, bare = self.robot.model, bare_arm(self.robot)
        carried = [
            mounted
            for name, (shape, frame, _) in self.attached.items()
            for mounted in mount(model, frame, name, shape, bare.is_compiled)
        ]
        return replace(bare, mounted=(*bare.mounted, *carried)) if carried else bare

    @cached_property
    def pairs(self) -> PairSet:
        """The pairs of those that are checked."""
        held = [(name, link) for name, each in self.attached.items() for link in each.touch_links]
        return checked_pairs(self.arm, [*self.ignored, *held])

    @cached_property
    def unpadded(self) -> PairSet:
        """The pairs that never part by as much as the padding, and so have to do without it."""
        if not self.padding:
            return np.zeros_like(self.pairs)
        return always_near(self.robot.model, self.arm, self.pairs, self.padding)

    @cached_property
    def atlas(self) -> Atlas:
        """Where the robot's own pairs are known to be apart, whatever the padding."""
        bare = bare_arm(self.robot)
        own = slice(len(bare.mounted))
        return atlas_of(self.robot.compiled.bare, bare, self.pairs[own, own])

    def carrying(
        self, shape: Shape, frame: str | None, touch_links: Iterable[str] | None
    ) -> "Rules":
        """Return the rules with a named shape attached."""
        model, name = self.robot.model, str(shape.name)
        frame = model.frame_name(frame)
        if any(link.name == name for link in model.links):
            raise RobotDynamicsError(f"the object {name!r} has the name of a link; rename it.")
        if touch_links is not None and not isinstance(touch_links, Iterable):
            raise RobotDynamicsError(f"touch_links must be names, not {touch_links!r:.80}.")
        given = [touch_links] if isinstance(touch_links, str) else touch_links
        links = _holding_links(model, frame, with_fingers=given is None)
        links += [model.frame_name(link) for link in given or ()]
        attachment = Attachment(shape, frame, tuple(dict.fromkeys(links)))
        return replace(self, attached={**self.attached, name: attachment})


def bare_arm(robot: Robot) -> ArmLayout:
    """Return the layout of a robot's own shapes."""
    return ArmLayout.of(robot.compiled.bare, robot.backend)


def _holding_links(model: Model, frame: str, with_fingers: bool) -> list[str]:
    """Return the links that are rigid with a frame, and its fingers if it is a hand.

    A hand is the tip's body, or one that carries two or more bodies and no further branches.
    """
    body = model.frame(frame).body
    beyond = {k for k in range(len(model.bodies)) if body in model.chain(k)}
    children = [k for k in beyond if model.bodies[k].parent == body]
    is_tip = model.tip is not None and model.frame(None).body == body
    drives = {model.bodies[k].coordinate for k in beyond - {body}}
    is_hand = body != BASE and (is_tip or len(drives) <= len(children) > 1)
    bodies = beyond if with_fingers and is_hand else {body}
    return [link.name for link in model.links if model.frame(link.name).body in bodies]
