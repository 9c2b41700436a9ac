"""The present scene, changed in a thread of its own so that a large mesh holds nothing up."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.nodes.planner.scene.world import World


class Keeper:
    """Applies changes one at a time, in the order in which they came."""

    def __init__(self, world: World) -> None:
        self._home = home_configuration(world.robot.model)
        self._thread = ThreadPoolExecutor(1, "scene")
        self._last_change: list[Future[Any]] = []
        self.world = self._prepared(world)

    def change(
        self, change: Callable[[World], World], reply: Callable[[World], Any] = lambda _: None
    ) -> "Future[Any]":
        """Queue a change, and return the future of its reply. One that raises changes nothing."""

        def apply() -> Any:
            self.world = self._prepared(change(self.world))
            return reply(self.world)

        future = self._thread.submit(apply)
        self._last_change = [future]
        return future

    def settled(self) -> World:
        """Wait for the changes that have come so far, and return the scene after them."""
        wait(self._last_change)
        return self.world

    def _prepared(self, world: World) -> World:
        """Use the checker once: that finds its faults and builds its trees before anyone waits."""
        world.checker.collides(self._home)
        return world
