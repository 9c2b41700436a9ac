"""Turn a bring-up into what `ros2 launch` runs."""

import atexit
import contextlib
import logging
import os
import shutil
import signal
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    Shutdown,
)
from launch.event_handlers import OnProcessExit, OnShutdown
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from robot_dynamics.bringup import discovery
from robot_dynamics.bringup.processes import executable
from robot_dynamics.bringup.specs import ENVIRONMENT, GRACE, Bringup, NodeSpec, Role
from robot_dynamics.nodes.common.parameters.declaration import Parameter

Describe = Callable[[Mapping[str, Any], str], Bringup]
"""Takes the arguments that were given, and the namespace of a parent launch file."""

_PREFIX = "setsid setpriv --pdeathsig TERM"
"""In a session of its own a node gets no Ctrl-C from the terminal, so it can stop in its turn.

SIGTERM ends `ros2 launch` and leaves its nodes running, so have Linux stop them then.
"""


def launch_description(arguments: Sequence[Parameter], describe: Describe) -> LaunchDescription:
    """Return the launch that declares the arguments and starts what `describe` makes of them."""
    return LaunchDescription(
        [
            # A default that stayed would look like a given value: here, to a second include, and
            # to a parent that declares the same name later.
            PushLaunchConfigurations(),
            *map(_declaration, arguments),
            PopLaunchConfigurations(),
            OpaqueFunction(function=partial(_start, arguments, describe)),
        ]
    )


def _declaration(argument: Parameter) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        argument.name, default_value=argument.default_text, description=argument.description
    )


def _start(arguments: Sequence[Parameter], describe: Describe, context: Any) -> list[Any]:
    _hold_back_keyboard_interrupt(context)
    values = context.launch_configurations
    given = {a.name: values[a.name] for a in arguments if a.name in values}
    bringup = describe(given, values.get("ros_namespace") or "")
    notes = [f"warning: {warning}" for warning in bringup.warnings]
    notes.append(discovery.notice({**os.environ, **bringup.environment}, "localhost:=true"))
    folder = Path(tempfile.mkdtemp(prefix="robot_dynamics_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    # A user's `launch-prefix`, such as a debugger, is stopped as launch always does it.
    in_turn = not values.get("launch-prefix") and all(map(shutil.which, ("setsid", "setpriv")))
    actions: dict[str, Node] = {}
    for node in bringup.nodes:
        if node.role is Role.OPTIONAL and executable(node) is None:
            notes.append(
                f"warning: {node.package} is not installed, so the launch goes without it."
            )
            continue
        options = _options(node, folder, bringup.environment)
        actions[node.name] = _NodeInTurn(node, actions, options) if in_turn else Node(**options)
    return [*(LogInfo(msg=note) for note in notes), *actions.values()]


def _hold_back_keyboard_interrupt(context: Any) -> None:
    """Raised while launch starts a process, it leaves launch waiting for that one for ever.

    Launch hears of Ctrl-C without it, through Python's wake-up descriptor.
    """

    def restore(*_: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: None)
        context.register_event_handler(OnShutdown(on_shutdown=restore))


def _options(node: NodeSpec, folder: Path, environment: Mapping[str, str]) -> dict[str, Any]:
    patience = GRACE * (2 if node.stops_after else 1)
    return {
        "package": node.package,
        "executable": node.name,
        "exec_name": node.name,  # The log would otherwise name each node after its prefix.
        "namespace": node.namespace.strip("/") or None,  # Relative, so PushRosNamespace works.
        # In the file that launch_ros writes, ROS would take a tip named y or 1e3 for no string.
        "parameters": node.write_parameters(folder / f"{node.name}.yaml"),
        "remappings": list(node.remappings),
        "arguments": [*node.arguments, "--ros-args", "--log-level", node.log_level],
        "additional_env": {**ENVIRONMENT, **environment},
        "output": "screen",
        "on_exit": partial(_on_exit, node),
        "sigterm_timeout": LaunchConfiguration("sigterm_timeout", default=str(patience)),
    }


def _on_exit(node: NodeSpec, event: Any, context: Any) -> list[Any]:
    if context.is_shutdown or not node.role.ends_launch(event.returncode):
        return []
    if event.returncode != 0:  # Only an exception makes `ros2 launch` exit with an error code.
        raise RuntimeError(f"the {node.name} node failed; its message is above.")
    return [Shutdown(reason=f"the {node.name} node has ended")]


class _NodeInTurn(Node):
    """Is stopped by one SIGTERM, once the node that it `stops_after` has ended."""

    def __init__(
        self, node: NodeSpec, by_name: Mapping[str, Node], options: Mapping[str, Any]
    ) -> None:
        super().__init__(prefix=_PREFIX, **options)
        self._stops_after, self._by_name = node.stops_after, by_name

    def execute(self, context: Any) -> Any:
        entities = super().execute(context)
        get_logger(self.process_details["name"]).addFilter(partial(self._is_news, context))
        return entities

    def _shutdown_process(self, context: Any, *, send_sigint: bool) -> Any:
        """Launch has no public way to hold back its SIGINT. Its timers still kill a hung node."""
        timers = super()._shutdown_process(context, send_sigint=False)
        if timers:
            first = self._by_name.get(self._stops_after)
            is_alone = isinstance(context.locals.event, ShutdownProcess)
            if first is not None and _is_running(first) and not is_alone:
                context.register_event_handler(
                    OnProcessExit(target_action=first, on_exit=lambda *_: self._terminate())
                )
            else:
                self._terminate()
        return timers

    def _terminate(self) -> None:
        if _is_running(self):
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.process_details["pid"], signal.SIGTERM)

    def _is_news(self, context: Any, record: logging.LogRecord) -> bool:
        """A node that is still loading has no handler yet, so the signal itself ends it."""
        was_stopped = context.is_shutdown and self.return_code in (-signal.SIGTERM, -signal.SIGINT)
        return not (was_stopped and "process has died" in record.getMessage())


def _is_running(action: Node) -> bool:
    return "pid" in (action.process_details or {}) and action.return_code is None
