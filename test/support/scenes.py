"""The MotionBenchMaker problems, which lie beside the folder ROBOT_CORPUS."""

import json
import os
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robot_dynamics import Robot, RobotDynamicsWarning, make_pose
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Scene

TIPS = {"panda": "panda_hand", "ur5": "ee_link"}


class Problem(NamedTuple):
    name: str
    scene: Scene
    start: np.ndarray
    goal: np.ndarray


def problem_folder():
    """Return the folder of the problems, or None."""
    corpus = os.environ.get("ROBOT_CORPUS")
    folder = Path(corpus).parent / "planning" if corpus else None
    return folder if folder and folder.is_dir() else None


def arm_file(arm, suffix):
    return problem_folder() / arm / f"{arm}.{suffix}"


@cache
def bare_checker(arm):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        robot = Robot.load(arm_file(arm, "urdf"), tip=TIPS[arm])
    return CollisionChecker(robot, srdf=arm_file(arm, "srdf"))


def problems(arm, every=1):
    listed = json.loads((problem_folder() / arm / "problems.json").read_text())
    order = [listed["joint_names"].index(name) for name in bare_checker(arm).robot.joint_names]
    return [
        Problem(
            f"{each['scene']} {each['index']}",
            Scene(map(_obstacle, each["obstacles"])),
            np.array(each["start"])[order],
            np.array(each["goals"][0])[order],
        )
        for each in listed["problems"][::every]
    ]


def _obstacle(fields):
    pose = make_pose(fields["position"], quaternion_xyzw=fields["quaternion_xyzw"])
    if fields["type"] == "box":
        return Box(fields["size"], pose, fields["name"])
    return Cylinder(fields["radius"], fields["length"], pose, fields["name"])
