"""`robot-dynamics jacobian`: the Jacobian of a frame, and how near it is to a singularity."""

import argparse
from dataclasses import asdict

from robot_dynamics.cli.common.arguments import (
    add_joint_positions_argument,
    add_robot_arguments,
    joint_positions,
    load_robot,
    shown_joint_vector,
)
from robot_dynamics.cli.common.output import (
    add_json_argument,
    format_number,
    format_table,
    print_json,
)
from robot_dynamics.differential.singularity import Singularity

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
    singularity = robot.singularity(q, axes=args.axes)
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
                **asdict(singularity),
            }
        )
        return 0
    rows = [[label, *row] for label, row in zip(_ROWS, jacobian, strict=True)]
    axes = robot.base if args.axes == "base" else robot.tip
    print(f"Jacobian of {robot.tip} in the axes of {axes}, in m and rad\n")
    print(format_table(rows, ["", *robot.joint_names]), end="\n\n")
    print(format_table(_measures(singularity), text_columns=2))
    return 0


def _measures(singularity: Singularity) -> list[tuple[str, str]]:
    return [
        ("singular values", "  ".join(map(format_number, singularity.singular_values))),
        ("rank", f"{singularity.rank}{' (singular)' if singularity.singular else ''}"),
        ("manipulability", format_number(singularity.manipulability)),
        ("condition number", f"{singularity.condition_number:.6g}"),
        *(
            ("lost direction", "  ".join(map(format_number, twist)))
            for twist in singularity.lost_directions
        ),
    ]
