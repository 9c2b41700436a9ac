"""The executable `web`."""

from robot_dynamics.nodes.common.signals import exit_on_signals


def main() -> int:
    """Run the node."""
    exit_on_signals()
    from robot_dynamics.nodes.common.process import run
    from robot_dynamics.nodes.web.node import Web

    return run(Web, Web.serve)


if __name__ == "__main__":
    raise SystemExit(main())
