"""Does every law settle with its default gains, on every model with masses in ROBOT_CORPUS?

Each law follows seeded random moves and is then given time. A run has settled if no joint still
moves and each is at its goal, or as near as its dry friction lets the law's stiffness bring it.
"""

import argparse
import csv
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.control import State
from robot_dynamics.control.laws.choice import LAWS, make_law
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion import Sample, Trajectory, plan_move

TURN = 2 * np.pi
STILL, NEAR = 0.01, 1e-3
"""In rad/s and rad, or m/s and m."""


def models(pattern: str) -> Iterator[tuple[str, Robot]]:
    """Yield the models that can be simulated, with any floating joints locked."""
    corpus = Path(os.environ["ROBOT_CORPUS"])
    with (corpus / "index.tsv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["base"] != "-"]
    for row in rows:
        name, path = Path(row["file"]).name, corpus / row["file"]
        if not re.search(pattern, name):
            continue
        try:
            robot = Robot.load(path, tip=row["tip"])
        except RobotDynamicsError as error:
            lock = dict.fromkeys(re.findall(r"--lock (\S+)=0", str(error)), 0.0)
            robot = Robot.load(path, tip=row["tip"], lock=lock)
        try:
            simulate(robot, spread_configurations(robot.model, 2)[1], duration=0.01)
        except RobotDynamicsError as error:
            print(f"{name}: not simulated: {str(error)[:100]}")
        else:
            yield name, robot


def moves(robot: Robot, count: int) -> Iterator[Trajectory]:
    """Yield moves between random poses, of those that the arm is strong enough for."""
    poses = spread_configurations(robot.model, 200)[100:]
    for start, goal in zip(poses[::2], poses[1::2], strict=True):
        try:
            move = plan_move(robot, start, start + np.clip(goal - start, -TURN, TURN))
        except RobotDynamicsError:
            continue
        yield move
        if not (count := count - 1):
            return


def is_held_by_friction(robot: Robot, law: str, q: np.ndarray, goal: np.ndarray) -> bool:
    """Return whether the arm would be within NEAR of the goal, but for its dry friction."""
    at_rest = np.zeros(robot.dof)

    def torque(wanted: np.ndarray) -> np.ndarray:
        state, reference = State(0.0, 0.002, q, at_rest), Sample(wanted, at_rest, at_rest)
        return np.asarray(make_law(law)(robot, state, reference))

    friction = friction_coefficients(robot.model)[1].astype(float)
    stiffness = np.diag([torque(q + NEAR * unit) - torque(q) for unit in np.eye(robot.dof)])
    return bool((np.abs(torque(goal) - torque(q)) <= friction + np.abs(stiffness)).all())


def verdict(robot: Robot, law: str, move: Trajectory, options: argparse.Namespace) -> str:
    """Return what is wrong at the end of a run, or an empty string."""
    timing = {"control_rate": options.rate, "command_delay": options.delay}
    start, goal = move.sample([0, move.duration]).q
    try:
        length = move.duration + options.wait
        log = simulate(robot, start, length, controller=law, trajectory=move, **timing)
    except RobotDynamicsError as error:
        return str(error)
    speeds, errors = np.abs(log.qd[-200:]).max(axis=0), np.abs(log.error[-1])
    if speeds.max() > STILL:
        return f"{robot.joint_names[speeds.argmax()]} still moves at {speeds.max():.2g}"
    if errors.max() > NEAR and not is_held_by_friction(robot, law, log.q[-1], goal):
        return f"{robot.joint_names[errors.argmax()]} is {errors.max():.2g} off"
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", default="", help="a pattern for the files' names")
    parser.add_argument("--laws", nargs="+", default=[law for law in LAWS if law != "gravity"])
    parser.add_argument("--moves", type=int, default=2)
    parser.add_argument("--wait", type=float, default=5.0, help="seconds after each move")
    parser.add_argument("--rate", type=float, default=500.0, help="of the loop, Hz")
    parser.add_argument("--delay", type=float, default=0.0, help="of the commands, s")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    runs = failures = 0
    for name, robot in models(options.models):
        chosen = list(moves(robot, options.moves))
        faults = [(law, verdict(robot, law, m, options)) for law in options.laws for m in chosen]
        found = [f"\n  {law}: {fault}" for law, fault in faults if fault]
        runs, failures = runs + len(faults), failures + len(found)
        print(f"{name}: {len(faults) - len(found)} of {len(faults)}", *found, sep="", flush=True)
    print(f"{runs - failures} of {runs} runs settled.")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
