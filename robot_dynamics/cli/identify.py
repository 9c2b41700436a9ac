"""`robot-dynamics identify`: from recordings to a better robot file."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from robot_dynamics.cli.common.arguments import (
    add_robot_arguments,
    load_robot,
    parse_number,
    split_values,
)
from robot_dynamics.cli.common.output import add_json_argument, print_json, require_distinct
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.identification import Fit, identify
from robot_dynamics.model.saving import file_text
from robot_dynamics.robot import Robot
from robot_dynamics.tables import open_table
from robot_dynamics.whole_files import writable_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_robot_arguments(parser)
    add = parser.add_argument
    add("recordings", metavar="RECORDING", nargs="+", help="a CSV file, or a rosbag2")
    add("-o", "--output", metavar="FILE", help="write the robot's file with the fitted values")
    add("--plot", metavar="FILE", help="draw the torques, as .png, .svg or .pdf")
    add("--payload", action="store_true", help="fit only a body at the tip")
    add(
        "--transmission",
        metavar="N",
        nargs="+",
        help="N in motor angles = N q: its entries row by row, or a CSV file of them",
    )
    add_json_argument(parser)
    add = parser.add_argument_group(
        "reading", "A column is a heading, or a number from 1."
    ).add_argument
    add("--time-column", metavar="COLUMN")
    add("--position-columns", metavar="COLUMN", nargs="+", help="one for each joint")
    add("--torque-columns", metavar="COLUMN", nargs="+", help="one for each joint")
    add("--topic", help="a bag's topic of joint states")
    add = parser.add_argument_group(
        "filters and weights", "By default the data decide."
    ).add_argument
    add("--position-cutoff", metavar="HZ")
    add("--torque-cutoff", metavar="HZ")
    add("--noise", metavar="TORQUE", nargs="+", help="the torques' error, for all joints or each")
    add(
        "--uncertainty", metavar="SHARE", help="by how much of themselves the file's values are off"
    )


def run(args: argparse.Namespace) -> int:
    """Check the outputs' paths, fit, write, and print the report."""
    robot = load_robot(args)
    output, plot = _paths(robot, args)
    columns = {"t": args.time_column, "q": args.position_columns, "tau": args.torque_columns}
    fit = identify(
        robot,
        args.recordings,
        args.transmission and _transmission(robot, args.transmission),
        payload=args.payload,
        noise=args.noise and _numbers(args.noise, "--noise"),
        columns={key: _names(given) for key, given in columns.items() if given},
        topic=args.topic,
        **_given_numbers(args, "position_cutoff", "torque_cutoff", "uncertainty"),
    )
    if output:
        fit.save(output)
    if plot:
        from robot_dynamics.viz.plots import plot_fit

        plot_fit(fit, plot)
    written = [str(path) for path in (output, plot) if path]
    if args.json:
        print_json({**_summary(fit), "files": written})
    else:
        print(fit.report, end="\n\n")
        print(
            f"Wrote {' and '.join(written)}."
            if written
            else "Nothing was written: name a file with -o."
        )
    return 0


def _paths(robot: Robot, args: argparse.Namespace) -> tuple[Path | None, Path | None]:
    output = plot = None
    if args.output is not None:
        output = writable_path(args.output)
        file_text(robot.compiled.bare, output)  # It refuses a format that the robot can't have.
    if args.plot is not None:
        from robot_dynamics.viz.plots.page import figure_path

        plot = figure_path(args.plot)
    sources = [args.robot, args.limits, *args.recordings, *(args.transmission or ())]
    require_distinct([path for path in (output, plot) if path], sources)
    return output, plot


def _names(given: str | list[str]) -> list[str]:
    words = [given] if isinstance(given, str) else given
    return [name.strip() for word in words for name in word.split(",") if name.strip()]


def _numbers(words: list[str], flag: str) -> list[float]:
    return list(map(partial(parse_number, what=flag), split_values(words)))


def _given_numbers(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    texts = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    return {name: parse_number(text, f"--{name.replace('_', '-')}") for name, text in texts.items()}


def _transmission(robot: Robot, words: list[str]) -> Any:
    if len(words) == 1 and words[0].lower().endswith((".csv", ".txt")):
        table = open_table(words[0])
        entries = table.numbers(range(len(table.headings))).ravel()
    else:
        entries = np.array(_numbers(words, "--transmission"))
    if len(entries) not in (robot.dof, robot.dof**2):
        raise RobotDynamicsError(
            f"--transmission has {len(entries)} values, but {robot.name} needs {robot.dof} rows "
            f"of {robot.dof}, or a gear ratio for each joint."
        )
    return entries if len(entries) == robot.dof else entries.reshape(robot.dof, robot.dof)


def _summary(fit: Fit) -> dict[str, Any]:
    names = ("error_before", "error_after", "determined", "undetermined", "warnings")
    return {
        "joint_names": fit.robot.joint_names,
        **{name: getattr(fit.report, name) for name in names},
        "parameters": fit.robot.parameters,
        "payload": fit.payload and fit.payload._asdict(),
    }
