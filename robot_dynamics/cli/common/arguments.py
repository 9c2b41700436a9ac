"""The arguments that commands share: the robot, numbers and joint vectors."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.dh.expressions import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    Scope,
    finite_value,
    parse_expression,
)
from robot_dynamics.model.loading import bundled_names
from robot_dynamics.model.parts import JointType
from robot_dynamics.robot import Robot


def add_robot_arguments(parser: argparse.ArgumentParser) -> None:
    """Add ROBOT and the options that say how to read it."""
    parser.add_argument(
        "robot",
        metavar="ROBOT",
        help=f"a .yaml, .urdf or .xacro file, or one of: {list_names(bundled_names())}",
    )
    group = parser.add_argument_group("reading the robot")
    group.add_argument("--base", metavar="LINK", help="make this link the root")
    group.add_argument("--tip", metavar="LINK", help="the link that poses refer to")
    group.add_argument(
        "--tool",
        metavar="X",
        nargs="+",
        help="add a tool frame as the tip: x y z, or x y z roll pitch yaw, in the present tip",
    )
    group.add_argument("--limits", metavar="FILE", help="a joint_limits.yaml, as MoveIt's")
    group.add_argument(
        "--soft-limits", action="store_true", help="stay inside the safety controllers' ranges"
    )
    for flag, metavar, text in (
        ("--lock", "JOINT=VALUE", "fix a joint, in rad or m unless a unit follows, as in 90deg"),
        ("--xacro-arg", "NAME=VALUE", "set a xacro argument"),
        ("--package-path", "DIR", "look here for $(find ...) and package://"),
    ):
        group.add_argument(
            flag, metavar=metavar, action="append", default=[], help=f"{text}; can be repeated"
        )
    group.add_argument(
        "--estimate-inertia",
        action="store_true",
        help="estimate the inertias that the file lacks, so that the robot can be simulated",
    )


def robot_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `Robot.load` that the command line asks for."""
    locks = _assignments(args.lock, "--lock")
    degrees = getattr(args, "degrees", False)
    return {
        "base": args.base,
        "tip": args.tip,
        "lock": {name: _lock_position(name, text, degrees) for name, text in locks.items()},
        "xacro_args": _assignments(args.xacro_arg, "--xacro-arg"),
        "package_paths": args.package_path,
        "estimate_inertia": args.estimate_inertia,
        "limits": args.limits,
        "soft_limits": args.soft_limits,
        "tool": args.tool and _tool_pose(args.tool, degrees),
    }


def load_robot(args: argparse.Namespace, backend: str | None = None) -> Robot:
    """Return the robot that the arguments of `add_robot_arguments` name."""
    return Robot.load(args.robot, **robot_options(args), backend=backend)


def _tool_pose(words: Sequence[str], degrees: bool) -> tuple[float, ...]:
    values = split_values(words)
    if len(values) not in (3, 6):
        raise RobotDynamicsError(
            f"--tool takes x y z, or x y z roll pitch yaw, but {len(values)} values follow it. "
            "Put joint positions before it."
        )
    return tuple(_coordinate(x, "--tool", index >= 3, degrees) for index, x in enumerate(values))


def _lock_position(name: str, text: str, degrees: bool) -> float:
    """The joint's type is not known yet, so beside --degrees a bare number could mean either."""
    position = parse_number(text, f"--lock {name}")
    if degrees and position != 0 and not _units(text):
        raise RobotDynamicsError(
            f"beside --degrees, --lock needs a unit: {name}={text}deg, {text}rad or {text}m."
        )
    return position


def _units(text: str) -> set[str]:
    return {node.text for node in parse_expression(text).walk() if node.kind == "unit"}


def _assignments(words: Sequence[str], flag: str) -> dict[str, str]:
    assignments: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        name = name.removesuffix(":")  # ROS writes name:=value
        if not name or not equals:
            raise RobotDynamicsError(f"{flag} takes NAME=VALUE, not {word!r}.")
        if assignments.setdefault(name, value) != value:
            raise RobotDynamicsError(f"{flag} gives {name!r} two different values.")
    return assignments


