"""The physics of the simulator node, and `simulate`, which runs it offline."""

from robot_dynamics.simulation.log import Log
from robot_dynamics.simulation.offline import simulate

__all__ = ["Log", "simulate"]
