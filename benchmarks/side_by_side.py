"""What the comparisons share: the robots, and a way to time two functions against each other."""

import os
import timeit
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from robot_dynamics import Robot, RobotDynamicsWarning

_FILES = {
    "UR5": ("ur5.urdf", {"tip": "tool0"}),
    "Panda": ("panda.urdf", {"tip": "panda_hand_tcp", "lock": {"panda_finger_joint1": 0.0}}),
    "CRX": ("fanuc_crx10ial.urdf", {"tip": "tool0", "estimate_inertia": True}),
}


class Row(NamedTuple):
    """One comparison. Times are in seconds."""

    work: str
    robot: str
    peer: str
    ours: float
    theirs: float
    note: str = ""


def robots() -> dict[str, Robot]:
    """Return the vendor robots of the folder ROBOT_CORPUS."""
    if not os.environ.get("ROBOT_CORPUS"):
        names = ", ".join(file for file, _ in _FILES.values())
        raise SystemExit(f"Set ROBOT_CORPUS to a folder that holds {names}.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        return {
            name: Robot.load(Path(os.environ["ROBOT_CORPUS"], file), **options)
            for name, (file, options) in _FILES.items()
        }


def written(robot: Robot, folder: str) -> str:
    """Return the path of the robot as a URDF file, for a peer to read."""
    path = Path(folder, "robot.urdf")
    path.write_text(robot.to_urdf())
    return str(path)


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and so any batch, to a single core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def best_times(
    statements: list[str], names: dict[str, Any], calls: int, rounds: int
) -> list[float]:
    """Return each statement's time: the best of `rounds`, which the statements take in turn."""
    timers = [timeit.Timer(statement, globals=names) for statement in statements]
    times = [[timer.timeit(calls) / calls for timer in timers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
