"""The parts of the C++ header and of the YAML file that depend on the robot.

A name from the robot's file appears only inside a string, with every doubtful character escaped.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType
from robot_dynamics.ros2_control.core import settings
from robot_dynamics.ros2_control.core.simulated_arm import LONGEST_STEP
from robot_dynamics.ros2_control.core.supervisor import Status

_CONTROLLER = "computed_torque_controller"
_GOAL_TOLERANCE = 0.01
_NO_ENFORCEMENT = """\
# The URDF lacks some effort or velocity limits, which the manager would take for zero.
enforce_command_limits: false"""


def header_fields(model: Model) -> dict[str, str]:
    """Return what fills robot.hpp."""
    defaults = settings.by_name(settings.Settings.of(model))
    return {
        "DOF": str(model.dof),
        "LARGEST": repr(settings.LARGEST),
        "LONGEST_STEP": repr(LONGEST_STEP),
        "JOINT_NAMES": ",\n".join(_c_string(joint.name) for joint in model.coordinates),
        "JOINTS": ",\n".join(map(_joint_row, _joints_that_place_moving_links(model))),
        "STATUSES": ", ".join(map(_c_constant, (status.name for status in Status))),
        "STATUS_NAMES": ", ".join(_c_string(status.name.lower()) for status in Status),
        "LAW_COUNT": str(len(settings.LAWS)),
        "LAWS": ", ".join(map(_c_string, settings.LAWS)),
        "PARAMETERS": ",\n".join(_parameter_rows(model)),
        "SETTINGS": str(sum(map(len, defaults.values()))),
        "DEFAULTS": "\n".join(f"{_numbers(x)},  // {name}" for name, x in defaults.items()),
    }


def yaml_fields(model: Model) -> dict[str, str]:
    """Return what fills controllers.yaml."""
    names = [joint.name for joint in model.coordinates]
    limits = [
        x for joint in model.coordinates for x in (joint.limits.effort, joint.limits.velocity)
    ]
    path = settings.Settings.of(model).path_tolerance
    tolerances = f"{{trajectory: {path}, goal: {_GOAL_TOLERANCE}}}"
    return {
        "LIMIT_ENFORCEMENT": "" if all(map(math.isfinite, limits)) else _NO_ENFORCEMENT,
        "PARAMETER_VALUES": "\n".join(_parameter_lines(model)),
        "JOINT_LIST": "\n".join(f"- {_yaml_string(name)}" for name in names),
        "COMMAND_JOINT_LIST": "\n".join(f"- {_yaml_string(f'{_CONTROLLER}/{x}')}" for x in names),
        "TOLERANCES": "\n".join(f"{_yaml_string(name)}: {tolerances}" for name in names),
    }


def _joints_that_place_moving_links(model: Model) -> list[Joint]:
    """A joint that the user locked is left out, since the real robot's URDF has it moving."""
    carriers, placing = set(), []
    for joint in reversed(model.joints):
        if joint.type is not JointType.FIXED or joint.child in carriers:
            carriers.add(joint.parent)
            placing.append(joint)
    return [joint for joint in reversed(placing) if joint.name not in dict(model.locked)]


def _joint_row(joint: Joint) -> str:
    quaternion = Rotation.from_matrix(np.array(joint.origin[:3, :3])).as_quat()
    vectors = (f"{{{_numbers(x)}}}" for x in (joint.axis, joint.origin[:3, 3], quaternion))
    motion = f"Motion::{_c_constant(joint.type.name)}"
    return f"{{{_c_string(joint.name)}, {motion}, {', '.join(vectors)}}}"


def _parameter_rows(model: Model) -> Iterator[str]:
    offset = 0
    for name, values in settings.by_name(settings.Settings.of(model)).items():
        if name in settings.offered(model):
            flags = json.dumps([name in settings.PER_JOINT, name in settings.SIGNED])[1:-1]
            description = _c_string(settings.DESCRIPTIONS[name])
            yield f'{{"{name}", {offset}, {len(values)}, {flags}, {description}}}'
        offset += len(values)


def _parameter_lines(model: Model) -> Iterator[str]:
    defaults = settings.by_name(settings.Settings.of(model))
    for name in settings.offered(model):
        values = [float(x) + 0.0 for x in defaults[name]]
        text = yaml.safe_dump(values, default_flow_style=True, width=math.inf).strip()
        yield f"# {settings.DESCRIPTIONS[name]}"
        if name == "law":
            yield f"law: {settings.LAWS[0]}"
        elif name == "reference_lead":
            yield f"# {name}: {values[0]}  (the default, but on Humble, where it is 0)"
        else:
            yield f"{name}: {text if len(values) > 1 else text[1:-1]}"


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(repr(float(x) + 0.0) for x in values)


def _c_constant(name: str) -> str:
    return "k" + name.title().replace("_", "")


def _c_string(text: str) -> str:
    escaped = re.sub(rb"[^\w .,/^'-]", lambda byte: b"\\%03o" % ord(byte[0]), text.encode())
    return f'"{escaped.decode()}"'


def _yaml_string(text: str) -> str:
    return yaml.safe_dump(text, default_style='"', width=math.inf).strip()
