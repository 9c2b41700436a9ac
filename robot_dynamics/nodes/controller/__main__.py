"""The executable `controller`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.controller.node import ControllerNode


def main() -> int:
    """Run the node."""
    return run(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
