"""`robot-dynamics ros2-control`: write a package of ros2_control plugins for a robot."""

import argparse
from pathlib import Path

from robot_dynamics.cli.common.arguments import add_robot_arguments, load_robot
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.ros2_control.package import default_name, package_files, write_package


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", required=True, help="the package's own folder"
    )
    parser.add_argument("--name", help="the package's name; default the robot's, with _control")
    parser.add_argument(
        "--force", action="store_true", help="replace those of the package's files that differ"
    )


def run(args: argparse.Namespace) -> int:
    """Write the package, and say how to run it."""
    folder = Path(args.output).expanduser()
    if not args.output or (folder.exists() and not folder.is_dir()):
        raise RobotDynamicsError(f"{args.output!r} is no folder.")
    robot = load_robot(args, backend="python")
    name = default_name(robot) if args.name is None else args.name
    write_package(package_files(robot, name), folder, overwrite=args.force)
    print(f"Wrote the package {name} to {folder}. In its workspace, run:")
    print(f"  colcon build --packages-select {name} && source install/setup.bash")
    print(f"  ros2 launch {name} control.launch.py")
    return 0
