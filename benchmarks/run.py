"""Time this library beside its peers, on one core, and print the table of docs/performance.md."""

import logging
import os
import platform
import re
import subprocess
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from dynamics import mujoco_rows, pinocchio_rows, toolbox_rows
from ik import speed_rows
from side_by_side import Row, one_core, robots

PACKAGES = ("numpy", "pin", "mujoco", "optik-py", "ssik", "eaik", "roboticstoolbox-python")


def machine() -> str:
    """Return the processor and the versions of what is timed."""
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = subprocess.check_output([os.environ.get("CC", "cc"), "--version"], text=True)
    return ", ".join(
        (
            processor[1] if processor else platform.machine(),
            compiler.splitlines()[0],
            f"Python {platform.python_version()}",
            *(f"{name} {version(name)}" for name in PACKAGES),
        )
    )


def rows() -> Iterator[Row]:
    """Yield every comparison."""
    arms = robots()
    for compare in (pinocchio_rows, mujoco_rows, toolbox_rows):
        for name, robot in arms.items():
            yield from compare(name, robot)
    yield from speed_rows(arms)


def main() -> None:
    """Print a line for each work and peer, with a column for each robot."""
    logging.getLogger("ssik").setLevel(logging.ERROR)
    with one_core():
        measured = list(rows())
    names = list(dict.fromkeys(row.robot for row in measured))
    table: dict[tuple[str, str], dict[str, str]] = {}
    for work, robot, peer, ours, theirs, _ in measured:
        ratio = f"{theirs / ours:.{1 + (theirs < ours)}f}\N{MULTIPLICATION SIGN}"
        cell = f"**{ratio}** ({_micro(ours)} / {_micro(theirs)})"
        table.setdefault((work, peer), {})[robot] = cell
    print(machine(), end="\n\n")
    print("| Work | Peer |", " | ".join(names), "|")
    print("| --- " * (2 + len(names)) + "|")
    for (work, peer), cells in table.items():
        print(f"| {work} | {peer} |", " | ".join(cells.get(name, "") for name in names), "|")
    print()
    for row in measured:
        if row.note:
            print(f"{row.work}, {row.robot}, {row.peer}: {row.note}")


def _micro(seconds: float) -> str:
    return f"{float(f'{seconds * 1e6:.3g}'):g}"


if __name__ == "__main__":
    main()
