"""Matplotlib figures of logs and trajectories. They need no display.

Start with `figures`. `layouts` arranges a log's axes on the `page`.
"""

from robot_dynamics.viz.plots.figures import plot_log, plot_torque_parts

__all__ = ["plot_log", "plot_torque_parts"]
