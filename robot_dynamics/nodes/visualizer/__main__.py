"""The executable `visualizer`."""

from robot_dynamics.nodes.common.signals import exit_on_signals


def main() -> int:
    """Run the node."""
    exit_on_signals()
    from robot_dynamics.nodes.common.process import run
    from robot_dynamics.nodes.visualizer.node import Visualizer

    return run(Visualizer, Visualizer.serve)


if __name__ == "__main__":
    raise SystemExit(main())
