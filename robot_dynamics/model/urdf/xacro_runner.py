"""Expanding a xacro file, in a process of its own.

Xacro is a program. A separate process bounds its time and memory, and keeps its global state
and its printing away from ours. It is no sandbox.
"""

import json
import math
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files import input_limits, kinds
from robot_dynamics.model.urdf.markup import parse_markup
from robot_dynamics.model.urdf.packages import PackageFinder

_WALL_SECONDS_EACH = 15
"""The limit is on processor time, so that a busy machine may take this much longer."""
_START_WORKER = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from robot_dynamics.model.urdf.xacro_worker import main; main()"
)


def expand_xacro(
    path: Path, arguments: Mapping[str, str], finder: PackageFinder
) -> tuple[str, list[str]]:
    """Return the URDF text that the file expands to, and warnings."""
    request = {
        "path": str(path.absolute()),
        "arguments": dict(arguments),
        "search_paths": [str(folder) for folder in finder.search_paths],
        "seconds": input_limits.XACRO_SECONDS,
    }
    try:
        finished = subprocess.run(
            [
                sys.executable,
                "-c",
                _START_WORKER,
                *map(str, sys.path),
                str(Path(__file__).parents[3]),
            ],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=input_limits.XACRO_SECONDS * _WALL_SECONDS_EACH,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        if finished.returncode == -getattr(signal, "SIGXCPU", math.inf):
            raise subprocess.TimeoutExpired(finished.args, input_limits.XACRO_SECONDS)
        reply = json.loads(finished.stdout)
    except subprocess.TimeoutExpired:
        raise RobotDynamicsError(
            f"xacro ran for more than the limit of {input_limits.XACRO_SECONDS} s."
        ) from None
    except OSError as error:
        raise RobotDynamicsError(f"can't start xacro: {error.strerror}.") from None
    except json.JSONDecodeError:
        cause = finished.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RobotDynamicsError(f"xacro stopped without a result. {cause:.300}") from None
    if "error" in reply:
        raise RobotDynamicsError(reply["error"])
    robot = parse_markup(reply["urdf"]).find("robot")
    if robot and {child.tag for child in robot.children} <= {"material", "gazebo"}:
        kinds.refuse_empty_xacro(path.name, reply["macros"], reply["arguments"])
    return reply["urdf"], reply["warnings"]
