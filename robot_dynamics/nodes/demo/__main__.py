"""The executable `demo`."""

from robot_dynamics.nodes.common.signals import exit_on_signals


def main() -> int:
    """Run the node."""
    exit_on_signals()
    from robot_dynamics.nodes.common.process import run
    from robot_dynamics.nodes.demo.node import Demo

    return run(Demo, Demo.play)


if __name__ == "__main__":
    raise SystemExit(main())
