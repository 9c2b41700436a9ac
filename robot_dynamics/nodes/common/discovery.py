"""How far a node's discovery reaches, by its environment. This imports no ROS."""

from collections.abc import Mapping

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


def is_local(environment: Mapping[str, str]) -> bool:
    """Return whether only programs on this machine can find a node."""
    return _reach(environment)[0]


def describe(environment: Mapping[str, str]) -> str:
    """Say how far discovery reaches, and which setting decides that."""
    local, setting = _reach(environment)
    return f"Discovery {'stays on' if local else 'reaches past'} this machine: {setting}."


def _reach(environment: Mapping[str, str]) -> tuple[bool, str]:
    def shown(name: str) -> str:
        return f"{name}={environment[name]}" if environment.get(name) else f"{name} is not set"

    if "zenoh" in environment.get("RMW_IMPLEMENTATION", ""):  # Its router decides.
        return False, shown("RMW_IMPLEMENTATION")
    if peers := [name for name in _PEERS if environment.get(name)]:
        return False, shown(peers[0])
    if environment.get("ROS_DISTRO") == "humble":
        return environment.get("ROS_LOCALHOST_ONLY") == "1", shown("ROS_LOCALHOST_ONLY")
    if environment.get("ROS_DISTRO") == "jazzy" and environment.get("ROS_LOCALHOST_ONLY") == "1":
        return True, shown("ROS_LOCALHOST_ONLY")  # Later releases ignore it.
    if not environment.get(_RANGE):
        return False, f"{shown(_RANGE)}, which means SUBNET"
    return environment[_RANGE] in ("LOCALHOST", "OFF"), shown(_RANGE)
