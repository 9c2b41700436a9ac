"""The parameters by which every node gets its robot."""

from collections.abc import Mapping, Sequence
from typing import Any

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter
from robot_dynamics.robot import Robot

PARAMETERS = (
    Parameter("robot", Kind.TEXT, "", "A bundled name, or the path of a DH, URDF or xacro file."),
    Parameter(
        "robot_description",
        Kind.TEXT,
        "",
        "URDF text. With neither this nor `robot`, the node waits for the topic of this name.",
    ),
    Parameter("base", Kind.TEXT, "", "The link to make the root. Empty keeps the file's root."),
    Parameter("tip", Kind.TEXT, "", "The default frame. Empty takes the obvious one, if any."),
    Parameter(
        "tool",
        Kind.FLOATS,
        (),
        "A tool frame to add as the tip: xyz in m, then rpy in rad, in the frame of `tip`.",
        lengths=(0, 3, 6),
    ),
    Parameter("limits", Kind.TEXT, "", "A `joint_limits.yaml` of MoveIt or ros2_control."),
    Parameter("soft_limits", Kind.BOOL, False, "Keep IK and plans inside the soft limits."),
    Parameter("lock", Kind.TEXTS, (), "Joints to fix, each as `name=position`, or `name` for 0."),
    Parameter("xacro_args", Kind.TEXTS, (), "Arguments of a xacro file, each as `name=value`."),
    Parameter(
        "package_paths", Kind.TEXTS, (), "More folders to search for `package://` and `$(find)`."
    ),
    Parameter("estimate_inertia", Kind.BOOL, False, "Estimate the inertia of links with none."),
    Parameter(
        "frame_prefix", Kind.TEXT, "", "What precedes the link names in TF, such as `left/`."
    ),
    Parameter("model_warnings", Kind.BOOL, True, "Log what is doubtful in the robot's file."),
)


def load_robot(settings: Mapping[str, Any]) -> Robot | None:
    """Return the robot that the settings name, or None if they name none."""
    options = {
        "base": settings["base"] or None,
        "tip": settings["tip"] or None,
        "lock": _locked_positions(settings["lock"]),
        "package_paths": settings["package_paths"],
        "estimate_inertia": settings["estimate_inertia"],
        "limits": settings["limits"] or None,
        "soft_limits": settings["soft_limits"],
        "tool": settings["tool"] or None,
    }
    if settings["robot"]:
        arguments = _xacro_arguments(settings["xacro_args"])
        return Robot.load(settings["robot"], xacro_args=arguments, **options)
    if settings["robot_description"]:
        return Robot.from_urdf(settings["robot_description"], **options)
    return None


def split_assignment(text: str) -> tuple[str, str]:
    """Return the two sides of "name=value" or "name:=value"."""
    name, _, value = text.partition("=")
    return name.removesuffix(":"), value


def _locked_positions(entries: Sequence[str]) -> dict[str, float]:
    position = Parameter("lock", Kind.FLOAT, 0.0, "")
    return {name: position.read(value or None) for name, value in map(split_assignment, entries)}


def _xacro_arguments(entries: Sequence[str]) -> dict[str, str]:
    for entry in entries:
        if "=" not in entry:
            raise RobotDynamicsError(f"parameter 'xacro_args': write {entry!r} as name=value.")
    return dict(map(split_assignment, entries))
