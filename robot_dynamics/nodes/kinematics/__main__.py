"""The executable `kinematics`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.kinematics.node import Kinematics


def main() -> int:
    """Run the node."""
    return run(Kinematics)


if __name__ == "__main__":
    raise SystemExit(main())
