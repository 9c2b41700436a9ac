"""`robot-dynamics equations`: print the equations of motion, or export them as code."""

import argparse
import os

from robot_dynamics.cli.common.arguments import add_robot_arguments, load_robot
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import export_c, export_python
from robot_dynamics.symbolic.equations import METHODS, STANDARD_FORM
from robot_dynamics.symbolic.methods.derivation import QUANTITIES
from robot_dynamics.symbolic.printing.forms import make_sheet
from robot_dynamics.symbolic.printing.report import as_latex, as_text
from robot_dynamics.whole_files import writable_path, write_whole

_FORMAT_BY_SUFFIX = {".txt": "text", ".tex": "latex", ".py": "python", ".c": "c"}
_FORMATS_BY_OPTION = {
    **dict.fromkeys(("show", "method", "form", "digits"), ("text", "latex")),
    **dict.fromkeys(("prefix", "single_precision"), ("c",)),
}
_DIGITS, _MOST_DIGITS = 6, 17


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    parser.add_argument(
        "--format",
        choices=list(_FORMAT_BY_SUFFIX.values()),
        help="equations to read, or standalone code; default by the output's suffix, else text",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file")
    group = parser.add_argument_group("text and LaTeX")
    group.add_argument(
        "--show",
        metavar="NAME[,NAME]",
        action="append",
        help=f"what to print: all, or any of {list_names(QUANTITIES)}; default the first three",
    )
    group.add_argument("--method", choices=list(METHODS), help="how to derive the dynamics")
    group.add_argument(
        "--form",
        choices=["auto", "expanded", "named"],
        help="closed forms in full, or the recursion's named terms; default auto, by size",
    )
    group.add_argument("--values", action="store_true", help="give the parameters their values")
    group.add_argument("--digits", type=int, help=f"significant digits; default {_DIGITS}")
    group = parser.add_argument_group("C")
    group.add_argument("--prefix", help="the start of the functions' names; default robot")
    group.add_argument(
        "--single-precision", action="store_true", default=None, help="use float, not double"
    )


def run(args: argparse.Namespace) -> int:
    """Print or write the equations."""
    output = None if args.output is None else writable_path(args.output)
    suffix = output.suffix.lower() if output else ""
    chosen = args.format or _FORMAT_BY_SUFFIX.get(suffix, "text")
    for option, formats in _FORMATS_BY_OPTION.items():
        if getattr(args, option) is not None and chosen not in formats:
            flag = "--" + option.replace("_", "-")
            raise RobotDynamicsError(f"{flag} needs --format {' or '.join(formats)}.")
    if output and output.exists() and os.path.exists(args.robot) and output.samefile(args.robot):
        raise RobotDynamicsError(f"can't write {output}: it is the robot's own file.")
    text = _text(load_robot(args, backend="python"), chosen, args)
    if output:
        write_whole({output: lambda stream: stream.write(text.encode())})
    else:
        print(text, end="")
    return 0


def _text(robot: Robot, chosen: str, args: argparse.Namespace) -> str:
    if chosen == "python":
        return export_python(robot)
    if chosen == "c":
        prefix = "robot" if args.prefix is None else args.prefix
        return export_c(robot, prefix=prefix, single_precision=bool(args.single_precision))
    digits = _DIGITS if args.digits is None else args.digits
    if not 1 <= digits <= _MOST_DIGITS:
        raise RobotDynamicsError(f"--digits must be from 1 to {_MOST_DIGITS}, not {digits}.")
    names = [name.strip() for name in ",".join(args.show or STANDARD_FORM).split(",")]
    quantities = QUANTITIES if "all" in names else list(dict.fromkeys(names))
    sheet = make_sheet(robot, quantities, args.form or "auto", args.method, args.values)
    return (as_latex if chosen == "latex" else as_text)(sheet, digits)
