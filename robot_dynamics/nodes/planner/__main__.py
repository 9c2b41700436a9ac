"""The executable `planner`."""

from typing import Any

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.signals import exit_on_signals


def main() -> int:
    """Run the node, and `move_group` beside it if that was asked for."""
    exit_on_signals()
    from robot_dynamics.nodes.common.process import run

    return run(_make_nodes)


def _make_nodes() -> Any:
    from robot_dynamics.nodes.planner.node import PlannerNode

    planner = PlannerNode()
    if planner.settings["move_group"]:
        try:
            from robot_dynamics.nodes.move_group.node import MoveGroupNode
        except ModuleNotFoundError as error:
            raise RobotDynamicsError(
                f"parameter 'move_group' needs the package moveit_msgs: {error}."
            ) from None
        planner.companions.append(MoveGroupNode(planner.core))
    return planner


if __name__ == "__main__":
    raise SystemExit(main())
