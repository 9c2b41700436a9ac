"""The nodes of a bring-up that show the arm."""

import os
from collections.abc import Mapping
from typing import Any

from robot_dynamics.bringup import settings
from robot_dynamics.bringup.request import Request
from robot_dynamics.bringup.specs import NodeSpec, Role
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.planning import Scene
from robot_dynamics.robot import Robot
from robot_dynamics.viz.rviz import config as rviz_config
from robot_dynamics.viz.stage import Stage


def views(request: Request, robot: Robot | None, defaults: Mapping[str, Any]) -> list[NodeSpec]:
    """Return the views that the request asks for, with these defaults for their parameters.

    `robot` is None if only the topic `robot_description` will tell it.
    """
    nodes = [request.node("web", defaults=defaults)] if request.options["web"] else []
    if request.options["rviz"]:
        visualizer = request.node("visualizer", role=Role.OPTIONAL, defaults=defaults)
        nodes += [visualizer, _rviz(request, robot, visualizer)]
    return nodes


def _rviz(request: Request, robot: Robot | None, visualizer: NodeSpec) -> NodeSpec:
    own = os.path.expanduser(request.options["rviz_config"])
    if own and not os.path.isfile(own):  # RViz would open its empty default without a word.
        raise RobotDynamicsError(f"rviz_config {own}: there is no such file.")
    shown = settings.with_defaults("visualizer", visualizer.parameters)
    if robot is None:
        frame = ("-f", shown["frame_prefix"] + shown["base"]) if shown["base"] else ()
        arguments = ("-d", own or str(rviz_config.bundled_file()), *frame)
    else:
        scene = Scene.load(shown["scene"]) if shown["scene"] else Scene()
        stage = Stage.of(robot.model, shown["initial_positions"], scene)
        fitting = stage, robot.base, shown["frame_prefix"]
        config = own or rviz_config.write_for_this_process(*fitting)
        arguments = ("-d", config, "-f", rviz_config.fixed_frame(*fitting))
    return request.spec(
        "rviz2", visualizer.clock, package="rviz2", role=Role.OPTIONAL, arguments=arguments
    )
