"""Which nodes a bring-up starts, and with what parameters.

Each description takes the arguments of a `Request`.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from robot_dynamics.bringup import arguments, settings
from robot_dynamics.bringup.request import Request
from robot_dynamics.bringup.specs import Bringup, NodeSpec, Role
from robot_dynamics.bringup.start_pose import free_start
from robot_dynamics.bringup.views import views
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.kernels.mass_checks import require_mass
from robot_dynamics.model.urdf.description import description
from robot_dynamics.nodes.common.parameters import robot as robot_parameters
from robot_dynamics.robot import Robot

_PLANNING = ("scene", "srdf", "move_group")


def simulation(given: Mapping[str, Any], outer_namespace: str = "") -> Bringup:
    """Describe the simulator, its controller, the services, the views, and any planner."""
    request = Request(arguments.SIMULATION, given, outer_namespace)
    simulator, *others = _simulated_arm(request)
    simulated = settings.with_defaults("simulator", simulator.parameters)
    robot = _load(simulated)
    if robot is None:
        raise RobotDynamicsError("give a robot: a bundled name such as ur5, or a file.")
    require_mass(robot.model)
    notes, planner = list(robot.model.warnings), _planner_if_wanted(request)
    first_view = {"initial_positions": simulated["initial_positions"]}
    if planner is not None:
        planning = settings.with_defaults("planner", planner.parameters)
        start = free_start(robot, planning, simulated["initial_positions"])
        simulator = simulator.with_parameters(initial_positions=start.positions)
        others.append(planner.with_parameters(allowed_contacts=start.allowed))
        first_view = {
            "initial_positions": start.positions,
            "scene": planning["scene"],
            "planner": True,
        }
        notes += start.warnings
    if request.options["demo"]:
        others.append(request.node("demo", defaults={"planner": planner is not None}))
    nodes = [simulator, *others, _state_publisher(request, robot, simulator)]
    nodes += views(request, robot, first_view)
    if request.options["namespace"].strip("/") and not simulated["frame_prefix"]:
        # Two robots' links may have the same names, so each gets a TF tree of its own.
        own_tf = (("/tf", "tf"), ("/tf_static", "tf_static"))
        nodes = [replace(node, remappings=own_tf) for node in nodes]
    return Bringup(with_demo_role(nodes), notes, request.environment)


def kinematics(given: Mapping[str, Any], outer_namespace: str = "") -> Bringup:
    """Describe only the services, to run beside a user's own robot."""
    request = Request(arguments.KINEMATICS, given, outer_namespace)
    return Bringup([request.node("kinematics", {"model_warnings": True})], (), request.environment)


def planner(given: Mapping[str, Any], outer_namespace: str = "") -> Bringup:
    """Describe the planner and the views, to run beside a user's own trajectory controller."""
    request = Request(arguments.PLANNER, given, outer_namespace)
    own = request.forward(*_PLANNING, "controller", "controller_joints") | {"model_warnings": True}
    node = request.node("planner", own, defaults={"controller": request.options["controller"]})
    planning = settings.with_defaults("planner", node.parameters)
    shown = views(request, _load(planning), {"scene": planning["scene"], "planner": True})
    return Bringup([node, *shown], (), request.environment)


def with_demo_role(nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """Let an endless demo give way to whoever takes the arm over. A view outlives any failure."""
    has_view = any(node.name in ("web", "rviz2") for node in nodes)

    def role(demo: NodeSpec) -> Role:
        if demo.parameters.get("rounds") or demo.parameters.get("duration"):
            return Role.ESSENTIAL
        return Role.OPTIONAL if has_view else Role.REPLACEABLE

    return [replace(node, role=role(node)) if node.name == "demo" else node for node in nodes]


def _simulated_arm(request: Request) -> list[NodeSpec]:
    """Return the simulator, any controller, and the services."""
    start = request.forward("initial_positions")
    if request.options["controller"].lower() == "none":
        if request.options["demo"]:
            raise RobotDynamicsError("the demo sends its moves to a controller, so it needs one.")
        return [request.node("simulator", start | {"lockstep": False}), request.node("kinematics")]
    return [
        # The controller brakes the arm before it ends, and needs the states for that.
        replace(request.node("simulator", start), stops_after="controller"),
        request.node("controller", request.forward(law="controller"), Role.REPLACEABLE),
        request.node("kinematics"),
    ]


def _planner_if_wanted(request: Request) -> NodeSpec | None:
    own, known = request.forward(*_PLANNING), settings.table("planner")
    values = request.values("planner", own)
    is_implied = any(known[name].read(values.get(name)) for name in _PLANNING)
    return request.node("planner", own) if request.options["planner"] or is_implied else None


def _load(values: Mapping[str, Any]) -> Robot | None:
    """Read the robot here, so that a bad file gets one message and not one per node."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        return robot_parameters.load_robot(values)


def _state_publisher(request: Request, robot: Robot, simulator: NodeSpec) -> NodeSpec:
    parameters = {
        "robot_description": description(robot.model),
        "frame_prefix": simulator.parameters.get("frame_prefix", ""),
        "publish_frequency": 60.0,
        **simulator.clock,
    }
    return request.spec("robot_state_publisher", parameters, package="robot_state_publisher")
