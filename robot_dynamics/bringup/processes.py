"""Start a bring-up as child processes, watch them, and leave none behind."""

import contextlib
import ctypes
import json
import math
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from robot_dynamics.bringup.description import ENVIRONMENT, PACKAGE, NodeSpec, Role, with_demo_role
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes import READY_PIPE

_POLL = 0.05
_GRACE = 4.0
_PR_SET_PDEATHSIG = 1


def executable(node: NodeSpec) -> list[str] | None:
    """Return the words that start the node, or None if its package is not installed."""
    if node.package == PACKAGE:
        return [sys.executable, "-m", f"{PACKAGE}.nodes.{node.name}"]
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = os.pathsep.join(str(Path(prefix, "lib", node.package)) for prefix in prefixes)
    found = shutil.which(node.name, path=folders) if folders else None
    return [found] if found else None


def ros_arguments(node: NodeSpec, parameter_file: Path) -> list[str]:
    """Write the node's parameters to the file, and return the arguments that configure it."""
    rules = (("__ns", node.namespace or "/"), *node.remappings)
    words = ["--ros-args", "--log-level", node.log_level]
    words += [word for old, new in rules for word in ("-r", f"{old}:={new}")]
    if node.ros_parameters:
        # JSON is YAML in which every string is quoted, so ROS takes none for a number or a bool.
        content = {"/**": {"ros__parameters": node.ros_parameters}}
        parameter_file.write_bytes(os.fsencode(json.dumps(content, ensure_ascii=False)))
        words += ["--params-file", str(parameter_file)]
    return words


def supervise(nodes: Sequence[NodeSpec], duration: float = math.inf) -> int:
    """Run the nodes until a signal comes, one ends the launch, or they have been up `duration` s.

    Return the exit code.
    """
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(_caught_signals())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="robot_dynamics_")))
        children: list[tuple[NodeSpec, subprocess.Popen[bytes]]] = []
        stack.callback(lambda: _stop([child for _, child in children]))
        # Each node closes its end of this pipe once it is up.
        all_ready, ready = os.pipe()
        stack.callback(os.close, all_ready)
        try:
            children.extend((node, _start(node, folder, ready)) for node in with_demo_role(nodes))
        finally:
            os.close(ready)
        return _watch(list(children), all_ready, duration, signals)


def _watch(
    running: list[tuple[NodeSpec, "subprocess.Popen[bytes]"]],
    all_ready: int,
    duration: float,
    signals: list[int],
) -> int:
    deadline: float | None = None
    exit_code = 0
    while not signals and (deadline is None or time.monotonic() < deadline):
        ready, _, _ = select.select([all_ready] if deadline is None else [], [], [], _POLL)
        for node, child in [entry for entry in running if entry[1].poll() is not None]:
            running.remove((node, child))
            code = child.returncode
            ends = node.role.ends_launch(code) or (deadline is None and code < 0)
            if code != 0 or not ends:
                _report(node, code, ends and node.role is not Role.OPTIONAL)
            if node.role is not Role.OPTIONAL:
                exit_code = max(exit_code, 1 if code < 0 else code)
                if ends:
                    return exit_code
        if ready:
            deadline = time.monotonic() + duration
    return exit_code


def _report(node: NodeSpec, code: int, ends: bool) -> None:
    how = f"exited with code {code}" if code >= 0 else f"was ended by {signal.Signals(-code).name}"
    outcome = "Stopping the others." if ends else "The others go on."
    print(f"The {node.name} node {how}. {outcome}", file=sys.stderr, flush=True)


def _start(node: NodeSpec, folder: Path, ready: int) -> "subprocess.Popen[bytes]":
    program = executable(node)
    if program is None:
        raise RobotDynamicsError(f"{node.package} is not installed in a sourced ROS 2.")
    return subprocess.Popen(
        [*program, *node.arguments, *ros_arguments(node, folder / f"{node.name}.yaml")],
        env=_environment() | {READY_PIPE: str(ready)},
        stdin=subprocess.DEVNULL,
        pass_fds=[ready] if node.package == PACKAGE else [],
        preexec_fn=_prepare_child,
    )


def _environment() -> dict[str, str]:
    defaults = ENVIRONMENT | {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}]: {message}"}
    if not {"ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"} & os.environ.keys():
        if os.environ.get("ROS_DISTRO") == "humble":
            defaults["ROS_LOCALHOST_ONLY"] = "1"
        defaults["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    return defaults | dict(os.environ)


def _prepare_child() -> None:
    os.setpgid(0, 0)  # Ctrl-C then comes only to the launcher, and the group can be killed whole.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":  # Stop even if the launcher is killed outright.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _stop(children: Sequence["subprocess.Popen[bytes]"]) -> None:
    for child in children:
        child.terminate()
    deadline = time.monotonic() + _GRACE
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()


@contextlib.contextmanager
def _caught_signals() -> Iterator[list[int]]:
    caught: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # It is under nohup.
        numbers.append(signal.SIGHUP)
    before = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
