"""Trajectories with exact velocity and acceleration, and moves that respect a robot's limits.

Start with `trajectory`. `profiles` know nothing of a robot; `joint_move` and `straight_line` fit
them to its limits by `timing`.
"""

from robot_dynamics.motion.joint_move import plan_move
from robot_dynamics.motion.optimal.retiming import time_optimal
from robot_dynamics.motion.profiles import blended, cubic, cycloidal, quintic, spline
from robot_dynamics.motion.straight_line import plan_line
from robot_dynamics.motion.trajectory import Sample, Trajectory

__all__ = [
    "Sample",
    "Trajectory",
    "blended",
    "cubic",
    "cycloidal",
    "plan_line",
    "plan_move",
    "quintic",
    "spline",
    "time_optimal",
]
