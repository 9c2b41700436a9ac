"""Gather each node's parameters from a file and from launch arguments, and check them early."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.nodes.common.parameters import robot as robot_parameters
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter

NODES = ("simulator", "controller", "kinematics", "planner", "visualizer", "web", "demo")
"""Each is a package in nodes/, with its table in `parameters`."""
EVERY_NODE = "*"

Sections = dict[str, dict[str, Any]]
"""Parameter values by node, or for `EVERY_NODE`."""

ROBOT_NAMES = tuple(parameter.name for parameter in robot_parameters.PARAMETERS)

_ALWAYS_OURS = tuple(node for node in NODES if node != "planner")
"""A shared file may mean another package's planner, so that section is checked only if used."""
_USE_SIM_TIME = Parameter("use_sim_time", Kind.BOOL, False, "")
_OF_ROS = ("start_type_description_service", "qos_overrides.")
"""How the names of the other parameters start that ROS itself gives a node."""
_IN_EVERY_DUMP = {"use_sim_time", "robot", "robot_description", "base", "tip", "model_warnings"}


def own_parameters(node: str) -> tuple[Parameter, ...]:
    """Return the parameters that the node has besides those of its robot."""
    return import_module(f"robot_dynamics.nodes.{node}.parameters").PARAMETERS


def table(node: str) -> dict[str, Parameter]:
    """Return all parameters of a node, by name."""
    every = (*robot_parameters.PARAMETERS, _USE_SIM_TIME, *own_parameters(node))
    return {parameter.name: parameter for parameter in every}


def checked(node: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values in the types that the node's table gives."""
    known = table(node)
    of_ros = {name: value for name, value in values.items() if str(name).startswith(_OF_ROS)}
    own = {name: value for name, value in values.items() if name not in of_ros}
    try:
        for name in own.keys() - known.keys():
            raise RobotDynamicsError(unknown_name("parameter", name, known))
        return {name: known[name].read(value) for name, value in own.items()} | of_ros
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"{node}: {error}") from None


def with_defaults(node: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return every setting that the node will have."""
    return {name: parameter.read(values.get(name)) for name, parameter in table(node).items()}


def robot_of_dump(section: Mapping[str, Any]) -> dict[str, Any]:
    """Return the robot's parameters if the section is from `ros2 param dump`, which lists all."""
    is_dump = section.keys() >= _IN_EVERY_DUMP
    return {name: section[name] for name in ROBOT_NAMES if is_dump and name in section}


def read_assignments(text: str) -> Sections:
    """Read text such as "controller.law=pid simulator.initial_positions=[0, 1]"."""
    sections: Sections = {}
    for assignment in filter(None, re.split(r"\s+(?=\w+\.[\w.]+:?=)|\n", text.strip())):
        target, value = robot_parameters.split_assignment(assignment)
        node, dot, name = target.partition(".")
        if not dot or "=" not in assignment:
            raise RobotDynamicsError(
                f"set: write {assignment!r} as node.name=value, such as simulator.rate=1000."
            )
        if node not in NODES:
            raise RobotDynamicsError(f"set: {unknown_name('node', node, NODES)}")
        sections.setdefault(node, {})[name] = value
    return sections


def read_file(path: str, namespace: str) -> Sections:
    """Read a ROS parameter file. A bare node name counts in any namespace."""
    sections: Sections = {}
    try:
        content = yaml.safe_load(Path(path).expanduser().read_bytes())
        for key, values in _blocks(content or {}, ""):
            node = _addressee(key, namespace)
            if node is not None:
                sections.setdefault(node, {}).update(_flattened(values))
        for node in _ALWAYS_OURS:
            checked(node, sections.get(node, {}))
    except (OSError, yaml.YAMLError, RecursionError, RobotDynamicsError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise RobotDynamicsError(f"params_file {path}: {cause}") from None
    return sections


def _blocks(content: Any, key: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Yield each `ros__parameters` mapping, with the node name that leads to it."""
    if not isinstance(content, dict):
        raise RobotDynamicsError(
            f"'{key}' has no ros__parameters. The form is {{NODE: {{ros__parameters: {{...}}}}}}."
        )
    for name, value in content.items():
        if name == "ros__parameters" and key and isinstance(value, dict | None):
            yield key, value or {}
        else:
            yield from _blocks(value, f"{key}/{name}" if key else str(name))


def _flattened(values: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return {"a.b": 1} for {"a": {"b": 1}}, as ROS reads it."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, dict) and value:
            flat |= {f"{name}.{key}": entry for key, entry in _flattened(value).items()}
        else:
            flat[name] = value
    return flat


def _addressee(key: str, namespace: str) -> str | None:
    """Return the node that a file's key means, or None if it is none of this bring-up."""
    place, _, node = key.strip("/").rpartition("/")
    if place not in ("", "**") and not fnmatchcase(namespace.strip("/"), place):
        return None
    if node in ("*", "**"):
        return EVERY_NODE
    # Other nodes may share the file, so only a near miss of a name is refused.
    if node not in NODES and get_close_matches(node, _ALWAYS_OURS, cutoff=0.85):
        raise RobotDynamicsError(unknown_name("node", node, NODES))
    return node if node in NODES else None
