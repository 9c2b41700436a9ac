"""Which nodes a bring-up starts, and with what parameters."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from robot_dynamics.bringup import arguments, settings
from robot_dynamics.bringup.request import Request
from robot_dynamics.bringup.specs import Bringup, NodeSpec, Role
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.kernels.mass_checks import require_mass
from robot_dynamics.nodes.common.parameters import robot as robot_parameters
from robot_dynamics.robot import Robot
from robot_dynamics.viz.rviz import config as rviz_config
from robot_dynamics.viz.stage import Stage


def simulation(given: Mapping[str, Any], outer_namespace: str = "") -> Bringup:
    """Describe the simulator, its controller, the services and the views, as a `Request` asks."""
    request = Request(arguments.SIMULATION, given, outer_namespace)
    options = request.options
    controlled = options["controller"].lower() != "none"
    if options["demo"] and not controlled:
        raise RobotDynamicsError("the demo sends its moves to a controller, so it needs one.")
    start = request.forward("initial_positions")
    simulator = request.node("simulator", start | ({} if controlled else {"lockstep": False}))
    # The controller brakes the arm before it ends, and needs the states for that.
    nodes = [replace(simulator, stops_after="controller")]
    if controlled:
        law = request.forward(law="controller")
        nodes.append(request.node("controller", law, Role.REPLACEABLE))
    nodes.append(request.node("kinematics"))
    simulated = settings.with_defaults("simulator", simulator.parameters)
    first_view = {"initial_positions": simulated["initial_positions"]}
    if options["web"]:
        nodes.append(request.node("web", defaults=first_view))
    if options["demo"]:
        nodes.append(request.node("demo"))
    robot = _load(simulated)
    nodes.append(_state_publisher(request, robot, simulator))
    if options["rviz"]:
        nodes.append(request.node("visualizer", role=Role.OPTIONAL, defaults=first_view))
        nodes.append(_rviz(request, robot, simulator))
    if options["namespace"].strip("/") and not simulated["frame_prefix"]:
        # Two robots' links may have the same names, so each gets a TF tree of its own.
        own_tf = (("/tf", "tf"), ("/tf_static", "tf_static"))
        nodes = [replace(node, remappings=own_tf) for node in nodes]
    return Bringup(with_demo_role(nodes), robot.model.warnings, request.environment)


def with_demo_role(nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """Let an endless demo give way to whoever takes the arm over. A view outlives any failure."""
    has_view = any(node.name in ("web", "rviz2") for node in nodes)

    def role(demo: NodeSpec) -> Role:
        if demo.parameters.get("rounds") or demo.parameters.get("duration"):
            return Role.ESSENTIAL
        return Role.OPTIONAL if has_view else Role.REPLACEABLE

    return [replace(node, role=role(node)) if node.name == "demo" else node for node in nodes]


def kinematics(given: Mapping[str, Any], outer_namespace: str = "") -> Bringup:
    """Describe only the services, to run beside a user's own robot."""
    request = Request(arguments.KINEMATICS, given, outer_namespace)
    return Bringup([request.node("kinematics", {"model_warnings": True})], (), request.environment)


def _load(values: Mapping[str, Any]) -> Robot:
    """Read the robot here, so that a bad file gets one message and not one per node."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        robot = robot_parameters.load_robot(values)
        if robot is None:
            raise RobotDynamicsError("give a robot: a bundled name such as ur5, or a file.")
        require_mass(robot.model)
    return robot


def _clock(node: NodeSpec) -> dict[str, Any]:
    """Return the node's `use_sim_time` if it has one. A default would undo a parent launch's."""
    return {name: value for name, value in node.parameters.items() if name == "use_sim_time"}


def _state_publisher(request: Request, robot: Robot, simulator: NodeSpec) -> NodeSpec:
    simulated = settings.with_defaults("simulator", simulator.parameters)
    as_given = not (simulated["robot"] or simulated["base"] or simulated["lock"])
    parameters = {
        "robot_description": simulated["robot_description"] if as_given else robot.to_urdf(),
        "frame_prefix": simulated["frame_prefix"],
        "publish_frequency": 60.0,
        **_clock(simulator),
    }
    return request.spec("robot_state_publisher", parameters, package="robot_state_publisher")


def _rviz(request: Request, robot: Robot, simulator: NodeSpec) -> NodeSpec:
    simulated = settings.with_defaults("simulator", simulator.parameters)
    stage = Stage.of(robot.model, simulated["initial_positions"])
    fitting = stage, robot.base, simulated["frame_prefix"]
    own = os.path.expanduser(request.options["rviz_config"])
    if own and not os.path.isfile(own):  # RViz would open its empty default without a word.
        raise RobotDynamicsError(f"rviz_config {own}: there is no such file.")
    config = own or rviz_config.write_for_this_process(*fitting)
    return request.spec(
        "rviz2",
        _clock(simulator),
        package="rviz2",
        role=Role.OPTIONAL,
        arguments=("-d", config, "-f", rviz_config.fixed_frame(*fitting)),
    )
