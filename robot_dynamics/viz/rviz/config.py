"""The package's RViz file, fitted to one robot."""

import atexit
import math
import shutil
import tempfile
from pathlib import Path
from typing import Any

import yaml

from robot_dynamics.model.files.bundled import data_path
from robot_dynamics.viz.stage import UPRIGHT_FRAME, Stage


def bundled_file() -> Path:
    """Return the file as it comes, for a robot that is not known yet."""
    return data_path("config/robot_dynamics.rviz")


def fixed_frame(stage: Stage, base: str, frame_prefix: str) -> str:
    """Return the TF frame in which the robot is upright."""
    return frame_prefix + (UPRIGHT_FRAME if stage.is_turned else base)


def rviz_config(stage: Stage, base: str, frame_prefix: str) -> str:
    """Return the text of config/robot_dynamics.rviz with this stage's frame, floor and camera."""
    config = yaml.safe_load(bundled_file().read_bytes())
    manager = config["Visualization Manager"]
    displays = {display["Name"]: display for display in manager["Displays"]}
    manager["Global Options"]["Fixed Frame"] = fixed_frame(stage, base, frame_prefix)
    displays["Floor"] |= {
        "Cell Size": stage.cell,
        "Plane Cell Count": 2 * math.ceil(1.25 * stage.size / stage.cell),
        "Offset": _xyz(stage.floor),
    }
    manager["Views"]["Current"] |= {
        "Distance": stage.distance,
        "Focal Point": _xyz(stage.focus),
        "Focal Shape Size": stage.size / 30,
        "Near Clip Distance": max(stage.size / 50, 0.001),
        "Pitch": stage.pitch,
        "Yaw": stage.yaw % math.tau,
    }
    return yaml.safe_dump(config, sort_keys=False)


def write_for_this_process(stage: Stage, base: str, frame_prefix: str) -> str:
    """Write that text to a file which goes when this process ends, and return its path."""
    folder = tempfile.mkdtemp(prefix="robot_dynamics_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "robot_dynamics.rviz")
    path.write_text(rviz_config(stage, base, frame_prefix), encoding="utf-8")
    return str(path)


def _xyz(point: Any) -> dict[str, float]:
    return {name: round(float(value), 6) for name, value in zip("XYZ", point, strict=True)}
