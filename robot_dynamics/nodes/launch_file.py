"""Turn a bring-up into what `ros2 launch` runs."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from robot_dynamics.bringup.description import ENVIRONMENT, Bringup, NodeSpec
from robot_dynamics.nodes.parameters import Parameter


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
        return [*notes, *(_action(node, _prefix(context)) for node in bringup.nodes)]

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


def _prefix(context: Any) -> str | None:
    """SIGTERM ends `ros2 launch` and leaves its nodes running, so have Linux stop them then."""
    if context.launch_configurations.get("launch-prefix") or not shutil.which("setpriv"):
        return None
    return "setpriv --pdeathsig TERM"


def _action(node: NodeSpec, prefix: str | None) -> Node:
    return Node(
        package=node.package,
        executable=node.name,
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
