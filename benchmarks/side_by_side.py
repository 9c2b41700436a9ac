"""What the comparisons share: the robots, and a way to time two functions against each other."""

import os
import re
import timeit
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robot_dynamics import Robot, RobotDynamicsWarning
from robot_dynamics.geometry.vectors import FloatArray

RUNS = 7

_FILES = {
    "UR5": ("ur5.urdf", {"tip": "tool0"}),
    "Panda": ("panda.urdf", {"tip": "panda_hand_tcp", "lock": {"panda_finger_joint1": 0.0}}),
    "CRX": ("fanuc_crx10ial.urdf", {"tip": "tool0", "estimate_inertia": True}),
}


class Row(NamedTuple):
    """One comparison. Times are in seconds: one for each interleaved run, or a single one."""

    work: str
    robot: str
    peer: str
    ours: FloatArray | float
    theirs: FloatArray | float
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


def without_collisions(robot: Robot) -> str:
    """Return the robot's URDF for a peer that would look for the collision meshes."""
    return re.sub(r"<collision\b.*?</collision>", "", robot.to_urdf(), flags=re.DOTALL)


def written(robot: Robot, folder: str) -> str:
    """Return the path of the robot as a URDF file, for a peer to read."""
    path = Path(folder, "robot.urdf")
    path.write_text(without_collisions(robot))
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


def interleaved_times(
    statements: Sequence[str | Callable[[], Any]], names: dict[str, Any], calls: int, rounds: int
) -> FloatArray:
    """Return (statements, RUNS) times of one call. A run's is the median of its `rounds`.

    The statements take turns in every round, so that a busy spell slows them all.
    """
    timers = [timeit.Timer(statement, globals=names) for statement in statements]
    times = [[timer.timeit(calls) / calls for timer in timers] for _ in range(RUNS * rounds)]
    return np.median(np.reshape(times, (RUNS, rounds, -1)), axis=1).T


def print_table(rows: Iterable[Row]) -> None:
    """Print a line for each work and peer, with a column for each robot, and then the notes."""
    measured = list(rows)
    names = list(dict.fromkeys(row.robot for row in measured))
    table: dict[tuple[str, str], dict[str, str]] = {}
    for row in measured:
        table.setdefault((row.work, row.peer), {})[row.robot] = _cell(row)
    print("| Work | Peer |", " | ".join(names), "|")
    print("| --- " * (2 + len(names)) + "|")
    for (work, peer), cells in table.items():
        print(f"| {work} | {peer} |", " | ".join(cells.get(name, "") for name in names), "|")
    print()
    for row in measured:
        if row.note:
            print(f"{row.work}, {row.robot}, {row.peer}: {row.note}")


def _cell(row: Row) -> str:
    """Return the median ratio, its range over the runs, and both median times in microseconds."""
    ratios = np.divide(row.theirs, row.ours)
    low, middle, high = (_rounded(x, 2 + (x > 10)) for x in np.percentile(ratios, [0, 50, 100]))
    spread = f" ({low} to {high})" if np.ndim(ratios) else ""
    ours, theirs = (_rounded(np.median(times) * 1e6, 3) for times in (row.ours, row.theirs))
    return f"**{middle}\N{MULTIPLICATION SIGN}**{spread}<br>{ours} / {theirs}"


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,g}"
