"""The figure of a fit: measured and predicted torques, and what each prediction misses."""

import os
from collections.abc import Sequence

from matplotlib.figure import Figure

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.identification import Fit
from robot_dynamics.simulation.log import position_units
from robot_dynamics.viz.plots import page as draw

_STYLES: dict[str, draw.Style] = {
    "measured": {"color": "0.7", "linewidth": 3.0},
    "before": {"color": "tab:orange", "linewidth": 1.0},
    "after, held out": {"color": "tab:blue", "linewidth": 1.0},
}


def plot_fit(
    fit: Fit,
    path: str | os.PathLike[str] | None = None,
    *,
    joints: str | Sequence[str] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw each joint's torque as measured and as predicted, beside the errors.

    The other arguments are those of `plot_log`.
    """
    file = None if path is None else draw.figure_path(path)
    if not isinstance(fit, Fit):
        raise RobotDynamicsError(f"fit must come from identify; not {fit!r:.80}.")
    robot, report = fit.robot, fit.report
    shown, note = draw.joints_apart(robot, joints, report.measured)
    figure = draw.page(
        figure, f"{draw.plain(robot.name)}: identification{note}", 9, 1.3 * len(shown) + 0.6
    )
    torques = dict(zip(_STYLES, (report.measured, report.before, report.after), strict=True))
    for row, joint in enumerate(shown):
        left, right = (draw.panel(figure, len(shown), 2, 2 * row + side) for side in (1, 2))
        for name, torque in torques.items():
            draw.curve(left, report.t, torque[:, joint], **_STYLES[name])
            if torque is not report.measured:
                draw.curve(right, report.t, (report.measured - torque)[:, joint], **_STYLES[name])
        unit = draw.unit_label(position_units(robot)[joint], "effort")
        before, after = report.error_before[joint], report.error_after[joint]
        left.set_title(f"{draw.plain(robot.joint_names[joint])} ({unit})", fontsize=9)
        right.set_title(f"error: {before:.3g} before, {after:.3g} after ({unit} RMS)", fontsize=9)
    for axes in figure.axes[-2:]:
        axes.set_xlabel("time (s)")
    draw.legend(figure, list(_STYLES.items()))
    return draw.saved(figure, file)
