"""What a bring-up is made of: processes, and what it means when one ends."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any

from robot_dynamics.nodes import LAUNCHED, STOP_TIME

PACKAGE = "robot_dynamics"
ENVIRONMENT = {LAUNCHED: "1"} | {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL")}
"""A node's matrices are tiny, and idle BLAS threads take time from the other nodes."""
GRACE = STOP_TIME + 2.0
"""How long a node that is told to stop has before it is killed, s. The controller first brakes."""


class Role(Enum):
    """What it means for the launch when a node ends."""

    ESSENTIAL = auto()
    """The launch ends."""
    REPLACEABLE = auto()
    """The launch ends if the node reports an error, and goes on if it was stopped or killed."""
    OPTIONAL = auto()
    """The launch goes on."""

    def ends_launch(self, exit_code: int) -> bool:
        """Return whether that exit code, negative for a signal, ends the launch."""
        return self is Role.ESSENTIAL or (self is Role.REPLACEABLE and exit_code > 0)


@dataclass(frozen=True)
class NodeSpec:
    """One process. Its name is also that of its executable."""

    name: str
    parameters: Mapping[str, Any]
    package: str = PACKAGE
    role: Role = Role.ESSENTIAL
    arguments: tuple[str, ...] = ()
    remappings: tuple[tuple[str, str], ...] = ()
    namespace: str = ""
    log_level: str = "info"
    stops_after: str = ""
    """The node that must have ended before this one is told to stop."""

    @property
    def ros_parameters(self) -> dict[str, Any]:
        """The parameters as ROS takes them. It has no type for an empty list."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.parameters.items()
            if value != ()
        }

    @property
    def clock(self) -> dict[str, Any]:
        """Its `use_sim_time` if it has one, to pass on. A default would undo a parent launch's."""
        return {name: value for name, value in self.parameters.items() if name == "use_sim_time"}

    def with_parameters(self, **changes: Any) -> "NodeSpec":
        """Return the node with these values in place of its own."""
        return replace(self, parameters={**self.parameters, **changes})

    def write_parameters(self, path: Path) -> list[Path]:
        """Write a parameter file if there are any parameters, and return the files to pass on."""
        if not self.ros_parameters:
            return []
        # JSON is YAML in which every string is quoted, so ROS takes none for a number or a bool.
        content = {"/**": {"ros__parameters": self.ros_parameters}}
        path.write_bytes(os.fsencode(json.dumps(content, ensure_ascii=False)))
        return [path]


@dataclass(frozen=True)
class Bringup:
    """The nodes to start, and what to tell the user once."""

    nodes: Sequence[NodeSpec]
    warnings: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    """The variables to set for every node."""
