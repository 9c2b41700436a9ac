"""The executable `demo`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.demo.node import Demo


def main() -> int:
    """Run the node."""
    return run(Demo, Demo.play)


if __name__ == "__main__":
    raise SystemExit(main())
