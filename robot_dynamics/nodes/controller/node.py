"""The controller node. Whatever may take long has a thread, so that the control loop never waits.

| Thread       | Work                                           |
| ------------ | ---------------------------------------------- |
| `cycle`      | A command for each state                       |
| the executor | Goals in, stops, feedback, logs, the recording |
| `GoalQueue`  | Planning                                       |
| parameters   | Loading and compiling a law                    |
"""

import inspect
import os
from collections.abc import Mapping
from typing import Any

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.choice import LAWS, make_law
from robot_dynamics.control.laws.permission import LawPermission
from robot_dynamics.control.live.parking import Parking
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.control.live.warm_up import try_out, warm_up
from robot_dynamics.nodes import STOP_TIME
from robot_dynamics.nodes.common import discovery
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.own_thread import OwnThread, shorten_gil_waits
from robot_dynamics.nodes.common.parameters import load as load_parameters
from robot_dynamics.nodes.common.timers import wall_timer
from robot_dynamics.nodes.controller.cycle import Cycle
from robot_dynamics.nodes.controller.files import Recorder, read_points
from robot_dynamics.nodes.controller.goals import Goals
from robot_dynamics.nodes.controller.outputs import Outputs
from robot_dynamics.nodes.controller.parameters import LAW_NAMES, PARAMETERS, law_settings
from robot_dynamics.silence import WATCH_INTERVAL

_SWITCH_INTERVAL = 1e-4
"""How long (s) the loop waits each time that it needs the GIL. Python's default is 5 ms."""
_MOST_PATIENCE = 3.0
_TIME_TO_END = 4


class ControllerNode(RobotNode):
    """A shell round `control.live`. Its time is the states' stamps."""

    def __init__(self) -> None:
        super().__init__("controller", PARAMETERS)
        settings = self.settings
        self.robot.compiled.dynamics.check_mass()
        is_local = discovery.is_local(os.environ)
        self._permission = LawPermission(settings["law"], settings["law_paths"], is_local)
        self._law = self._permission.find(settings["law"])
        controller = self._controller(self._law, settings)
        warm_up(controller.robot)
        to_play = read_points(settings["play"], self.robot) if settings["play"] else None

        outputs = Outputs(self)
        self._pilot = Pilot(controller, lambda schedule: self.later(outputs.plan, schedule))
        self._recorder = Recorder(settings["record"], self.robot) if settings["record"] else None
        self._parking: Parking | None = None
        self._goals = Goals(self, self._pilot, lambda: self._cycle.is_ready)
        if to_play is not None:
            self._goals.play(settings["play"], to_play)
        wall_timer(self, WATCH_INTERVAL, self._watch)

        shorten_gil_waits(_SWITCH_INTERVAL)
        self._cycle = Cycle(self, self._pilot, outputs, self._recorder)
        setters = [service for service in self.services if "set_parameters" in service.srv_name]
        self._setting_thread = OwnThread(self, services=setters)

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        if not changed & (LAW_NAMES | load_parameters.NAMES):
            return
        law = self._permission.find(settings["law"]) if "law" in changed else self._law
        if "law" in changed or (changed & LAW_NAMES and inspect.isclass(law)):
            controller = self._controller(law, settings)
            self._law, self._cycle.loop.law_failure = law, ""
        else:
            controller = self._reloaded(settings)
        with self._pilot.lock:
            if self._parking is None:
                self._pilot.hand_over(controller, is_new_law="law" in changed)

    def wind_down(self) -> bool:
        if self._parking is None:
            self._goals.close("The controller is shutting down.")
            patience = min(self.settings["state_timeout"], _MOST_PATIENCE)
            self._parking = Parking(self._pilot, patience, STOP_TIME - _TIME_TO_END)
            return False  # The goals' clients are still to be told.
        return self._parking.is_over()

    def finish(self) -> None:
        self._cycle.end()
        self._setting_thread.stop()
        if self._recorder is not None:
            self._recorder.close()

    def _controller(self, law: Any, settings: Mapping[str, Any]) -> Controller:
        robot = load_parameters.under_load(self.robot, settings)
        return try_out(Controller(robot, make_law(law, **law_settings(settings))))

    def _reloaded(self, settings: Mapping[str, Any]) -> Controller:
        """Return the running law, with all that it has learnt, on the model under another load."""
        if settings["law"] in LAWS:  # A copy works out for that model what the gains will need.
            robot = self._controller(self._law, settings).robot
        else:
            robot = load_parameters.under_load(self.robot, settings)
        return self._pilot.controller.with_robot(robot)

    def _watch(self) -> None:
        self.catch_up()
        self._goals.tick()
        if self._recorder is not None and (fault := self._recorder.flush()):
            self.get_logger().error(fault)
        if failure := self._cycle.failure or self._setting_thread.failure:
            raise failure
