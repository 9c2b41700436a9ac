"""The parts that every way into the planner shares, and the tick that drives them."""

from collections.abc import Callable
from concurrent.futures import Future
from itertools import compress
from typing import Any

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.frames import Frames
from robot_dynamics.nodes.common.latest_state import LatestState
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.planner.driving.arm import Arm
from robot_dynamics.nodes.planner.driving.director import Director
from robot_dynamics.nodes.planner.link import Link
from robot_dynamics.nodes.planner.moves.planning import Problem
from robot_dynamics.nodes.planner.reports import Reports
from robot_dynamics.nodes.planner.scene.keeper import Keeper
from robot_dynamics.nodes.planner.scene.world import World, first_world
from robot_dynamics.nodes.planner.serving import Serving, explained
from robot_dynamics.silence import Silence


class Core:
    """The scene, the arm and the director, joined to one node."""

    def __init__(self, node: RobotNode) -> None:
        self.node, self.frames, self.latest = node, Frames(node), LatestState(node)
        self.keeper, self.link = Keeper(first_world(node.robot, node.settings)), Link(node)
        self.arm = Arm(self.keeper.world.robot, self.link, node.settings)
        self.director = Director(self.arm, self.keeper, self.problem, node.settings)
        self.serving = Serving(self.director, self.latest.refresh)
        self.reports = Reports(node, self.frames.base_id)
        self.is_closing = False
        self._silence, self._count = Silence(), 0

    def problem(self, start: FloatArray, timeout: float = 0.0, seed: int = 0) -> Problem:
        """Pose a move from these positions, once the changes of the scene so far are in."""
        timeout = timeout or self.node.settings["planning_time"]
        world, driven = self.keeper.settled(), self.link.driven
        return Problem(world, start, driven, timeout, seed, lambda: self.is_closing)

    def change_scene(self, source: str, change: Callable[[World], World]) -> "Future[Any]":
        """Queue a change for which nobody awaits a reply, so that its failure is logged."""

        def report(done: "Future[Any]") -> None:
            if error := done.exception():
                self.node.warn_dropped(source, explained(self.node, error))

        future = self.keeper.change(change)
        future.add_done_callback(report)
        return future

    def tick(self) -> None:
        """Hand the latest state to the arm, and let the director act, whatever comes of that."""
        latest = self.latest
        self._silence.tick()
        try:
            latest.refresh()
            if latest.count != self._count and latest.q is not None:
                self._count = latest.count
                self._silence.end()
                self.arm.observe(latest.stamp, latest.q)
        finally:
            self.director.tick(self._lack_of_states())

    def report(self) -> None:
        """Publish what has changed."""
        self.reports.show(self.keeper.world, self.director.status)

    def _lack_of_states(self) -> str:
        if self.latest.q is None:
            return "no joint_states have come."
        driven = compress(self.node.joints.names, self.link.driven)
        if unheard := list_names(name for name in driven if name in self.latest.unheard):
            return f"joint_states lacks {unheard}."
        timeout = self.node.settings["state_timeout"]
        return f"no joint_states for {timeout:g} s." if self._silence.seconds > timeout else ""
