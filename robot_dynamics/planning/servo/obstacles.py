"""What a collision checker allows a servo: room to brake in, and a proof for the braking line.

What is far is found by sweeping the way ahead. What is already near is judged by the rate of
approach instead, so that the arm can slide along it or leave.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning.checker import CollisionChecker
from robot_dynamics.planning.contacts import Block

_GAP, _NEAR = 5e-3, 6.5e-3
_GAPS, _SLANTS = np.array([[_GAP], [1e-3]]), np.array([[0.1], [1e-3]])
"""Within each gap, the rate of approach may be this share of the twist's speed at most."""
_BUFFER = 4e-4
"""Added to the padding of the proof, so that the arm never ends up where no proof can start."""
_NOISE = 2e-5


class Room(NamedTuple):
    """How long the arm could move at the twist's full speed, and the pair that would end it."""

    time: float
    pair: Callable[[], tuple[str, str]] | None = None
    is_near: bool = False
    is_proven: bool = False
    """Whether the way is free for all of the room that the step needs."""


OPEN = Room(math.inf)


class Obstacles:
    """A checker, at the paddings that a servo needs."""

    def __init__(self, checker: CollisionChecker) -> None:
        self._checker = checker
        self._wide = checker.with_padding(checker.padding + _GAP)
        self._buffered = checker.with_padding(checker.padding + _BUFFER)
        self._bare = checker.with_padding(0.0)

    def room_nearby(self, q: FloatArray, direction: FloatArray, speed: float) -> Room:
        """Return the room among what is near, at the joint velocity `direction` and `speed` m/s."""
        if not (count := len(near := self._checker.nearby(q, _NEAR))):
            return OPEN
        closing = -speed * _SLANTS - near.gradients @ direction
        urgency = closing / np.maximum(near.distances - _GAPS, 1e-30)
        worst = int(urgency.argmax())
        time = 1 / highest if (highest := urgency.item(worst)) > 0 else math.inf
        return Room(time, lambda: near.pair(worst % count), is_near=True)

    def room_ahead(self, way: FloatArray, horizon: float, nearby: Room) -> Room:
        """Return the room on a line that takes `horizon` seconds."""
        for checker in (self._buffered,) if nearby.is_near else (self._wide, self._buffered):
            if (block := checker.first_block(way)) is None:
                return nearby._replace(is_proven=True)
            if block.at:
                return Room(block.at * horizon, partial(names, block), is_proven=True)
        return nearby

    def blocking(self, line: FloatArray) -> Block | None:
        """Return None if the line is free. From within the padding, it must lead no deeper."""
        if (block := self._buffered.first_block(line)) is not None and not block.at:
            now, later = self._bare.clearance(line)
            if later >= now - _NOISE and self._bare.first_block(line) is None:
                return None
        return block


def names(block: Block) -> tuple[str, str]:
    """Return the pair that meets."""
    return block.contact.first, block.contact.second
