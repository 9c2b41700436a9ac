"""Keep the nodes' discovery on this machine, and tell the user when it is not."""

from collections.abc import Mapping

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.discovery import describe, is_local

_RANGE, _OLD_SWITCH = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"
_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


def this_machine_only(environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables that keep discovery on this machine, whatever the environment says."""
    variables = _local_range(environment) | {name: "" for name in _PEERS if name in environment}
    if not is_local({**environment, **variables}):
        raise RobotDynamicsError(
            f"localhost has no effect on this middleware. {describe({**environment, **variables})}"
        )
    return variables


def local_unless_chosen(environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables that keep the range local, unless the environment has chosen one."""
    is_chosen = environment.get(_RANGE) or environment.get(_OLD_SWITCH, "") not in ("", "1")
    return {} if is_chosen else _local_range(environment)


def notice(environment: Mapping[str, str], option: str) -> str:
    """Return a line for the user. `option` is how this launcher keeps discovery local."""
    hint = f" Whoever finds the nodes can move the arm; {option} keeps other machines out."
    return describe(environment) + ("" if is_local(environment) else hint)


def _local_range(environment: Mapping[str, str]) -> dict[str, str]:
    is_humble = environment.get("ROS_DISTRO") == "humble"
    return {_RANGE: "LOCALHOST"} | ({_OLD_SWITCH: "1"} if is_humble else {})
