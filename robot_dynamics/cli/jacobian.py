"""`robot-dynamics jacobian`: the Jacobian of a frame, and how near it is to a singularity."""

import argparse

import numpy as np

from robot_dynamics.cli.arguments import (
    add_joint_positions_argument,
    add_robot_arguments,
    joint_positions,
    load_robot,
    shown_joint_vector,
)
from robot_dynamics.cli.output import add_json_argument, format_number, format_table, print_json

_ROWS = ("vx", "vy", "vz", "wx", "wy", "wz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add_joint_positions_argument(parser)
    parser.add_argument(
        "--axes",
        choices=("base", "local"),
        default="base",
        help="give velocities in the base's axes (the default) or in the tip's own",
    )
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Print the tip's Jacobian. It is per radian also with --degrees."""
    robot = load_robot(args, backend="python")
    q = joint_positions(robot, args)
    jacobian = robot.jacobian(q, axes=args.axes)
    singular_values = np.linalg.svd(jacobian, compute_uv=False)
    rank, manipulability = np.linalg.matrix_rank(jacobian), np.prod(singular_values)
    if args.json:
        print_json(
            {
                "base": robot.base,
                "frame": robot.tip,
                "axes": args.axes,
                "angle_unit": "deg" if args.degrees else "rad",
                "q": shown_joint_vector(robot, q, degrees=args.degrees),
                "joint_names": robot.joint_names,
                "jacobian": jacobian,
                "singular_values": singular_values,
                "rank": rank,
                "manipulability": manipulability,
            }
        )
        return 0
    rows = [[label, *row] for label, row in zip(_ROWS, jacobian, strict=True)]
    full = len(singular_values)
    measures = [
        ("singular values", "  ".join(map(format_number, singular_values))),
        ("rank", f"{rank} of {full}" + (": singular" if rank < full else "")),
        ("manipulability", format_number(manipulability)),
    ]
    axes = robot.base if args.axes == "base" else robot.tip
    print(f"Jacobian of {robot.tip} in the axes of {axes}, in m and rad\n")
    print(format_table(rows, ["", *robot.joint_names]), end="\n\n")
    print(format_table(measures, text_columns=2))
    return 0
