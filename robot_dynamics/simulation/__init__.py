"""The physics of the simulator node, and `simulate`, which runs it offline.

Start with `simulator`, which adds sensors and actuators to the `physics`. `offline` runs it into
a `log`, and `lockstep` runs it live.
"""

from robot_dynamics.simulation.csv_log import SavedLog, read_log, write_log
from robot_dynamics.simulation.log import Log
from robot_dynamics.simulation.offline import simulate

__all__ = ["Log", "SavedLog", "read_log", "simulate", "write_log"]
