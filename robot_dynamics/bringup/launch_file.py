"""Turn a bring-up into what `ros2 launch` runs."""

import contextlib
import os
import shutil
import signal
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from robot_dynamics.bringup.description import ENVIRONMENT, PACKAGE, Bringup, NodeSpec
from robot_dynamics.nodes.common.parameters.declaration import Parameter

_STOP_WITH_PARENT = "setpriv --pdeathsig TERM"
"""SIGTERM ends `ros2 launch` and leaves its nodes running, so have Linux stop them then."""
_IGNORE_CTRL_C = """sh -c 'trap "" INT; exec "$@"' sh"""
"""Until a node sets its own handler, Ctrl-C would print a traceback of Python's imports."""


def launch_description(
    arguments: Sequence[Parameter], describe: Callable[[Mapping[str, Any]], Bringup]
) -> LaunchDescription:
    """Return the launch that declares the arguments and starts what `describe` makes of them."""
    given: dict[str, str] = {}

    def note_given(context: Any) -> None:
        # Once the arguments are declared, a default looks the same as a value that was given.
        values = context.launch_configurations
        given.update({a.name: values[a.name] for a in arguments if a.name in values})

    def start(context: Any) -> list[Any]:
        bringup = describe(given)
        notes = [LogInfo(msg=f"warning: {warning}") for warning in bringup.warnings]
        has_prefix = context.launch_configurations.get("launch-prefix")
        is_wrapped = not has_prefix and shutil.which("setpriv") is not None
        actions = [_action(node, _prefix(node) if is_wrapped else None) for node in bringup.nodes]
        own = [action for action in actions if action.node_package == PACKAGE]
        stop = RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: _terminate(own)))
        # A user's `launch-prefix`, such as a debugger, is stopped as launch always does it.
        return [*notes, *([stop] if is_wrapped else []), *actions]

    return LaunchDescription(
        [
            OpaqueFunction(function=note_given),
            *map(_declaration, arguments),
            OpaqueFunction(function=start),
        ]
    )


def _declaration(argument: Parameter) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        argument.name, default_value=argument.default_text, description=argument.description
    )


def _prefix(node: NodeSpec) -> str:
    return f"{_STOP_WITH_PARENT} {_IGNORE_CTRL_C}" if node.package == PACKAGE else _STOP_WITH_PARENT


def _terminate(actions: Sequence[Node]) -> None:
    """Stop also the nodes that are still starting, and so ignore the SIGINT of the launch."""
    for action in actions:
        pid = (action.process_details or {}).get("pid")
        if pid and action.return_code is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)


def _action(node: NodeSpec, prefix: str | None) -> Node:
    return Node(
        package=node.package,
        executable=node.name,
        exec_name=node.name,  # The log would otherwise name each node after its prefix.
        namespace=node.namespace.strip("/") or None,  # Relative, so PushRosNamespace works.
        parameters=[{name: _verbatim(value) for name, value in node.ros_parameters.items()}],
        remappings=list(node.remappings),
        arguments=[*node.arguments, "--ros-args", "--log-level", node.log_level],
        additional_env=ENVIRONMENT,
        prefix=prefix,
        output="screen",
        on_exit=partial(_on_exit, node),
    )


def _verbatim(value: Any) -> Any:
    """Keep launch_ros from reading a string as YAML, which would cut a URDF at a ": " or " #"."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _on_exit(node: NodeSpec, event: Any, context: Any) -> list[Any]:
    if context.is_shutdown or not node.role.ends_launch(event.returncode):
        return []
    if event.returncode != 0:  # Only an exception makes `ros2 launch` exit with an error code.
        raise RuntimeError(f"the {node.name} node failed; its message is above.")
    return [Shutdown(reason=f"the {node.name} node has ended")]
