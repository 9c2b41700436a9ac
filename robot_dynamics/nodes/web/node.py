"""The web node: a browser view, as an ordinary client of the simulator and the controller."""

import math
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics.nodes.common.viewer import Sampler, ViewerNode
from robot_dynamics.nodes.web.parameters import PARAMETERS
from robot_dynamics.robot import Robot
from robot_dynamics.viz.browser.meshes import with_readable_meshes
from robot_dynamics.viz.browser.panel import Commands, Panel
from robot_dynamics.viz.browser.scene import Scene
from robot_dynamics.viz.browser.server import address, start_server
from robot_dynamics.viz.view import LAYERS

_PANEL_INTERVAL = 0.2


class Web(ViewerNode):
    """viser's thread only queues what the browsers ask for. All else happens in the node's."""

    def __init__(self) -> None:
        super().__init__("web", PARAMETERS)
        host, port, origins = (self.settings[name] for name in ("host", "port", "origins"))
        self._server = start_server(host, port, self.robot.name, origins, self._report_refusal)
        model, warning = with_readable_meshes(self.view.robot.model)
        if warning:
            self.get_logger().warning(warning)
            self.view.robot = Robot(model, self.robot.backend)
        self.view.rehearse()
        self._wishes: SimpleQueue[Callable[[], None]] = SimpleQueue()
        commands = Commands(self.move_to, self._set_law, self._pause, self._reset)
        self._scene = Scene(self._server, self.view, self._wishes.put)
        self._panel = Panel(self._server.gui, self.view, commands, self._wishes.put)
        self._panel_drawn_at = -math.inf

        self._errors = Sampler(self, "controller/error", self._on_error)
        self.listen(DiagnosticArray, "/diagnostics", self._on_diagnostics)
        self._pause_client = self.create_client(SetBool, "simulator/pause")
        self._reset_client = self.create_client(Trigger, "simulator/reset")
        self._law_client = self.create_client(
            SetParametersAtomically, "controller/set_parameters_atomically"
        )
        print(f"Browser view: {address(self._server)}", flush=True)

    def is_watched(self) -> bool:
        return bool(self._server.get_clients())

    def report(self, problem: str) -> None:
        super().report(problem)
        self._panel.notify(problem, time.monotonic())

    def draw(self, now: float) -> None:
        self._grant_wishes()
        is_watched = self.is_watched()
        self._errors.request(is_watched)
        if not is_watched:
            return
        view, panel = self.view, self._panel
        if view.time:
            panel.torques.add(view.time, view.efforts)
        with self._server.atomic():
            self._scene.update()
            for layer in LAYERS:
                self._scene.show(layer, view.draw(layer, now) if panel.shows(layer) else [])
        if now - self._panel_drawn_at >= _PANEL_INTERVAL:
            self._panel_drawn_at = now
            panel.update(now)

    def _report_refusal(self, origin: str) -> None:
        hint = "If it is yours, list it in the parameter `origins`."
        self.warn_throttled("origin", f"Refused a page from {origin!r:.200}. {hint}")

    def _grant_wishes(self) -> None:
        while not self._wishes.empty():
            try:
                self._wishes.get()()
            except RobotDynamicsError as error:
                self.report(f"Dropped a request from a browser: {error}")

    def _set_law(self, law: str) -> None:
        request = SetParametersAtomically.Request()
        request.parameters = [Parameter("law", value=law).to_parameter_msg()]
        self._call(self._law_client, request, lambda r: (r.result.successful, r.result.reason))

    def _pause(self, paused: bool) -> None:
        self._call(self._pause_client, SetBool.Request(data=paused))

    def _reset(self) -> None:
        self._call(self._reset_client, Trigger.Request())

    def _call(
        self,
        client: Any,
        request: Any,
        verdict: Callable[[Any], tuple[bool, str]] = lambda reply: (reply.success, reply.message),
    ) -> None:
        def check(future: Any) -> None:
            is_done, message = verdict(future.result())
            if not is_done:
                self.report(message)

        if client.service_is_ready():
            client.call_async(request).add_done_callback(check)
        else:
            self.report(f"Nothing serves {client.srv_name}.")

    def _on_error(self, error: JointState) -> None:
        values = self.joints.read(error.name, error.position, "position", 0.0, skip_unknown=True)
        self._panel.errors.add(from_stamp(error.header.stamp) * 1e-9, values)

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        """Follow the law and the pause, which others may change too."""
        namespace = self.get_namespace().rstrip("/")
        for status in report.status:
            values = {entry.key: entry.value for entry in status.values}
            if status.name == f"{namespace}/controller" and "law" in values:
                self._panel.show_law(values["law"])
            elif status.name == f"{namespace}/simulator" and "paused" in values:
                self._panel.show_paused(values["paused"] == "true")
            else:
                continue
            if status.level == status.ERROR:
                self._panel.notify(status.message, time.monotonic())
