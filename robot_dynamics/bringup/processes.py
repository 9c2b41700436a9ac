"""Start a bring-up as child processes, watch them, and leave none behind."""

import contextlib
import ctypes
import math
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from robot_dynamics.bringup import discovery
from robot_dynamics.bringup.description import with_demo_role
from robot_dynamics.bringup.specs import ENVIRONMENT, GRACE, PACKAGE, Bringup, NodeSpec, Role
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes import READY_PIPE

_POLL = 0.05
_PR_SET_PDEATHSIG = 1

Child = tuple[NodeSpec, "subprocess.Popen[bytes]"]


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
    for path in node.write_parameters(parameter_file):
        words += ["--params-file", str(path)]
    return words


def supervise(bringup: Bringup, duration: float = math.inf) -> int:
    """Run the nodes until a signal comes, one ends the launch, or they have been up `duration` s.

    Return the exit code.
    """
    environment = _environment(bringup)
    print(discovery.notice(environment, "--localhost"), file=sys.stderr, flush=True)
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(_caught_signals())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="robot_dynamics_")))
        children: list[Child] = []
        stack.callback(_stop, children)
        # Each node closes its end of this pipe once it is up.
        all_ready, ready = os.pipe()
        stack.callback(os.close, all_ready)
        try:
            for node in with_demo_role(bringup.nodes):
                children.append((node, _start(node, folder, ready, environment)))
        finally:
            os.close(ready)
        return _watch(list(children), all_ready, duration, signals)


def _watch(running: list[Child], all_ready: int, duration: float, signals: list[int]) -> int:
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


def _start(
    node: NodeSpec, folder: Path, ready: int, environment: Mapping[str, str]
) -> "subprocess.Popen[bytes]":
    program = executable(node)
    if program is None:
        raise RobotDynamicsError(f"{node.package} is not installed in a sourced ROS 2.")
    return subprocess.Popen(
        [*program, *node.arguments, *ros_arguments(node, folder / f"{node.name}.yaml")],
        env={**environment, READY_PIPE: str(ready)},
        stdin=subprocess.DEVNULL,
        pass_fds=[ready] if node.package == PACKAGE else [],
        preexec_fn=partial(_prepare_child, os.getpid()),
    )


def _environment(bringup: Bringup) -> dict[str, str]:
    defaults = ENVIRONMENT | {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}]: {message}"}
    local = discovery.local_unless_chosen(os.environ)
    return {**defaults, **os.environ, **local, **bringup.environment}


def _prepare_child(launcher: int) -> None:
    os.setpgid(0, 0)  # Ctrl-C then comes only to the launcher, and the group can be killed whole.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":  # Stop even if the launcher is killed outright.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
    if os.getppid() != launcher:  # It was, just now.
        os._exit(1)


def _stop(children: Sequence[Child]) -> None:
    """Stop the nodes that wait for no other, and then the rest."""
    started = {node.name for node, _ in children}
    for is_late in (False, True):
        turn = [entry for entry in children if (entry[0].stops_after in started) == is_late]
        for _, child in turn:
            child.terminate()
        deadline = time.monotonic() + GRACE
        for node, child in turn:
            try:
                child.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                print(f"The {node.name} node did not stop, and is killed.", file=sys.stderr)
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
