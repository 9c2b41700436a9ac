"""The two layouts of a log's figure: one run by quantity, or several runs by joint."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robot_dynamics.simulation.log import Log, position_units
from robot_dynamics.viz.plots import page as draw
from robot_dynamics.viz.plots.page import LIMIT, REFERENCE, Style

_MOST_IN_A_LEGEND = 20


class Quantity(NamedTuple):
    """The log's attributes for a quantity and its reference, and the kind of its unit."""

    title: str
    values: str
    kind: str
    reference: str | None = None


PER_JOINT = {
    "position": Quantity("Position", "q", "position", "q_reference"),
    "velocity": Quantity("Velocity", "qd", "velocity", "qd_reference"),
    "acceleration": Quantity("Acceleration", "qdd", "acceleration"),
    "torque": Quantity("Torque", "tau", "effort"),
    "error": Quantity("Tracking error", "error", "position"),
}


def one_run(log: Log, quantities: Sequence[str], joints: Any, figure: Figure | None) -> Figure:
    """Draw a panel for each quantity and unit, with a colour for each joint."""
    robot, units = log.robot, position_units(log.robot)
    shown = draw.joint_indices(robot, joints)
    colors = dict(zip(shown, _colors(len(shown)), strict=True))
    marks: dict[str, Style] = {}
    painters: list[Callable[[Axes], None]] = []
    for name in quantities:
        if name == "energy":
            painters += [partial(_energies, log)] + [partial(_drift, log)] * (not log.tau.any())
            continue
        for unit in dict.fromkeys(units[joint] for joint in shown):
            alike = {joint: color for joint, color in colors.items() if units[joint] == unit}
            painters.append(partial(_joints, log, PER_JOINT[name], unit, alike, marks))
        if name == "torque" and (limited := _limited(log, colors)):
            painters.append(partial(_share_of_limits, log, limited, marks))
    columns = 1 if len(painters) == 1 else 2 if len(painters) in (2, 4) else 3
    if len({units[joint] for joint in shown}) > 1 and len(painters) > 4:
        columns = 4  # Keeps each quantity's two units side by side.
    rows = -(-len(painters) // columns)
    figure = draw.page(figure, draw.plain(robot.name), 3.4 * columns, max(2.3 * rows, 2.8))
    cells = figure.add_gridspec(rows, columns)
    for place, paint in enumerate(painters):
        row, column = divmod(place, columns)
        axes = draw.panel(
            figure, cells[row, column : None if paint is painters[-1] else column + 1]
        )
        paint(axes)
        if row == rows - 1:
            axes.set_xlabel("time (s)")
    if set(quantities) != {"energy"}:
        named = [(robot.joint_names[joint], {"color": color}) for joint, color in colors.items()]
        draw.legend(figure, [*_thinned(named), *marks.items()])
    return figure


def _joints(
    log: Log,
    quantity: Quantity,
    unit: str,
    colors: Mapping[int, Any],
    marks: dict[str, Style],
    axes: Axes,
) -> None:
    values, is_effort = getattr(log, quantity.values), quantity.kind == "effort"
    reference = getattr(log, quantity.reference) if quantity.reference else None
    limits = log.robot.effort_limits
    for joint, color in colors.items():
        draw.curve(axes, log.t, values[:, joint], color=color)
        if reference is not None:
            draw.curve(axes, log.t, reference[:, joint], **{**REFERENCE, "color": color})
            marks["reference"] = REFERENCE
        if is_effort and draw.effort_limit(axes, limits[joint], [values[:, joint]], color=color):
            marks["limit"] = LIMIT
    if quantity.kind == "acceleration":
        draw.cut_off_spikes(axes, [values[:, joint] for joint in colors])
    title = "Force" if is_effort and unit == "m" else quantity.title
    _name(axes, title, draw.unit_label(unit, quantity.kind))
    draw.flatten_noise(axes)


def _limited(log: Log, colors: Mapping[int, Any]) -> dict[int, Any]:
    limits = log.robot.effort_limits
    return {joint: color for joint, color in colors.items() if 0 < limits[joint] < np.inf}


def _share_of_limits(
    log: Log, colors: Mapping[int, Any], marks: dict[str, Style], axes: Axes
) -> None:
    limits = log.robot.effort_limits
    for joint, color in colors.items():
        draw.curve(axes, log.t, 100 * log.tau[:, joint] / limits[joint], color=color)
    for share in (-100, 100):
        axes.axhline(share, **LIMIT, zorder=1.8)
    marks["limit"] = LIMIT
    _name(axes, "Effort", "% of limit")


def _energies(log: Log, axes: Axes) -> None:
    kinetic = np.asarray(log.robot.kinetic_energy(log.q, log.qd))
    potential = np.asarray(log.robot.potential_energy(log.q))
    draw.curve(axes, log.t, kinetic, color="0.45", linestyle="-.", label="kinetic")
    draw.curve(axes, log.t, potential, color="0.7", label="potential")
    draw.curve(axes, log.t, kinetic + potential, color="black", label="total")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.2 * (high - low))
    axes.legend(loc="upper center", ncol=3, fontsize=8, frameon=False, columnspacing=1, borderpad=0)
    _name(axes, "Energy", "J")


