"""The executable `visualizer`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.visualizer.node import Visualizer


def main() -> int:
    """Run the node."""
    return run(Visualizer, Visualizer.serve)


if __name__ == "__main__":
    raise SystemExit(main())
