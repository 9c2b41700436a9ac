"""The physics of the simulator node, and `simulate`, which runs it offline."""

from robot_dynamics.simulation.log import Log
from robot_dynamics.simulation.log_file import SavedLog, read_log, write_log
from robot_dynamics.simulation.offline import simulate

__all__ = ["Log", "SavedLog", "read_log", "simulate", "write_log"]
