"""Which nodes a bring-up starts, and with what parameters."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from robot_dynamics.bringup import arguments, settings
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.kernels.mass_checks import require_mass
from robot_dynamics.nodes.common.parameters import robot as robot_parameters
from robot_dynamics.nodes.common.parameters.declaration import Parameter
from robot_dynamics.robot import Robot
from robot_dynamics.viz.rviz import config as rviz_config
from robot_dynamics.viz.stage import Stage

PACKAGE = "robot_dynamics"
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""A node's matrices are tiny, and idle BLAS threads take time from the other nodes."""

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/|$))*", re.ASCII)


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

    @property
    def ros_parameters(self) -> dict[str, Any]:
        """The parameters as ROS takes them. It has no type for an empty list."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.parameters.items()
            if value != ()
        }


@dataclass(frozen=True)
class Bringup:
    """The nodes to start, and what to tell the user once."""

    nodes: Sequence[NodeSpec]
    warnings: Sequence[str] = ()


def simulation(given: Mapping[str, Any]) -> Bringup:
    """Describe the simulator, its controller, the services and the views.

    `given` holds only the launch arguments that the user named.
    """
    request = _Request(arguments.SIMULATION, given)
    options = request.options
    controlled = options["controller"].lower() != "none"
    if options["demo"] and not controlled:
        raise RobotDynamicsError("the demo sends its moves to a controller, so it needs one.")
    start = request.forward(initial_positions="initial_positions")
    nodes = [request.node("simulator", start | ({} if controlled else {"lockstep": False}))]
    if controlled:
        law = request.forward(law="controller")
        nodes.append(request.node("controller", law, Role.REPLACEABLE))
    nodes.append(request.node("kinematics"))
    if options["web"]:
        nodes.append(request.node("web"))
    if options["demo"]:
        nodes.append(request.node("demo"))
    simulated = settings.with_defaults("simulator", nodes[0].parameters)
    robot = _load(simulated)
    nodes.append(_state_publisher(request, robot, simulated))
    if options["rviz"]:
        nodes.append(request.node("visualizer", role=Role.OPTIONAL))
        nodes.append(_rviz(request, robot, simulated))
    if options["namespace"].strip("/") and not simulated["frame_prefix"]:
        # Two robots' links may have the same names, so each gets a TF tree of its own.
        own_tf = (("/tf", "tf"), ("/tf_static", "tf_static"))
        nodes = [replace(node, remappings=own_tf) for node in nodes]
    return Bringup(with_demo_role(nodes), robot.model.warnings)


def with_demo_role(nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """Let an endless demo give way to whoever takes the arm over. A view outlives any failure."""
    has_view = any(node.name in ("web", "rviz2") for node in nodes)

    def role(demo: NodeSpec) -> Role:
        if demo.parameters.get("rounds") or demo.parameters.get("duration"):
            return Role.ESSENTIAL
        return Role.OPTIONAL if has_view else Role.REPLACEABLE

    return [replace(node, role=role(node)) if node.name == "demo" else node for node in nodes]


def kinematics(given: Mapping[str, Any]) -> Bringup:
    """Describe only the services, to run beside a user's own robot."""
    request = _Request(arguments.KINEMATICS, given)
    return Bringup([request.node("kinematics", {"model_warnings": True})])


class _Request:
    """The user's wishes. For a parameter, `set` beats the arguments, which beat the file."""

    def __init__(self, table: Sequence[Parameter], given: Mapping[str, Any]) -> None:
        self.options = {p.name: p.read(given.get(p.name)) for p in table}
        self._given = set(given)
        namespace, path = self.options["namespace"], self.options["params_file"]
        if not _NAMESPACE.fullmatch(namespace):
            raise RobotDynamicsError(
                f"namespace {namespace!r} is no ROS name: use letters, digits, '_' and '/', and "
                "start no part with a digit."
            )
        self._file = settings.read_file(path, namespace) if path else {}
        self._set = settings.read_assignments(self.options["set"])
        for node, values in self._set.items():
            settings.checked(node, values)

    def forward(self, **arguments: str) -> dict[str, Any]:
        """Return, under parameter names, those of the arguments that were given."""
        return {p: self.options[name] for p, name in arguments.items() if name in self._given}

    def node(
        self, name: str, own: Mapping[str, Any] | None = None, role: Role = Role.ESSENTIAL
    ) -> NodeSpec:
        """Return one of the package's nodes."""
        known = settings.table(name)
        general = {k: v for k, v in self._file.get(settings.EVERY_NODE, {}).items() if k in known}
        shared = (parameter.name for parameter in robot_parameters.PARAMETERS)
        layers = (
            {"robot": self.options["robot"], "model_warnings": False},
            general,
            self.forward(use_sim_time="use_sim_time", **{name: name for name in shared}),
            self._file.get(name, {}),  # A model for this node alone outlasts the `robot` argument.
            own or {},
            self._set.get(name, {}),
        )
        values: dict[str, Any] = {}
        for layer in layers:
            if layer.get("robot_description"):
                values.pop("robot", None)
            values |= {k: v for k, v in layer.items() if k != "robot" or v}
        return self.spec(name, settings.checked(name, values), role=role)

    def spec(self, name: str, parameters: Mapping[str, Any], **fields: Any) -> NodeSpec:
        """Return any node, in the namespace."""
        namespace = "/" + self.options["namespace"].strip("/")
        level = self.options["log_level"]
        return NodeSpec(name, parameters, namespace=namespace, log_level=level, **fields)


def _load(values: Mapping[str, Any]) -> Robot:
    """Read the robot here, so that a bad file gets one message and not one per node."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        robot = robot_parameters.load_robot(values)
        if robot is None:
            raise RobotDynamicsError("give a robot: a bundled name such as ur5, or a file.")
        require_mass(robot.model)
    return robot


def _state_publisher(request: _Request, robot: Robot, simulated: Mapping[str, Any]) -> NodeSpec:
    as_given = not (simulated["robot"] or simulated["base"] or simulated["lock"])
    parameters = {
        "robot_description": simulated["robot_description"] if as_given else robot.to_urdf(),
        "frame_prefix": simulated["frame_prefix"],
        "publish_frequency": 60.0,
        "use_sim_time": simulated["use_sim_time"],
    }
    return request.spec("robot_state_publisher", parameters, package="robot_state_publisher")


def _rviz(request: _Request, robot: Robot, simulated: Mapping[str, Any]) -> NodeSpec:
    stage = Stage.of(robot.model, simulated["initial_positions"])
    fitting = stage, robot.base, simulated["frame_prefix"]
    own = os.path.expanduser(request.options["rviz_config"])
    if own and not os.path.isfile(own):  # RViz would open its empty default without a word.
        raise RobotDynamicsError(f"rviz_config {own}: there is no such file.")
    config = own or rviz_config.write_for_this_process(*fitting)
    return request.spec(
        "rviz2",
        {"use_sim_time": simulated["use_sim_time"]},
        package="rviz2",
        role=Role.OPTIONAL,
        arguments=("-d", config, "-f", rviz_config.fixed_frame(*fitting)),
    )
