"""Make the package's files, and write them."""

import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from robot_dynamics.codegen.standalone.routine import inert
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.robot import Robot
from robot_dynamics.ros2_control.core.source import core_source
from robot_dynamics.ros2_control.description import simulated_urdf
from robot_dynamics.ros2_control.tables import header_fields, yaml_fields
from robot_dynamics.whole_files import Writer, write_whole

_TEMPLATES = Path(__file__).with_name("templates")
_PACKAGE_NAME = re.compile(r"[a-z](_?[a-z0-9]){1,79}")


def default_name(robot: Robot) -> str:
    """Return a package's name that is made of the robot's."""
    words = re.findall(r"[a-z0-9]+", robot.name.lower()[:60])
    if not words or words[0][0].isdigit():
        words.insert(0, "robot")
    return "_".join([*words, "control"])


def package_files(robot: Robot, name: str) -> dict[str, str]:
    """Return the text of each file, by its path in the package."""
    if not _PACKAGE_NAME.fullmatch(name):
        raise RobotDynamicsError(
            f"{name!r:.100} is no name for a ROS package: use 2 to 80 lower-case letters, digits "
            "and single underscores, and begin with a letter."
        )
    _require_dynamics(robot)
    fields = {"PACKAGE": name, "ROBOT": inert(robot.name)}
    fields |= header_fields(robot.model) | yaml_fields(robot.model)
    files = {
        path.relative_to(_TEMPLATES).with_suffix("").as_posix(): _filled(path.read_text(), fields)
        for path in sorted(_TEMPLATES.rglob("*.in"))
    }
    return files | {
        "src/core.c": core_source(robot),
        "urdf/robot.urdf": simulated_urdf(robot, name),
    }


def write_package(files: Mapping[str, str], folder: Path, overwrite: bool) -> None:
    """Write the files that are new or differ. Without `overwrite`, refuse if any differs."""
    contents = {folder / name: text.encode() for name, text in files.items()}
    changed = [
        path for path in contents if not path.is_file() or path.read_bytes() != contents[path]
    ]
    in_the_way = [str(path.relative_to(folder)) for path in changed if os.path.lexists(path)]
    if in_the_way and not overwrite:
        raise RobotDynamicsError(
            f"{folder} already has other versions of {list_names(in_the_way)}. "
            "Choose another folder, or replace them with --force."
        )
    for path in changed:
        path.parent.mkdir(parents=True, exist_ok=True)
    write_whole({path: _writer(contents[path]) for path in changed})


def _writer(content: bytes) -> Writer:
    return lambda stream: stream.write(content)


def _require_dynamics(robot: Robot) -> None:
    """Raise the cause if the robot has no joint, no mass, or a joint that moves no mass."""
    if robot.dof == 0:
        raise RobotDynamicsError(f"{robot.name} has no moving joint to control.")
    q = np.clip(np.linspace(0.3, 0.9, robot.dof), robot.lower_limits, robot.upper_limits)
    robot.forward_dynamics(q, 0 * q, 0 * q)


def _filled(template: str, fields: Mapping[str, str]) -> str:
    """Replace each @FIELD@ in one pass. A value's lines keep the indentation of its first."""
    return re.sub(
        r"(^ *)?@([A-Z_]+)@",
        lambda match: textwrap.indent(fields[match[2]], match[1] or ""),
        template,
        flags=re.MULTILINE,
    )
