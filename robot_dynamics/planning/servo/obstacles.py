"""What a collision checker allows a servo: a room to brake in, and a proof for the braking line."""

import math

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning.checker import CollisionChecker

_GAPS = np.array([[5e-3], [1e-3]])
_GRAZING = np.array([[0.1], [1e-3]])
"""The arm stops at the first gap. It may go on to the second at a slant of the first share, which
is the rate of approach over the twist's speed, and further only along the surface."""
_BUFFER = 4e-4
"""Added to the padding of the proof, so that the arm never ends up where no proof can start."""
_SWEEPS_AHEAD = 2.5
_NOISE = 2e-5


class Obstacles:
    """Each method also returns the names of the pair that it is about."""

    def __init__(self, checker: CollisionChecker) -> None:
        self._checker = checker
        self._buffered = checker.with_padding(checker.padding + _BUFFER)
        self._bare = checker.with_padding(0.0)

    def room(
        self, q: FloatArray, direction: FloatArray, speed: float, sweep: float
    ) -> tuple[float, tuple[str, str] | None]:
        """Return how long the arm can move at the joint velocity `direction`, and `speed` m/s."""
        near = self._checker.nearby(q, _SWEEPS_AHEAD * sweep + 0.01)
        if not len(near):
            return math.inf, None
        closing = -speed * _GRAZING - near.gradients @ direction
        urgency = closing / np.maximum(near.distances - _GAPS, 1e-30)
        worst = int(urgency.argmax())
        if (highest := urgency.item(worst)) <= 0:
            return math.inf, None
        return 1 / highest, near.pair(worst % len(near))

    def blocking(self, line: FloatArray) -> tuple[str, str] | None:
        """Return None if the line is free. From within the padding, it must lead no deeper."""
        if (block := self._buffered.first_block(line)) is None:
            return None
        if self._buffered.first_block(line[[0, 0]]) is not None:
            now, later = self._bare.clearance(line)
            if later >= now - _NOISE * (now > 0) and self._bare.first_block(line) is None:
                return None
        return block.contact.first, block.contact.second
