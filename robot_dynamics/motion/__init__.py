"""Trajectories with exact velocity and acceleration, and moves that respect a robot's limits.

Start with `trajectory`. `profiles` know nothing of a robot. `joint_move` and the `lines` choose a
path, and `pace` times it within the `limits`: in a profile's shape by `timing`, or as fast as it
can be by `optimal`.
"""

from robot_dynamics.motion.joint_move import plan_move
from robot_dynamics.motion.lines.straight_line import LineBlocked, plan_line, plan_lines
from robot_dynamics.motion.optimal.retiming import time_optimal
from robot_dynamics.motion.profiles import blended, cubic, cycloidal, quintic, spline
from robot_dynamics.motion.trajectory import Sample, Trajectory

__all__ = [
    "LineBlocked",
    "Sample",
    "Trajectory",
    "blended",
    "cubic",
    "cycloidal",
    "plan_line",
    "plan_lines",
    "plan_move",
    "quintic",
    "spline",
    "time_optimal",
]
