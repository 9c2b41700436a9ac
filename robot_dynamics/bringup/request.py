"""The user's wishes, from launch arguments and a parameter file, as each node's parameters."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from robot_dynamics.bringup import discovery, settings
from robot_dynamics.bringup.specs import NodeSpec, Role
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.parameters.declaration import Parameter

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/|$))*", re.ASCII)


class Request:
    """For a parameter, `set` beats the arguments, which beat the file.

    `given` holds only the launch arguments that the user named, and `outer_namespace` is the one
    in which a parent launch file puts the nodes.
    """

    def __init__(
        self, table: Sequence[Parameter], given: Mapping[str, Any], outer_namespace: str = ""
    ) -> None:
        self.options = {p.name: p.read(given.get(p.name)) for p in table}
        self._given = set(given)
        namespace, path = self.options["namespace"], self.options["params_file"]
        if not _NAMESPACE.fullmatch(namespace):
            raise RobotDynamicsError(
                f"namespace {namespace!r} is no ROS name: use letters, digits, '_' and '/', and "
                "start no part with a digit."
            )
        whole_namespace = f"{outer_namespace.strip('/')}/{namespace.strip('/')}"
        self._file = settings.read_file(path, whole_namespace) if path else {}
        self._set = settings.read_assignments(self.options["set"])
        for node, values in self._set.items():
            settings.checked(node, values)

    @property
    def environment(self) -> dict[str, str]:
        """The variables that the arguments ask for."""
        return discovery.this_machine_only(os.environ) if self.options["localhost"] else {}

    def forward(self, *same: str, **renamed: str) -> dict[str, Any]:
        """Return, under parameter names, those of the arguments that were given."""
        arguments = dict(zip(same, same, strict=True)) | renamed
        return {p: self.options[name] for p, name in arguments.items() if name in self._given}

    def node(
        self,
        name: str,
        own: Mapping[str, Any] | None = None,
        role: Role = Role.ESSENTIAL,
        defaults: Mapping[str, Any] | None = None,
    ) -> NodeSpec:
        """Return one of the package's nodes. `own` beats the file, and `defaults` yield to it."""
        return self.spec(name, settings.checked(name, self.values(name, own, defaults)), role=role)

    def values(
        self,
        name: str,
        own: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Return that node's parameters as they were given, before any check."""
        known = settings.table(name)
        general = {k: v for k, v in self._file.get(settings.EVERY_NODE, {}).items() if k in known}
        section = dict(self._file.get(name, {}))
        dumped_robot = settings.robot_of_dump(section)
        layers = (
            {"robot": self.options["robot"], "model_warnings": False, **(defaults or {})},
            self._first_dumped_robot(),
            general,
            dumped_robot,
            self.forward(*settings.ROBOT_NAMES),
            # A model that was written for this node alone outlasts the `robot` argument.
            {key: value for key, value in section.items() if key not in dumped_robot},
            self.forward("use_sim_time"),
            own or {},
            self._set.get(name, {}),
        )
        values: dict[str, Any] = {}
        for layer in layers:
            if layer.get("robot_description"):
                values.pop("robot", None)
            values |= {k: v for k, v in layer.items() if k != "robot" or v}
        return values

    def spec(self, name: str, parameters: Mapping[str, Any], **fields: Any) -> NodeSpec:
        """Return any node, in the namespace."""
        namespace = "/" + self.options["namespace"].strip("/")
        level = self.options["log_level"]
        return NodeSpec(name, parameters, namespace=namespace, log_level=level, **fields)

    def _first_dumped_robot(self) -> dict[str, Any]:
        """A dump of one node stands for the whole launch from which it was taken."""
        robots = (settings.robot_of_dump(self._file.get(node, {})) for node in settings.NODES)
        return next(filter(None, robots), {})
