"""Identification on two real arms and on simulated ones, and its time and memory.

The recordings lie in a folder `recordings` beside ROBOT_CORPUS.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from robot_dynamics import Robot, RobotDynamicsWarning
from robot_dynamics.identification import identify

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from support.recordings import Flaws, altered, real_cases, recorded, relative_error, waves

ARMS = ("two_link", "scara", "five_axis", "ur5", "puma560", "panda", "gripper_arm")
CONDITIONS = {
    "clean, 1 kHz": Flaws(),
    "noisy, 1 kHz": Flaws(position_noise=1e-4, torque_noise=0.05),
    "very noisy, 100 Hz": Flaws(rate=100, position_noise=1e-3, torque_noise=0.1),
    "rounded, 50 Hz": Flaws(rate=50, rounding=1.5e-3, torque_noise=0.03),
    "late stamps, 250 Hz": Flaws(rate=250, stamp_jitter=0.4, torque_noise=0.03),
    "uneven with gaps, 500 Hz": Flaws(rate=500, clock_jitter=0.4, gaps=12, torque_noise=0.03),
    "spikes, 500 Hz": Flaws(rate=500, spikes=10, position_noise=1e-5, torque_noise=0.03),
}


def real_arms() -> None:
    """Print the held-out errors, and the time of each fit."""
    print("| Held-out RMS in N m | File's model | Fitted | Seconds |\n| --- | --- | --- | --- |")
    for name, case in real_cases().items():
        start = time.perf_counter()
        fit = identify(case.robot, case.recordings, case.transmission)
        seconds = time.perf_counter() - start
        before, after = case.score(case.robot.inverse_dynamics), case.score(fit.torque)
        print(f"| {name} | {before:.2f} | {after:.2f} | {seconds:.1f} |")


def simulated_arms() -> None:
    """Print the torque error on new motion, in percent, after 20 s of a randomly altered arm."""
    print(f"| Error in % | File | {' | '.join(CONDITIONS)} |\n|{' --- |' * (len(CONDITIONS) + 2)}")
    for seed, name in enumerate(ARMS):
        robot = Robot.load(name, estimate_inertia=True)
        real = altered(robot, seed)
        fits = [
            identify(robot, recorded(real, waves(robot, seed), 20, x)) for x in CONDITIONS.values()
        ]
        errors = [relative_error(x, real) for x in (robot, *(fit.robot for fit in fits))]
        print(f"| {name} | {' | '.join(f'{100 * error:.2f}' for error in errors)} |")


def an_hour() -> None:
    """Print the peak memory of the command on a CSV file of an hour at 1 kHz."""
    robot = Robot.load("panda")
    real, joints = altered(robot, 0), range(1, robot.dof + 1)
    run = recorded(real, waves(robot, 0), 120, Flaws(position_noise=1e-5, torque_noise=0.05))
    rows = [",".join(map(str, row)) for row in np.hstack((run.q, run.tau)).round(6).tolist()]
    with tempfile.TemporaryDirectory() as folder:
        with open(path := Path(folder, "hour.csv"), "w") as stream:
            print(
                "t [ms]", *(f"{x}{k}" for x in ("q", "tau") for k in joints), sep=",", file=stream
            )
            for first in range(0, 30 * 121_000, 121_000):  # The same run, after a second's pause.
                stream.writelines(f"{t},{row}\n" for t, row in enumerate(rows, first))
        start, output = time.perf_counter(), Path(folder, "fitted.yaml")
        command = [sys.executable, "-m", "robot_dynamics", "identify", "panda", path, "-o", output]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds, error = time.perf_counter() - start, relative_error(Robot.load(output), real)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"An hour of the Panda at 1 kHz: {peak:.0f} MB, {seconds:.0f} s, error {error:.2%}")


if __name__ == "__main__":
    parts = {"real": real_arms, "simulated": simulated_arms, "hour": an_hour}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, default="real")
    part = parser.parse_args().part
    if part == "real" and not os.environ.get("ROBOT_CORPUS"):
        raise SystemExit("Set ROBOT_CORPUS to a folder that has the folder `recordings` beside it.")
    warnings.simplefilter("ignore", RobotDynamicsWarning)
    parts[part]()
