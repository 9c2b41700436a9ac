"""The executable `web`."""

from robot_dynamics.nodes.common.process import run
from robot_dynamics.nodes.web.node import Web


def main() -> int:
    """Run the node."""
    return run(Web, Web.serve)


if __name__ == "__main__":
    raise SystemExit(main())
