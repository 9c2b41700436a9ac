"""Matplotlib figures of logs, trajectories and fits. They need no display.

Start with `figures`. `layouts` arranges a log's axes on the `page`.
`scene` draws a motion in space, and `identification` a fit.
"""

from robot_dynamics.viz.plots.figures import plot_log, plot_torque_parts
from robot_dynamics.viz.plots.identification import plot_fit
from robot_dynamics.viz.plots.scene import plot_motion

__all__ = ["plot_fit", "plot_log", "plot_motion", "plot_torque_parts"]
