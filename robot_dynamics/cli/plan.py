"""`robot-dynamics plan`: a timed motion around the obstacles of a scene."""

import argparse
import sys
from functools import partial
from pathlib import Path as FilePath
from typing import Any, BinaryIO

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
from robot_dynamics.cli.common.output import (
    add_json_argument,
    format_table,
    print_json,
    require_distinct,
)
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.options import positive
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.motion import Trajectory
from robot_dynamics.motion.limits import checked_speed
from robot_dynamics.motion.timing import DEFAULT_SPEED
from robot_dynamics.planning import CollisionChecker, Path, Scene, plan_path, time_path
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log_columns import heading, joint_headings
from robot_dynamics.whole_files import Writer, writable_path, write_whole

_UNSOLVED = 1
_MOST_ROWS = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add = parser.add_argument_group("what to avoid").add_argument
    add("--scene", metavar="FILE", help="a .yaml or MoveIt .scene file, or the bundled 'shelf'")
    add("--srdf", metavar="FILE", help="leave out the pairs of links that it disables")
    add("--padding", metavar="METRES", default="0", help="keep this far from everything")
    move = parser.add_argument_group("the move")
    add, where = move.add_argument, move.add_mutually_exclusive_group(required=True).add_argument
    add("--start", metavar="Q", nargs="+", help="the joint positions at the start; default zero")
    where("--goal", metavar="Q", nargs="+", help="move to these joint positions")
    where("--target", metavar="X", nargs="+", help="move the tip to x y z, in the base frame")
    add("--rpy", metavar="ANGLE", nargs="+", help="the target's roll, pitch and yaw; default any")
    add("--speed", metavar="SHARE", default=str(DEFAULT_SPEED), help="of the limits; %(default)s")
    add("--tool-speed", metavar="M/S", help="the tip's largest speed")
    add("--timeout", metavar="SECONDS", default="5", help="for the search; %(default)s")
    add("--seed", metavar="NUMBER", type=int, default=0, help="another gives another path")
    add = parser.add_argument_group("results").add_argument
    add("--csv", metavar="FILE", help="write the positions, velocities and accelerations in time")
    add("--dt", metavar="SECONDS", default="0.01", help="the time between its rows; %(default)s")
    add("--plot", metavar="FILE", help="draw the motion: .png, .svg, .pdf, or .gif to animate it")
    add_degrees_argument(parser)
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Print the waypoints and write the files. Without a path, say why and return 1."""
    robot, files = load_robot(args), _files(args)
    start = home_configuration(robot.model)
    if args.start:
        start = parse_joint_vector(robot, args.start, "--start", degrees=args.degrees)
    goal, speed = _goal(robot, args), checked_speed(_amount(args, "speed"))
    tool_speed, dt = args.tool_speed and _amount(args, "tool_speed"), _amount(args, "dt")
    scene = None if args.scene is None else Scene.load(args.scene)
    checker = CollisionChecker(robot, scene, args.srdf, parse_number(args.padding, "--padding"))
    position_only = bool(args.target and not args.rpy)
    timeout = _amount(args, "timeout")
    path = plan_path(checker, start, goal, timeout, args.seed, position_only=position_only)
    trajectory = time_path(checker, path.waypoints, speed, tool_speed) if path else None
    if trajectory is not None:
        write_whole(_writers(files, checker, trajectory, dt))
    if args.json:
        print_json(_as_json(checker, path, trajectory, args.degrees))
    elif trajectory is None:
        print(f"{path.status.name}: {path.message}", file=sys.stderr)
    else:
        print(_as_text(checker, path, trajectory, args.degrees))
    return 0 if path else _UNSOLVED


def _amount(args: argparse.Namespace, name: str) -> float:
    flag = f"--{name.replace('_', '-')}"
    return positive(flag, parse_number(getattr(args, name), flag))


def _goal(robot: Robot, args: argparse.Namespace) -> FloatArray:
    if args.goal:
        if args.rpy:
            raise RobotDynamicsError("--rpy needs --target.")
        return parse_joint_vector(robot, args.goal, "--goal", degrees=args.degrees)
    rpy = args.rpy and _three(args.rpy, "--rpy", args.degrees)
    return make_pose(_three(args.target, "--target", False), rpy=rpy)


def _three(words: list[str], flag: str, degrees: bool) -> list[float]:
    if len(values := split_values(words)) != 3:
        raise RobotDynamicsError(f"{flag} needs 3 values, not {len(values)}.")
    return [parse_number(value, flag, degrees=degrees) for value in values]


def _files(args: argparse.Namespace) -> dict[str, FilePath]:
    """Return the files to write, having tried that they can be."""
    files = {} if args.csv is None else {"csv": writable_path(args.csv)}
    if args.plot is not None:
        from robot_dynamics.viz.plots.scene import motion_path

        files["plot"] = motion_path(args.plot)
    require_distinct(list(files.values()), (args.robot, args.scene, args.srdf, args.limits))
    return files


def _writers(
    files: dict[str, FilePath], checker: CollisionChecker, trajectory: Trajectory, dt: float
) -> dict[FilePath, Writer]:
    writers: dict[FilePath, Writer] = {}
    if "csv" in files:
        if trajectory.duration > _MOST_ROWS * dt:
            raise RobotDynamicsError(f"--dt {dt:g} would give more than {_MOST_ROWS:,} rows.")
        writers[files["csv"]] = partial(_write_rows, checker.robot, trajectory, dt)
    if "plot" in files:
        from robot_dynamics.viz.plots.scene import Picture

        writers[files["plot"]] = partial(Picture(checker, trajectory).write, files["plot"])
    return writers


def _write_rows(robot: Robot, trajectory: Trajectory, dt: float, stream: BinaryIO) -> None:
    """The last row is at or just after the end, so that the times are evenly spaced."""
    times = dt * np.arange(np.ceil(trajectory.duration / dt) + 1)
    names = [name for kind in ("q", "qd", "qdd") for name in joint_headings(robot, kind)]
    stream.write(f"{','.join((heading('t'), *names))}\n".encode())
    for row in np.column_stack((times.round(12), *trajectory.sample(times))):
        stream.write(f"{','.join(map(repr, row.tolist()))}\n".encode())


def _least_clearance(checker: CollisionChecker, trajectory: Trajectory) -> float:
    states = trajectory.sample(np.linspace(0, trajectory.duration, 200)).q
    return float(checker.clearance(states).min())


def _as_json(
    checker: CollisionChecker, path: Path, trajectory: Trajectory | None, degrees: bool
) -> dict[str, Any]:
    return {
        "status": path.status.name,
        "message": path.message,
        "angle_unit": "deg" if degrees else "rad",
        "joint_names": checker.robot.joint_names,
        "waypoints": shown_joint_vector(checker.robot, path.waypoints, degrees=degrees),
        "duration": trajectory and trajectory.duration,
        "clearance": trajectory and _least_clearance(checker, trajectory),
        "ignored_pairs": [(*pair, reason) for pair, reason in checker.ignored_pairs.items()],
    }


def _as_text(checker: CollisionChecker, path: Path, trajectory: Trajectory, degrees: bool) -> str:
    shown = shown_joint_vector(checker.robot, path.waypoints, degrees=degrees)
    rows = ([str(number), *q] for number, q in enumerate(shown, start=1))
    table = format_table(rows, ["deg, m" if degrees else "rad, m", *checker.robot.joint_names])
    lines = [f"{path.status.name}: {path.message}", "", table, ""]
    lines.append(f"The motion takes {trajectory.duration:.3f} s.")
    if np.isfinite(clearance := _least_clearance(checker, trajectory)):
        lines[-1] += f" It comes within about {1000 * clearance:.0f} mm of a collision."
    if checker.srdf is None and checker.ignored_pairs:
        pairs = (f"{a} and {b} ({why.lower()})" for (a, b), why in checker.ignored_pairs.items())
        lines.append(f"Without an SRDF these are not checked: {', '.join(pairs)}.")
    return "\n".join(lines)
