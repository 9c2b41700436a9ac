"""`robot-dynamics urdf`: print a robot as URDF."""

import argparse

from robot_dynamics.cli.common.arguments import add_robot_arguments, load_robot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print the URDF."""
    print(load_robot(args, backend="python").to_urdf(), end="")
    return 0
