"""`robot-dynamics launch`: run the nodes with no ros2 launch."""

import argparse
import math
import sys
import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from robot_dynamics.bringup import arguments, description, processes
from robot_dynamics.bringup.specs import PACKAGE, Bringup, NodeSpec
from robot_dynamics.cli.common.arguments import (
    add_robot_arguments,
    parse_number,
    robot_options,
    split_values,
)
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.nodes.common.parameters.declaration import Kind

_ARGUMENTS = {argument.name: argument for argument in (*arguments.PLANNER, *arguments.SIMULATION)}
_PLAIN_OPTIONS = (
    *("demo", "controller", "web", "rviz", "rviz_config", "namespace", "frame_prefix"),
    *("scene", "srdf", "move_group", "planner", "controller_joints"),
    *("use_sim_time", "localhost", "params_file", "log_level"),
)
_INSTALL = 'In a clone, run: pip install ".[{}]". docs/install.md has the other ways.'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the launch arguments as options."""
    add_robot_arguments(parser)
    for name in _PLAIN_OPTIONS:
        argument = _ARGUMENTS[name]
        flag, text = f"--{name.replace('_', '-')}", argument.description.replace("`", "")
        switch: dict[str, Any] = {"action": "store_true"} if argument.kind is Kind.BOOL else {}
        parser.add_argument(flag, default=None, help=text[0].lower() + text[1:-1], **switch)
    parser.add_argument(
        "--initial-positions", metavar="Q", nargs="+", help="where the joints start, as for fk"
    )
    parser.add_argument(
        "--set",
        metavar="NODE.NAME=VALUE",
        action="append",
        default=[],
        help="set a node's parameter, as in simulator.rate=1000; can be repeated",
    )
    parser.add_argument(
        "--duration",
        metavar="SECONDS",
        help="stop this long after the nodes are up; the demo first ends its move",
    )
    parser.add_argument(
        "--kinematics-only", action="store_true", help="start only the services, with no simulator"
    )
    parser.add_argument(
        "--planner-only",
        action="store_true",
        help="start only the planner and the views; --controller names the trajectory controller",
    )


def run(args: argparse.Namespace) -> int:
    """Run the nodes, and return the exit code of the first that fails, or 0."""
    duration = math.inf if args.duration is None else parse_number(args.duration, "--duration")
    if duration <= 0:
        raise RobotDynamicsError(f"--duration must be above 0, not {duration:g}.")
    bringup = _describe(args)
    _require_packages(args.web)
    for warning in bringup.warnings:
        warnings.warn(warning, RobotDynamicsWarning, stacklevel=1)
    # RViz needs robot_state_publisher, and neither comes with the ROS wheels.
    nodes = [node for node in bringup.nodes if args.rviz or node.package == PACKAGE]
    nodes = [_with_end(node, duration) if node.name == "demo" else node for node in nodes]
    return processes.supervise(replace(bringup, nodes=nodes), math.inf if args.demo else duration)


def _describe(args: argparse.Namespace) -> Bringup:
    given = _given(args)
    if args.kinematics_only and args.planner_only:
        raise RobotDynamicsError("give --kinematics-only or --planner-only, not both.")
    if args.kinematics_only:
        table, describe = arguments.KINEMATICS, description.kinematics
    elif args.planner_only:
        table, describe = arguments.PLANNER, description.planner
    else:
        table, describe = arguments.SIMULATION, description.simulation
    for name in sorted(given.keys() - {argument.name for argument in table}):
        needed = "--planner-only" if name == "controller_joints" else "the simulator"
        raise RobotDynamicsError(f"--{name.replace('_', '-')} needs {needed}.")
    return describe({"rviz": False} | given)


def _given(args: argparse.Namespace) -> dict[str, Any]:
    """Return the launch arguments that the options name."""
    given = robot_options(args) | {name: getattr(args, name) for name in _PLAIN_OPTIONS}
    for name in ("lock", "xacro_args"):
        given[name] = [f"{key}={value}" for key, value in given[name].items()]
    words = split_values(args.initial_positions or [])
    given["initial_positions"] = [parse_number(word, "--initial-positions") for word in words]
    given |= {"robot": args.robot, "set": "\n".join(args.set)}
    return {name: value for name, value in given.items() if value}


def _with_end(demo: NodeSpec, duration: float) -> NodeSpec:
    """The demo ends the launch: after the duration, or after one round if nobody can stop it."""
    end: dict[str, float] = {}
    if math.isfinite(duration):
        end["duration"] = duration
    elif not sys.stdout.isatty():
        end["rounds"] = 1
    return replace(demo, parameters=end | dict(demo.parameters))


def _require_packages(web: bool) -> None:
    if find_spec("rclpy") is None:
        raise RobotDynamicsError(f"launch needs ROS 2, and has no rclpy. {_INSTALL.format('ros')}")
    interfaces = find_spec("robot_dynamics_interfaces")
    if interfaces is None or interfaces.origin is None:  # A clone has their source by that name.
        raise RobotDynamicsError(
            "this install lacks robot_dynamics_interfaces. Building them needs a C++ compiler and "
            "Python's headers; install again with ROBOT_DYNAMICS_ROS=kilted to see what is missing."
        )
    if web and find_spec("viser") is None:
        raise RobotDynamicsError(f"--web needs viser. {_INSTALL.format('web')}")
