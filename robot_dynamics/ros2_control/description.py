"""The robot's URDF, with a <ros2_control> block for the simulated hardware."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from robot_dynamics.robot import Robot

_INTERFACES = ("position", "velocity", "effort")


def simulated_urdf(robot: Robot, package: str) -> str:
    """Return the URDF. Blocks that name a real driver are left out, so that none is started."""
    root = ElementTree.fromstring(robot.to_urdf())
    for block in root.findall("ros2_control"):
        root.remove(block)
    block = SubElement(root, "ros2_control", name="simulated_arm", type="system")
    SubElement(SubElement(block, "hardware"), "plugin").text = f"{package}/SimulatedSystem"
    start = np.clip(0.0, robot.lower_limits, robot.upper_limits)
    block.extend(map(_joint, robot.joint_names, start))
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root).decode("ascii")}\n'


def _joint(name: str, start: float) -> Element:
    joint = Element("joint", name=name)
    for kind in _INTERFACES:
        SubElement(joint, "command_interface", name=kind)
    position, *_ = [SubElement(joint, "state_interface", name=kind) for kind in _INTERFACES]
    SubElement(position, "param", name="initial_value").text = repr(float(start))
    return joint
