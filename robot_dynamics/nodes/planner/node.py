"""The planner node: plans around the scene, and watches a trajectory controller run the result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from std_srvs.srv import Trigger

from robot_dynamics.control.goal import Outcome
from robot_dynamics.nodes.common.latest_state import REFRESH_INTERVAL
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.own_thread import shorten_gil_waits
from robot_dynamics.nodes.common.timers import wall_timer
from robot_dynamics.nodes.planner.core import Core
from robot_dynamics.nodes.planner.driving.rehearsal import rehearse
from robot_dynamics.nodes.planner.goals import Goals
from robot_dynamics.nodes.planner.parameters import PARAMETERS
from robot_dynamics.nodes.planner.services import Services
from robot_dynamics.nodes.planner.serving import explained
from robot_dynamics.nodes.planner.streams import Camera, Twists

_THREAD_TURN = 0.001
"""The longest (s) that Python code in another thread holds up each step of a stop."""


class PlannerNode(RobotNode):
    """A shell round `Core`."""

    def __init__(self) -> None:
        super().__init__("planner", PARAMETERS)
        core = self.core = Core(self)
        self._twists = Twists(core)
        rehearse(core.keeper.world, self._twists.jog, self.settings["speed"])
        parts = core, Goals(core), self._twists, Camera(core)
        self._steps = [*(part.tick for part in parts), core.serving.tick, core.report]
        Services(core)
        self.create_service(Trigger, "planner/stop", self._on_stop)
        shorten_gil_waits(_THREAD_TURN)
        wall_timer(self, REFRESH_INTERVAL, self._tick)
        self.get_logger().info(
            f"Planning for {self.robot.name} among {len(core.keeper.world.items)} objects, "
            f"on the controller '{self.settings['controller']}'."
        )

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        if "padding" in changed:
            padding = settings["padding"]
            self.core.keeper.change(lambda w: replace(w, bare=w.bare.with_padding(padding)))

    def wind_down(self) -> bool:
        core = self.core
        core.is_closing = True
        core.director.stop("The planner was told to end.", Outcome.INTERRUPTED)
        return core.director.job is None and not core.serving.open_goals

    def _tick(self) -> None:
        for step in self._steps:
            try:
                step()
            except Exception as error:  # A move that nobody watches would run to its end.
                self.core.director.stop(str(explained(self, error)), Outcome.INTERRUPTED)

    def _on_stop(self, _: Any, reply: Any) -> Any:
        self._twists.release()
        self.core.director.stop("Stopped by planner/stop.")
        reply.success = True
        return reply
