"""Gravity and a payload: what the simulator applies, and what the controller believes."""

from collections.abc import Mapping
from typing import Any

from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter
from robot_dynamics.robot import Robot

PARAMETERS = (
    Parameter(
        "gravity",
        Kind.FLOATS,
        (),
        "In the base frame, m/s². Empty keeps the robot's own.",
        lengths=(0, 3),
        live=True,
    ),
    Parameter(
        "payload_mass", Kind.FLOAT, 0.0, "A point mass on the tip, kg.", minimum=0, live=True
    ),
    Parameter(
        "payload_com",
        Kind.FLOATS,
        (0.0, 0.0, 0.0),
        "Where the payload is, in the tip's frame, m.",
        lengths=(3,),
        live=True,
    ),
)
NAMES = {parameter.name for parameter in PARAMETERS}


def under_load(robot: Robot, settings: Mapping[str, Any]) -> Robot:
    """Return the robot with these settings.

    A tip always gets a payload, if only of 0 kg, so that another one compiles nothing.
    """
    if settings["gravity"]:
        robot = robot.with_gravity(settings["gravity"])
    if settings["payload_mass"] or robot.tip is not None:
        robot = robot.with_payload(settings["payload_mass"], settings["payload_com"])
    return robot
