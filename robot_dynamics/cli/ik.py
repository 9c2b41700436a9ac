"""`robot-dynamics ik`: the joint positions that reach a target."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from robot_dynamics.cli.common.arguments import (
    add_degrees_argument,
    add_robot_arguments,
    load_robot,
    parse_joint_vector,
    parse_number,
    shown_joint_vector,
    split_values,
)
from robot_dynamics.cli.common.output import add_json_argument, format_table, print_json
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.ik.result import IKResult
from robot_dynamics.ik.solver import DEFAULT_TIMEOUT
from robot_dynamics.robot import Robot

_TYPED_TOLERANCE = 1e-5
"""Wide enough for a pose copied from `fk`, which prints six decimals."""
_UNSOLVED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    parser.add_argument("position", metavar="X Y Z", nargs="*", help="the tip's position, in m")
    group = parser.add_argument_group("orientation (without one, only the position counts)")
    forms = group.add_mutually_exclusive_group()
    forms.add_argument("--rpy", nargs="+", metavar="ANGLE", help="roll, pitch and yaw")
    forms.add_argument("--quaternion", nargs="+", metavar="VALUE", help="x, y, z and w")
    forms.add_argument(
        "--approach", nargs="+", metavar="VALUE", help="x, y and z of where the tip's z axis points"
    )
    group.add_argument(
        "--approach-axis",
        nargs="+",
        metavar="VALUE",
        help="x, y and z of the tip's axis to match; the rotation about it is free",
    )
    parser.add_argument("--seed", nargs="+", metavar="Q", help="prefer solutions near these")
    parser.add_argument("--all", action="store_true", help="list every solution")
    parser.add_argument("--all-turns", action="store_true", help="also list their whole turns")
    parser.add_argument("--ignore-limits", action="store_true", help="allow any joint position")
    for name, metavar in (("position", "METRES"), ("orientation", "ANGLE")):
        parser.add_argument(
            f"--{name}-tolerance", metavar=metavar, help=f"default {_TYPED_TOLERANCE:g} in SI units"
        )
    parser.add_argument("--timeout", metavar="SECONDS", help=f"default {DEFAULT_TIMEOUT:g}")
    add_degrees_argument(parser)
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Print the solutions, nearest to the seed first. Without any, say why and return 1."""
    robot = load_robot(args, backend="python")
    result = robot.inverse_kinematics(
        _target(args),
        args.seed and parse_joint_vector(robot, args.seed, "--seed", degrees=args.degrees),
        args.all,
        not args.ignore_limits,
        approach=args.approach and _numbers(args.approach, "--approach", 3),
        approach_axis=args.approach_axis and _numbers(args.approach_axis, "--approach-axis", 3),
        all_turns=args.all_turns,
        position_tolerance=_option(args, "position_tolerance", _TYPED_TOLERANCE),
        orientation_tolerance=_option(
            args, "orientation_tolerance", _TYPED_TOLERANCE, args.degrees
        ),
        timeout=_option(args, "timeout", DEFAULT_TIMEOUT),
    )
    if args.json:
        print_json(_as_json(robot, result, args.degrees))
    else:
        print(_as_text(robot, result, args.degrees), file=sys.stdout if result else sys.stderr)
    return 0 if result else _UNSOLVED


def _target(args: argparse.Namespace) -> Any:
    position = _numbers(args.position, "the position", 3)
    if args.rpy:
        return make_pose(position, rpy=_numbers(args.rpy, "--rpy", 3, args.degrees))
    if args.quaternion:
        return make_pose(position, quaternion_xyzw=_numbers(args.quaternion, "--quaternion", 4))
    if args.approach_axis and not args.approach:
        raise RobotDynamicsError("--approach-axis needs --approach, --rpy or --quaternion.")
    return position


def _numbers(words: Sequence[str], what: str, count: int, degrees: bool = False) -> list[float]:
    values = split_values(words)
    if len(values) != count:
        raise RobotDynamicsError(
            f"{what} needs {count} values, not {len(values)}. "
            "For example: ik ur5 0.4 0.1 0.3 --rpy pi 0 0"
        )
    return [parse_number(value, what, degrees=degrees) for value in values]


def _option(args: argparse.Namespace, name: str, default: float, degrees: bool = False) -> float:
    text = getattr(args, name)
    flag = f"--{name.replace('_', '-')}"
    return default if text is None else parse_number(text, flag, degrees=degrees)


def _as_json(robot: Robot, result: IKResult, degrees: bool) -> dict[str, Any]:
    angle = result.orientation_error
    return {
        "base": robot.base,
        "frame": robot.tip,
        "angle_unit": "deg" if degrees else "rad",
        "joint_names": robot.joint_names,
        "status": result.status.name,
        "message": result.message,
        "solutions": shown_joint_vector(robot, result.solutions, degrees=degrees),
        "complete": result.complete,
        "singular": result.singular,
        "closest": shown_joint_vector(robot, result.closest, degrees=degrees),
        "position_error": result.position_error,
        "orientation_error": np.degrees(angle) if degrees else angle,
    }


def _as_text(robot: Robot, result: IKResult, degrees: bool) -> str:
    vectors = result.solutions if result else result.closest[None]
    labels = [str(number + 1) for number in range(len(vectors))] if result else ["closest"]
    shown = shown_joint_vector(robot, vectors, degrees=degrees)
    rows = ([label, *q] for label, q in zip(labels, shown, strict=True))
    table = format_table(rows, ["deg, m" if degrees else "rad, m", *robot.joint_names])
    return f"{result.status.name}: {result.message}\n\n{table}"
