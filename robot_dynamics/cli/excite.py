"""`robot-dynamics excite`: design the motion to record for `identify`."""

import argparse
from typing import BinaryIO

import numpy as np

from robot_dynamics.cli.common.arguments import (
    add_robot_arguments,
    load_robot,
    parse_joint_vector,
    parse_number,
)
from robot_dynamics.cli.common.output import format_table, require_distinct
from robot_dynamics.identification import design_excitation
from robot_dynamics.planning import CollisionChecker, Scene
from robot_dynamics.simulation.log_columns import heading, joint_headings
from robot_dynamics.whole_files import writable_path, write_whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add = parser.add_argument
    add(
        "-o", "--output", metavar="FILE", help="write the motion as CSV, for the controller to play"
    )
    add("--scene", metavar="FILE", help="the obstacles, the table among them")
    add("--srdf", metavar="FILE", help="the pairs of links that may touch")
    add("--start", metavar="Q", nargs="+", help="where it starts and ends; default the home pose")
    add("--period", metavar="SECONDS", default="10", help="default 10")
    add("--cycles", metavar="COUNT", type=int, default=2, help="default 2")
    add("--speed", metavar="SHARE", default="0.5", help="of the limits, up to 1; default 0.5")
    add("--seed", type=int, default=0, help="another seed gives another motion")


def run(args: argparse.Namespace) -> int:
    """Design the motion, write it, and say how far each joint goes."""
    robot = load_robot(args)
    paths = [] if args.output is None else [writable_path(args.output)]
    require_distinct(paths, [args.robot, args.scene, args.srdf, args.limits])
    scene = None if args.scene is None else Scene.load(args.scene)
    trajectory = design_excitation(
        robot,
        CollisionChecker(robot, scene, args.srdf),
        start=args.start and parse_joint_vector(robot, args.start, "--start"),
        period=parse_number(args.period, "--period"),
        cycles=args.cycles,
        speed=parse_number(args.speed, "--speed"),
        seed=args.seed,
    )
    q, qd, qdd = motion = trajectory.sample(trajectory.knots)

    def write(stream: BinaryIO) -> None:
        names = [heading("t"), *(x for key in motion._fields for x in joint_headings(robot, key))]
        stream.write(f"{','.join(names)}\n".encode())
        np.savetxt(stream, np.column_stack((trajectory.knots, *motion)), "%s", ",")

    write_whole(dict.fromkeys(paths, write))
    extremes = (q[0], q.min(axis=0), q.max(axis=0), np.abs(qd).max(axis=0), np.abs(qdd).max(axis=0))
    header = ("joint", "start", "lowest", "highest", "top speed", "top acceleration")
    print(format_table(zip(robot.joint_names, *extremes, strict=True), header))
    clear = (
        "itself and the scene"
        if args.scene
        else "itself. Without --scene, no table or floor counts"
    )
    print(f"\nFor {trajectory.duration:g} s, the arm stays clear of {clear}.")
    print(f"Wrote {paths[0]}." if paths else "Nothing was written: name a file with -o.")
    return 0
