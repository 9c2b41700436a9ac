"""The figures that users ask for, and the checks of their arguments."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from robot_dynamics.checks import joint_vector
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import Log, position_units
from robot_dynamics.viz.plots import page as draw
from robot_dynamics.viz.plots.layouts import PER_JOINT, one_run, several_runs

QUANTITIES = (*PER_JOINT, "energy")
_PART_STYLES: dict[str, draw.Style] = {
    "total": {"color": "black", "linewidth": 2.6},
    "inertial": {"color": "tab:blue"},
    "Coriolis": {"color": "tab:orange"},
    "gravity": {"color": "tab:green"},
    "friction": {"color": "tab:red"},
}
_SAMPLES = 601
_EDGE = 1e-3
"""The share of the time left out at each end, where dry friction jumps."""
_AT_REST = 1e-9
"""A slower joint moves by rounding alone, and dry friction would follow that sign."""


def plot_log(
    log: Log | Mapping[str, Log],
    path: str | os.PathLike[str] | None = None,
    *,
    show: str | Sequence[str] | None = None,
    joints: str | Sequence[str] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw a log, or overlay the logs of a batch or of a dict by name, and return the figure.

    `path` ends in .png, .svg or .pdf. `show` picks from position, velocity, acceleration, torque,
    error and energy, and `joints` from the joints' names. To get a window, pass
    `figure=pyplot.figure()`.
    """
    file = None if path is None else draw.figure_path(path)
    logs = _named_runs(log)
    controlled = any(run.q_reference is not None for _, run in logs)
    quantities = chosen_quantities(show, controlled, any(run.tau.any() for _, run in logs))
    if len(logs) == 1:
        return draw.saved(one_run(logs[0][1], quantities, joints, figure), file)
    return draw.saved(several_runs(logs, quantities, joints, figure), file)


def chosen_quantities(show: Any, controlled: bool, driven: bool) -> list[str]:
    """Return what to draw: by default, all that there is."""
    if show is None:
        absent = ["error"] * (not controlled) + ["torque"] * (not controlled and not driven)
        return [name for name in QUANTITIES if name not in absent]
    quantities = draw.chosen("quantity", show, QUANTITIES)
    if "error" in quantities and not controlled:
        raise RobotDynamicsError("free motion has no reference, and so no tracking error to show.")
    return quantities


def _named_runs(given: Any) -> list[tuple[str, Log]]:
    logs = given if isinstance(given, Mapping) else {"run": given}
    if not logs or not all(isinstance(log, Log) for log in logs.values()):
        raise RobotDynamicsError(
            "log must come from simulate or from read_log(path).to_log(robot), or be a dict of "
            f"such logs by name; not {given!r:.80}."
        )
    runs = [
        (f"{name} {number}" if log.q.ndim > 2 else str(name), run)
        for name, log in logs.items()
        for number, run in enumerate(log.runs)
    ]
    if not runs:
        raise RobotDynamicsError("the batch is empty: there is no run to plot.")
    first = runs[0][1].robot
    for name, run in runs:
        other = run.robot
        if (other.joint_names, position_units(other)) != (first.joint_names, position_units(first)):
            raise RobotDynamicsError(
                f"logs in one figure need the same joints, but {name} has "
                f"{list_names(other.joint_names)} and {runs[0][0]} has "
                f"{list_names(first.joint_names)}."
            )
    return runs


def plot_torque_parts(
    robot: Robot,
    trajectory: Trajectory,
    path: str | os.PathLike[str] | None = None,
    *,
    joints: str | Sequence[str] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw the torque that a trajectory needs, split into M qdd, C qd, G and any friction.

    The other arguments are those of `plot_log`.
    """
    file = None if path is None else draw.figure_path(path)
    if not isinstance(robot, Robot) or not isinstance(trajectory, Trajectory):
        raise RobotDynamicsError(
            "plot_torque_parts needs a Robot and a trajectory from robot_dynamics.motion; not "
            f"{robot!r:.80} and {trajectory!r:.80}."
        )
    joint_vector(robot, "the trajectory", trajectory.sample(0.0).q)
    inside = np.linspace(_EDGE, 1 - _EDGE, _SAMPLES)
    t = np.unique(inside * trajectory.duration)
    motion = trajectory.sample(t)
    parts = _torque_parts(robot, motion)
    shown, note = draw.joints_apart(robot, joints, motion.q)
    columns = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3 + (len(shown) > 6)
    rows = -(-len(shown) // columns)
    title = f"{draw.plain(robot.name)}: torque along the trajectory{note}"
    figure = draw.page(figure, title, 3.2 * columns, max(2.2 * rows, 2.8))
    entries = {name: _PART_STYLES[name] for name in parts}
    for place, joint in enumerate(shown):
        axes = draw.panel(figure, rows, columns, place + 1)
        for name, torques in parts.items():
            draw.curve(axes, t, torques[:, joint], label=name, **_PART_STYLES[name])
        if draw.effort_limit(axes, robot.effort_limits[joint], [parts["total"][:, joint]]):
            entries["limit"] = draw.LIMIT
        unit = draw.unit_label(position_units(robot)[joint], "effort")
        axes.set_title(f"{draw.plain(robot.joint_names[joint])} ({unit})", fontsize=10)
        axes.set_xlabel("time (s)" if place + columns >= len(shown) else "")
        draw.flatten_noise(axes)
        draw.note_limit(axes, robot.effort_limits[joint])
    if trajectory.duration:
        figure.axes[0].set_xlim(0, trajectory.duration)
    draw.legend(figure, list(entries.items()))
    return draw.saved(figure, file)


def _torque_parts(robot: Robot, motion: Sample) -> dict[str, FloatArray]:
    q, qd, qdd = motion
    weightless, none = robot.with_gravity((0, 0, 0)), np.zeros(robot.dof)
    parts = {
        "inertial": weightless.inverse_dynamics(q, none, qdd),
        "Coriolis": weightless.inverse_dynamics(q, qd, none),
        "gravity": robot.inverse_dynamics(q, none, none),
    }
    if (friction := robot.friction_torque(qd * (np.abs(qd) > _AT_REST))).any():
        parts["friction"] = friction
    return {"total": np.sum(list(parts.values()), axis=0), **parts}
