"""Planning groups: those of the SRDF, or else one for the chain to the tip."""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes
from numpy.typing import NDArray

from robot_dynamics.errors import list_names, unknown_name
from robot_dynamics.nodes.move_group.codes import Failure
from robot_dynamics.planning import Srdf
from robot_dynamics.robot import Robot

DEFAULT = "arm"


@dataclass(frozen=True, eq=False)
class Group:
    """Which of the robot's coordinates it has, and the link at its end."""

    joints: NDArray[np.bool_]
    tip: str | None


class Groups:
    """`text` is the SRDF from which clients learn the groups and their named poses."""

    def __init__(self, robot: Robot, srdf: Srdf | None) -> None:
        if srdf is None or not srdf.groups:
            srdf = Srdf.load(_with_default_group(robot, srdf), robot)
        self.text: str = srdf.text
        self._groups = {
            name: Group(np.isin(robot.joint_names, group.joints), group.tip or robot.tip)
            for name, group in srdf.groups.items()
        }

    def __getitem__(self, name: str) -> Group:
        if name not in self._groups:
            raise Failure(Codes.INVALID_GROUP_NAME, unknown_name("group", name, self._groups))
        return self._groups[name]

    def __str__(self) -> str:
        return f"the group{'s' * (len(self._groups) > 1)} {list_names(self._groups)}"


def _with_default_group(robot: Robot, srdf: Srdf | None) -> str:
    root = ElementTree.Element("robot", name=robot.name)
    group = ElementTree.SubElement(root, "group", name=DEFAULT)
    if robot.tip:
        ElementTree.SubElement(group, "chain", base_link=robot.base, tip_link=robot.tip)
    for name in () if robot.tip else robot.joint_names:
        ElementTree.SubElement(group, "joint", name=name)
    for (first, second), reason in srdf.disabled_pairs.items() if srdf else ():
        ElementTree.SubElement(root, "disable_collisions", link1=first, link2=second, reason=reason)
    return ElementTree.tostring(root, encoding="unicode")
