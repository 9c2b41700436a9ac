"""`robot-dynamics fk`: the pose of a frame."""

import argparse

import numpy as np

from robot_dynamics.cli.common.arguments import (
    add_joint_positions_argument,
    add_robot_arguments,
    joint_positions,
    load_robot,
    shown_joint_vector,
)
from robot_dynamics.cli.common.output import add_json_argument, format_table, print_json
from robot_dynamics.model.rotations import quaternion_from_rpy, rpy_from_rotation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add_joint_positions_argument(parser)
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Print the tip's pose in the base frame."""
    robot = load_robot(args, backend="python")
    q = joint_positions(robot, args)
    pose = robot.forward_kinematics(q)
    rpy = rpy_from_rotation(pose[:3, :3])
    quaternion = quaternion_from_rpy(*rpy)
    unit, angles = ("deg", np.degrees(rpy)) if args.degrees else ("rad", np.array(rpy))
    if args.json:
        print_json(
            {
                "base": robot.base,
                "frame": robot.tip,
                "angle_unit": unit,
                "q": shown_joint_vector(robot, q, degrees=args.degrees),
                "position": pose[:3, 3],
                "rpy": angles,
                "quaternion_xyzw": quaternion,
                "matrix": pose,
            }
        )
        return 0
    rows: list[list[str | float]] = [
        ["position x y z (m)", *pose[:3, 3], ""],
        [f"roll pitch yaw ({unit})", *angles, ""],
        ["quaternion x y z w", *quaternion],
        [""] * 5,
        *([label, *row] for label, row in zip(("matrix", "", "", ""), pose, strict=True)),
    ]
    print(f"{robot.tip} in {robot.base}\n\n{format_table(rows)}")
    return 0
