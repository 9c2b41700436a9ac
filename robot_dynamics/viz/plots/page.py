"""What the figures share: the page, the lines, the legend and the file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.ndimage import median_filter

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import UNITS
from robot_dynamics.whole_files import writable_path, write_whole

Style = dict[str, Any]
LIMIT: Style = {"color": "0.35", "linestyle": (0, (5, 3)), "linewidth": 1.0}
REFERENCE: Style = {"color": "black", "linestyle": ":", "linewidth": 1.2}

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_JOINTS_APART = 8
_LONGEST_NAME = 32
_BINS = 10_000
_NEAR_A_LIMIT = 0.5
"""A limit is drawn once this share of it is used; further off, it would flatten the curves."""
_NOISE = 1e-9
_SPIKE_HEIGHT, _SPIKE_ROWS = 2, 4
"""An impact is at least this many times the range of the rest, and at most this long."""
_MARGIN = 0.75
"""Inches for the title, the time axis and a legend."""


def figure_path(path: Any) -> Path:
    """Return the path, if a figure can be written there."""
    file = writable_path(path)
    if file.suffix.lower() not in _SUFFIXES:
        raise RobotDynamicsError(f"can't write {file}: a figure ends in .png, .svg or .pdf.")
    return file


def write_figure(figure: Figure, path: Path, stream: BinaryIO) -> None:
    """Draw into the stream, in the format of the path's suffix."""
    figure.savefig(stream, format=path.suffix[1:].lower())


def saved(figure: Figure, path: Path | None) -> Figure:
    """Return the figure, after writing it if there is a path."""
    if path is not None:
        write_whole({path: partial(write_figure, figure, path)})
    return figure


def page(figure: Figure | None, title: str, width: float, height: float) -> Figure:
    """Return a figure with room for panels of this size in inches. A new one needs no display."""
    if figure is None:
        figure = Figure()
    elif not isinstance(figure, Figure):
        raise RobotDynamicsError(f"figure must be a Matplotlib Figure, not {figure!r:.80}.")
    figure.clear()
    figure.set_size_inches(max(width, 6.4) + 1.3, height + _MARGIN)
    if hasattr(figure, "set_layout_engine"):
        figure.set_layout_engine("constrained")
    else:  # Matplotlib 3.5
        figure.set_constrained_layout(True)  # type: ignore[attr-defined]
    figure.suptitle(title, fontweight="bold")
    return figure


def panel(figure: Figure, *place: Any) -> Axes:
    """Add axes that share their time with the others."""
    axes = figure.add_subplot(*place, sharex=figure.axes[0] if figure.axes else None)
    axes.grid(color="0.92")
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
    axes.tick_params(labelsize=8)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 5))
    axes.yaxis.get_offset_text().set_fontsize(8)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def curve(axes: Axes, t: FloatArray, values: FloatArray, **style: Any) -> None:
    """Draw a line. Of a very long one, the lowest and highest point of each short span stay."""
    if len(t) > 5 * _BINS:
        size = -(-len(t) // _BINS)
        spans = np.pad(values, (0, -len(t) % size), mode="edge").reshape(-1, size)
        firsts = np.arange(len(spans)) * size
        ends = [0, len(t) - 1]
        kept = np.unique(
            [*ends, *(firsts + spans.argmin(axis=1)), *(firsts + spans.argmax(axis=1))]
        )
        t, values = t[kept], values[kept]
    axes.plot(t, values, **{"linewidth": 1.3, "marker": "." if len(t) == 1 else "", **style})


def flatten_noise(axes: Axes) -> None:
    """Keep rounding errors from filling a panel as if they were motion."""
    low, high = axes.dataLim.intervaly
    if high - low < _NOISE * max(1, abs(high)):
        half = max(0.05 * abs(high), 1e-3)
        axes.set_ylim(high - half, high + half)


def cut_off_spikes(axes: Axes, values: Sequence[FloatArray]) -> None:
    """Scale to the motion between impacts, and say how high they go."""
    smooth = np.concatenate([median_filter(x, 2 * _SPIKE_ROWS + 1, mode="mirror") for x in values])
    bottom, top = smooth.min(initial=0), smooth.max(initial=0)
    peak = max(abs(x).max() for x in values)
    if _NOISE * peak < top - bottom < peak / _SPIKE_HEIGHT:
        axes.set_ylim(bottom - 0.2 * (top - bottom), top + 0.4 * (top - bottom))
        _note(axes, f"spikes reach {peak:.4g}")


def note_limit(axes: Axes, limit: float) -> None:
    """Give an effort limit in words, since its line may be too far off to draw."""
    if np.isfinite(limit):
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.18 * (high - low))
        _note(axes, f"limit ±{limit:.4g}")


