"""The files of `robot-dynamics simulate`: checked before the run, and written together after it."""

import argparse
import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from robot_dynamics.cli.simulate.scenario import Scenario
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.simulation.csv_log import write_rows
from robot_dynamics.simulation.log import Log
from robot_dynamics.whole_files import Writer, as_path, writable_path, write_whole


class Outputs:
    """Matplotlib is imported only if a figure is asked for."""

    def __init__(self, args: argparse.Namespace, scenario: Scenario) -> None:
        self._scenario = scenario
        self._csv = {} if args.csv is None else _csv_paths(args.csv, list(scenario.laws))
        self._show = args.show and ",".join(args.show).split(",")
        self._joints = args.joints and _joint_names(args.joints, scenario.robot.joint_names)
        self._plot: Path | None = None
        self._parts: Path | None = None
        if args.plot is None and self._show:
            raise RobotDynamicsError("--show needs --plot.")
        if args.plot is not None or args.plot_torque_parts is not None:
            self._check_figures(args)
        elif self._joints:
            raise RobotDynamicsError("--joints needs --plot or --plot-torque-parts.")
        sources = [args.robot, *(name.rpartition(":")[0] for name in scenario.laws)]
        require_distinct([*self._csv.values(), *filter(None, (self._plot, self._parts))], sources)

    def _check_figures(self, args: argparse.Namespace) -> None:
        from robot_dynamics.viz.plots.figures import chosen_quantities
        from robot_dynamics.viz.plots.page import figure_path, joint_indices

        self._plot, self._parts = (
            None if path is None else figure_path(path)
            for path in (args.plot, args.plot_torque_parts)
        )
        chosen_quantities(self._show, self._scenario.controlled, self._scenario.controlled)
        joint_indices(self._scenario.robot, self._joints)

    def write(self, logs: Mapping[str, Log]) -> list[Path]:
        """Write all the files or none, and return their paths."""
        writers: dict[Path, Writer] = {
            path: partial(write_rows, logs[name]) for name, path in self._csv.items()
        }
        if self._plot or self._parts:
            writers |= self._figure_writers(logs)
        write_whole(writers)
        return list(writers)

    def _figure_writers(self, logs: Mapping[str, Log]) -> dict[Path, Writer]:
        from robot_dynamics.viz.plots import plot_log, plot_torque_parts
        from robot_dynamics.viz.plots.page import write_figure

        robot, move, figures = self._scenario.robot, self._scenario.trajectory, {}
        if self._plot:
            figures[self._plot] = plot_log(logs, show=self._show, joints=self._joints)
        if self._parts and move:
            figures[self._parts] = plot_torque_parts(robot, move, joints=self._joints)
        return {path: partial(write_figure, figure, path) for path, figure in figures.items()}


def _joint_names(words: Sequence[str], known: Sequence[str]) -> list[str]:
    return [name for word in words for name in ([word] if word in known else word.split(","))]


def _csv_paths(given: str, laws: Sequence[str]) -> dict[str, Path]:
    """Of several laws, each adds its name to the file's; laws of one name add their place too."""
    path = as_path(given)
    if len(laws) == 1 or path.is_dir():
        return {laws[0]: writable_path(path)}
    names = [re.sub(r"\W", "_", law.rpartition(":")[2]) for law in laws]
    tags = [name + f"-{k}" * (names.count(name) > 1) for k, name in enumerate(names, start=1)]
    return {
        law: writable_path(path.with_name(f"{path.stem}-{tag}{path.suffix}"))
        for law, tag in zip(laws, tags, strict=True)
    }


def require_distinct(paths: Sequence[Path], sources: Sequence[str]) -> None:
    """Refuse to write two results to one file, or any over a file that is read."""
    taken = {
        os.path.realpath(file): "the run reads it"
        for file in map(os.path.expanduser, sources)
        if os.path.isfile(file)
    }
    for path in paths:
        if (real := os.path.realpath(path)) in taken:
            raise RobotDynamicsError(f"can't write {path}: {taken[real]}.")
        taken[real] = "another result goes there"
