"""The executable `simulator`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.simulator.node import SimulatorNode


def main() -> int:
    """Run the node."""
    return run(SimulatorNode)


if __name__ == "__main__":
    raise SystemExit(main())
