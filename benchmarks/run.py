"""Time this library beside its peers, on one core, and print the table of docs/performance.md."""

import argparse
import logging
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from derivatives import derivative_rows
from dynamics import mujoco_rows, pinocchio_rows, toolbox_rows
from ik import speed_rows
from planning import planning_rows
from servo import servo_rows
from side_by_side import Row, one_core, print_table, robots
from timing import timing_rows

from robot_dynamics import Robot

PACKAGES = (
    "numpy",
    "pin",
    "mujoco",
    "optik-py",
    "ssik",
    "eaik",
    "roboticstoolbox-python",
    "ompl",
    "coal",
    "toppra",
    "pin-pink",
)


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


def each_arm(compare: Callable[[str, Robot], Iterable[Row]]) -> Callable[[], Iterator[Row]]:
    """Return the comparison for all of the makers' arms."""
    return lambda: (row for name, robot in robots().items() for row in compare(name, robot))


COMPARISONS = {
    "pinocchio": each_arm(pinocchio_rows),
    "derivatives": each_arm(derivative_rows),
    "mujoco": each_arm(mujoco_rows),
    "toolbox": each_arm(toolbox_rows),
    "ik": lambda: speed_rows(robots()),
    "planning": planning_rows,
    "timing": lambda: timing_rows(robots()),
    "servo": servo_rows,
}


def main() -> None:
    """Run the comparisons that were asked for, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(COMPARISONS)}")
    parts = parser.parse_args().parts or list(COMPARISONS)
    if set(parts) - set(COMPARISONS):
        parser.error(f"choose from: {', '.join(COMPARISONS)}")
    logging.getLogger("ssik").setLevel(logging.ERROR)
    print(machine(), end="\n\n")
    with one_core():
        print_table(row for part in parts for row in COMPARISONS[part]())


if __name__ == "__main__":
    main()