def _drift(log: Log, axes: Axes) -> None:
    energy = log.energy
    draw.curve(axes, log.t, energy - energy[0], color="black")
    _name(axes, "Change of total energy", "J")


def several_runs(
    logs: Sequence[tuple[str, Log]], quantities: Sequence[str], joints: Any, figure: Figure | None
) -> Figure:
    """Draw a row for each joint and a column for each quantity, with a colour for each run."""
    first = logs[0][1]
    robot, meant = first.robot, first.q if first.q_reference is None else first.q_reference
    shown, note = draw.joints_apart(robot, joints, meant)
    styles = _run_styles(len(logs))
    runs = [(log, style) for (_, log), style in zip(logs, styles, strict=True)]
    columns = [PER_JOINT[name] for name in quantities if name != "energy"]
    rows = len(shown) * bool(columns) + ("energy" in quantities)
    title = draw.plain(robot.name) + note * bool(columns)
    figure = draw.page(figure, title, 2.9 * len(columns), max(1.35 * rows, 3.2))
    cells = figure.add_gridspec(rows, max(len(columns), 1))
    marks: dict[str, Style] = {}
    for column, quantity in enumerate(columns):
        values = [getattr(log, quantity.values) for log, _ in runs]
        for row, joint in enumerate(shown):
            axes = draw.panel(figure, cells[row, column])
            _joint_in_runs(runs, values, quantity, joint, marks, axes)
            unit = draw.unit_label(position_units(robot)[joint], quantity.kind)
            name = "" if column else f"{draw.plain(robot.joint_names[joint])}\n"
            axes.set_ylabel(name + unit, fontsize=9 if len(name) < 18 else 6.5)
            axes.set_title("" if row else quantity.title, fontsize=10)
    if "energy" in quantities:
        axes = draw.panel(figure, cells[-1, :])
        for log, style in runs:
            draw.curve(axes, log.t, log.energy, **style)
        draw.flatten_noise(axes)
        axes.set_ylabel("total energy\nJ", fontsize=9)
    for axes in figure.axes:
        if axes.get_subplotspec().is_last_row():  # type: ignore[union-attr]
            axes.set_xlabel("time (s)")
    figure.align_ylabels()
    named = [(name, style) for (name, _), style in zip(logs, styles, strict=True)]
    draw.legend(figure, [*_thinned(named), *marks.items()])
    return figure


def _joint_in_runs(
    runs: Sequence[tuple[Log, Style]],
    values: Sequence[Any],
    quantity: Quantity,
    joint: int,
    marks: dict[str, Style],
    axes: Axes,
) -> None:
    references: list[Any] = []
    for (log, style), own in zip(runs, values, strict=True):
        if own is not None:
            draw.curve(axes, log.t, own[:, joint], **style)
        wanted = getattr(log, quantity.reference) if quantity.reference else None
        if wanted is not None and not any(np.array_equal(wanted, x) for x in references):
            references.append(wanted)
            draw.curve(axes, log.t, wanted[:, joint], **REFERENCE, zorder=3)
            marks["reference"] = REFERENCE
    curves = [own[:, joint] for own in values if own is not None]
    limit = min(log.robot.effort_limits[joint] for log, _ in runs)
    if quantity.kind == "effort" and draw.effort_limit(axes, limit, curves):
        marks["limit"] = LIMIT
    draw.flatten_noise(axes)
    if quantity.kind == "effort":
        draw.note_limit(axes, limit)
    if quantity.kind == "acceleration":
        draw.cut_off_spikes(axes, curves)


def _run_styles(count: int) -> list[Style]:
    """Each run is thinner than the one before, so that runs that agree all stay visible."""
    widths = np.linspace(2.6, 1.0, count) if count <= 5 else np.ones(count)
    return [{"color": c, "linewidth": w} for c, w in zip(_colors(count), widths, strict=True)]


def _name(axes: Axes, title: str, unit: str) -> None:
    axes.set_title(f"{title} ({unit})", fontsize=10)


def _colors(count: int) -> list[Any]:
    if count > _MOST_IN_A_LEGEND:
        return list(colormaps["turbo"](np.linspace(0.03, 0.97, count)))
    pairs = colormaps["tab20"](np.arange(20))
    return [*pairs[::2], *pairs[1::2]][:count]


def _thinned(entries: list[tuple[str, Style]]) -> list[tuple[str, Style]]:
    """Many lines take their colours from a scale, of which the legend names a few."""
    if len(entries) <= _MOST_IN_A_LEGEND:
        return entries
    return [entries[round(place)] for place in np.linspace(0, len(entries) - 1, 12)]