def add_degrees_argument(parser: argparse.ArgumentParser) -> None:
    """Add --degrees."""
    parser.add_argument(
        "--degrees", action="store_true", help="read and print angles in degrees, not radians"
    )


def add_joint_positions_argument(parser: argparse.ArgumentParser) -> None:
    """Add the positional joint vector `q`, and --degrees."""
    parser.add_argument(
        "q",
        metavar="Q",
        nargs="*",
        default=[],
        help="one position for each joint, such as 0.3, -1e-3, -pi/2 or 90deg; default all zero",
    )
    add_degrees_argument(parser)


def parse_number(text: str, what: str, *, degrees: bool = False) -> float:
    """Return a finite number such as -1e-3, -pi/2, 90deg or 5mm, in SI units.

    With `degrees`, a number that has no unit is an angle in degrees.
    """
    try:
        expression = parse_expression(text)
        kinds = {node.kind for node in expression.walk()}
        if "name" in kinds:
            raise RobotDynamicsError("it is not a finite number.")
        if degrees and "pi" in kinds and "unit" not in kinds:
            raise RobotDynamicsError("pi suggests radians, but --degrees is given.")
        scope = Scope({}, angle_unit="deg" if degrees else "rad")
        finite_value(expression, scope)
        return scope.radians(expression)
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"{what}: can't use {text!r:.60}: {error}") from None


def split_values(words: Sequence[str]) -> list[str]:
    """Return the values in "1 2 3", "1,2,3" or a pasted "[1, 2, 3]", as one word or several."""
    if len(words) > 1 and any(re.search(r"\d,\d", word) for word in words):
        return list(words)  # beside spaces these are decimal commas, which parse_number refuses
    text = re.sub(r"\s+(?=(deg|rad|mm|cm|m|in)\b|°)", "", " ".join(words))
    return [value for value in re.split(r"[\s,;\[\]]+", text) if value]


def parse_joint_vector(
    robot: Robot, words: Sequence[str], what: str = "q", *, degrees: bool = False
) -> FloatArray:
    """Return one value for each joint in SI units. `degrees` applies to revolute joints only."""
    values = split_values(words)
    if len(values) != robot.dof:
        raise RobotDynamicsError(
            f"{what} has {len(values)} values, but {robot.name} needs {robot.dof}: "
            f"{list_names(robot.joint_names) or 'no joint moves'}."
        )
    return np.array(
        [
            _coordinate(value, f"{what}, {name}", is_revolute, degrees)
            for value, name, is_revolute in zip(
                values, robot.joint_names, _revolute(robot), strict=True
            )
        ]
    )


def _coordinate(text: str, what: str, is_angle: bool, degrees: bool) -> float:
    value = parse_number(text, what, degrees=degrees and is_angle)
    if unfit := _units(text) - set(ANGLE_UNITS if is_angle else LENGTH_UNITS):
        kind = "a revolute joint or an angle" if is_angle else "a prismatic joint or a length"
        raise RobotDynamicsError(f"{what}: {min(unfit)} is no unit for {kind}.")
    return value


def joint_positions(robot: Robot, args: argparse.Namespace) -> FloatArray:
    """Return the vector that `add_joint_positions_argument` has read."""
    return (
        parse_joint_vector(robot, args.q, degrees=args.degrees) if args.q else np.zeros(robot.dof)
    )


def shown_joint_vector(robot: Robot, values: FloatArray, *, degrees: bool) -> FloatArray:
    """Return joint vectors, (..., dof), with revolute joints in degrees if that is asked for."""
    return values * np.where(_revolute(robot), 180 / math.pi if degrees else 1.0, 1.0)


def _revolute(robot: Robot) -> list[bool]:
    return [joint.type is JointType.REVOLUTE for joint in robot.model.coordinates]
