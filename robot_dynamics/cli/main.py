"""The entry point of `robot-dynamics`.

A command is the module or package of its name here, with `add_arguments(parser)` and
`run(args) -> int`. Only the chosen one is imported.
"""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from robot_dynamics import __version__
from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning, unknown_name

PROGRAM = "robot-dynamics"
COMMANDS = {
    "launch": "run the simulator, controller and kinematics nodes on ROS 2",
    "info": "show a robot's tree, joints, limits, masses and warnings",
    "fk": "compute the pose of a frame from joint positions",
    "ik": "compute joint positions that reach a pose",
    "jacobian": "compute the Jacobian of a frame, and how near it is to a singularity",
    "simulate": "simulate free or controlled motion, and write a log and plots",
    "plan": "plan a timed motion around obstacles, and write or draw it",
    "equations": "print the equations of motion, or export them as code",
    "urdf": "print a robot as URDF",
    "excite": "design a motion whose recording shows the real arm's dynamics",
    "identify": "fit masses, friction and more to recordings, and write a better robot file",
    "ros2-control": "write a ros2_control package: a real-time controller and a simulated arm",
}
_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141
_NEGATIVE_NUMBER = re.compile(r"-([0-9.(π]|(pi|inf|nan|sqrt)\b)", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    """Takes -1e-3 and -pi/2 as values, and reports a fault in one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **options})

    def _parse_optional(self, arg_string: str) -> Any:
        return None if _NEGATIVE_NUMBER.match(arg_string) else super()._parse_optional(arg_string)

    def error(self, message: str) -> NoReturn:
        raise RobotDynamicsError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status: 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RobotDynamicsWarning)
            warnings.showwarning = _show_warning
            status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (RobotDynamicsError, OSError) as error:
        print(f"{PROGRAM}: error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED


def _run(argv: list[str]) -> int:
    if not argv or argv[0] in ("-h", "--help", "help"):
        print(_overview(), file=sys.stdout if argv else sys.stderr)
        return 0 if argv else _BAD_INPUT
    if argv[0] == "--version":
        print(PROGRAM, __version__)
        return 0
    if argv[0] not in COMMANDS:
        raise RobotDynamicsError(unknown_name("command", argv[0], COMMANDS))
    command = import_module(f"robot_dynamics.cli.{argv[0].replace('-', '_')}")
    summary = COMMANDS[argv[0]]
    parser = _Parser(prog=f"{PROGRAM} {argv[0]}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.add_arguments(parser)
    try:
        args = _parse(parser, argv[1:])
    except SystemExit:  # argparse has printed the help
        return 0
    return command.run(args)


def _parse(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    """Options may stand anywhere, also between the robot and its joint positions."""
    args, unknown = parser.parse_known_intermixed_args(argv)
    if options := [word for word in unknown if word.startswith("--")]:
        choices = [flag for flag in parser._option_string_actions if flag.startswith("--")]
        raise RobotDynamicsError(unknown_name("option", options[0].partition("=")[0], choices))
    if unknown:
        parser.error(f"unexpected arguments: {' '.join(unknown)}")
    return args


def _overview() -> str:
    commands = "".join(f"  {name:<14}{summary}\n" for name, summary in COMMANDS.items())
    return (
        f"usage: {PROGRAM} COMMAND ROBOT [options]\n\n"
        "Kinematics, dynamics, simulation and control of a robot arm.\n\n"
        f"commands:\n{commands}\n"
        "ROBOT is a DH table (.yaml), a .urdf or .xacro file, or a bundled name such as ur5.\n"
        f"Try '{PROGRAM} info ur5', or '{PROGRAM} COMMAND --help' for a command's options."
    )


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"{PROGRAM}: warning: {' '.join(str(message).split())}", file=sys.stderr)