def _note(axes: Axes, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    place = {"ha": "right", "va": "top", "transform": axes.transAxes}
    axes.text(0.99, 0.99, text, fontsize=8, color="0.35", bbox=box, **place)  # type: ignore[arg-type]


def effort_limit(axes: Axes, limit: float, values: Sequence[FloatArray], **style: Any) -> bool:
    """Draw the limit on each side where the values come near it, and say whether any did."""
    near = [s for s in (1, -1) if max((s * x).max() for x in values) >= _NEAR_A_LIMIT * limit]
    for sign in near:
        axes.axhline(sign * limit, **{**LIMIT, **style}, zorder=1.8)
    return bool(near)


def legend(figure: Figure, entries: Sequence[tuple[str, Style]]) -> None:
    """Put a legend to the right of the panels."""
    # A space keeps Matplotlib from hiding a name that starts with an underscore.
    labels = [f" {plain(name)}" for name, _ in entries]
    handles = [Line2D([], [], **{"linewidth": 2, **style}) for _, style in entries]
    key = figure.legend(handles, labels, loc="center right", frameon=False, fontsize=9)
    width = 0.7 + 0.075 * max(map(len, labels))
    total = figure.get_figwidth() - 1.3 + width
    figure.set_figwidth(total)
    figure.set_figheight(max(figure.get_figheight(), 0.2 * len(labels) + _MARGIN))
    if hasattr(figure, "get_layout_engine"):
        figure.get_layout_engine().set(rect=(0, 0, 1 - width / total, 1))  # type: ignore
    else:  # Matplotlib 3.5 lays out only what belongs to axes.
        key.remove()
        figure.axes[-1].legend(
            handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9
        )


def plain(name: object) -> str:
    """Return a name as one short line in which nothing is read as mathematics."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME // 2]}…{text[1 - _LONGEST_NAME // 2 :]}"
    return text.replace("$", r"\$")


def unit_label(position_unit: str, kind: str) -> str:
    """Return the unit of a joint's position, velocity, acceleration or effort."""
    return UNITS[position_unit][kind].replace("^2", "²")


def chosen(kind: str, given: Any, choices: Sequence[str]) -> list[str]:
    """Return one name or several as a list without repeats."""
    names = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    for name in names or [""]:
        if not isinstance(name, str) or name not in choices:
            raise RobotDynamicsError(unknown_name(kind, name, choices))
    return list(dict.fromkeys(names))


def joint_indices(robot: Robot, joints: Any) -> list[int]:
    """Return the indices of the named joints, by default of all."""
    names = robot.joint_names
    return list(map(names.index, names if joints is None else chosen("joint", joints, names)))


def joints_apart(robot: Robot, joints: Any, q: FloatArray) -> tuple[list[int], str]:
    """Return the joints that get panels of their own, and a note if some were left out."""
    if joints is not None or robot.dof <= _MOST_JOINTS_APART:
        return joint_indices(robot, joints), ""
    moving = np.argsort(-np.ptp(q, axis=0).round(6), kind="stable")[:_MOST_JOINTS_APART]
    return sorted(moving.tolist()), f" (the {len(moving)} of {robot.dof} joints that move most)"
