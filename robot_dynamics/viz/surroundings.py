"""What a viewer knows of the planner's scene, and the layers that it draws from that."""

from collections.abc import Callable, Hashable
from pathlib import Path

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning import CollisionChecker
from robot_dynamics.robot import Robot
from robot_dynamics.viz import obstacles
from robot_dynamics.viz.drawing import Drawing
from robot_dynamics.viz.obstacles import Touch


class Surroundings:
    """`size` is the arm's, in m, and `folder` takes mesh files."""

    def __init__(self, size: float, folder: Path) -> None:
        self._size, self._folder = size, folder
        self.checker: CollisionChecker | None = None
        self._cloud, self._clouds_seen = np.empty((0, 3)), 0
        self.reported: Touch | None = None
        """What the planner says has refused a goal, blocks a move or holds a jog back."""

    def see(self, cloud: FloatArray) -> None:
        """Take the camera's points, in the base frame."""
        self._cloud, self._clouds_seen = cloud, self._clouds_seen + 1

    def recipe(
        self, layer: str, robot: Robot, q: FloatArray, wished: Touch | None
    ) -> tuple[Hashable, Callable[[], Drawing]]:
        """Return what a layer's looks depend on, and what draws it, for the arm at q.

        What the user's target would touch is shown before what the planner reports, and that
        before what the arm touches now.
        """
        checker, cloud = self.checker, self._cloud
        if layer == "points":
            return self._clouds_seen, lambda: obstacles.cloud(robot.base, cloud, self._size)
        if checker is None:
            return None, list
        touch = wished or self.reported or Touch.at(checker, q)
        red = touch.names if touch else frozenset()
        if layer == "obstacles":
            return (checker, red), lambda: obstacles.objects(checker, red, self._size, self._folder)
        if touch is None:
            return None, list
        looks = red, np.round([touch.q, q], 3).tobytes()
        return looks, lambda: obstacles.touching(robot, touch, q)
