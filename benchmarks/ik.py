"""Inverse kinematics beside OptIK, ssik and EAIK: completeness, solve rates, and run.py's timings.

ROBOT_CORPUS=FOLDER python benchmarks/ik.py [--poses 1000] [completeness] [redundant]
"""

import argparse
import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import optik
import ssik
from eaik.IK_HP import HPRobot
from side_by_side import Row, interleaved_times, written
from ssik.prebuilt.fanuc import crx10ial_ik
from ssik.prebuilt.kinova import gen3_lite_ik, jaco2_ik
from ssik.prebuilt.ufactory import xarm6_ik
from ssik.prebuilt.universal_robots import ur5_ik

from robot_dynamics import Robot, RobotDynamicsWarning
from robot_dynamics.geometry.vectors import FloatArray

TIMED_POSES = 500
BATCH = 100_000
BUNDLED = ("aristo", "puma560", "rx90", "ur5", "gripper_arm")
SIX_AXES = {
    "abb_irb1200.urdf": "tool0",
    "abb_irb6700.urdf": "tool0",
    "fanuc_crx10ial.urdf": "tool0",
    "fanuc_lrmate200id.urdf": "tool0",
    "kinova_gen3_lite.urdf": "tool_frame",
    "kinova_j2n6s300.urdf": "j2n6s300_end_effector",
    "kuka_kr16_2.urdf": "tool0",
    "mycobot_280.urdf": "joint6_flange",
    "staubli_tx90.urdf": "tool0",
    "ur10e.urdf": "tool0",
    "ur5.urdf": "tool0",
    "xarm6.urdf": "link6",
    "xacro_sets/ros2_control_demo_example_7/urdf/r6bot.urdf.xacro": "tool0",
}
# ssik takes minutes to prepare an arm without a closed form, and ships these prepared.
SSIK_MODULES = {
    "fanuc_crx10ial.urdf": crx10ial_ik,
    "kinova_gen3_lite.urdf": gen3_lite_ik,
    "kinova_j2n6s300.urdf": jaco2_ik,
    "xarm6.urdf": xarm6_ik,
}
WITHOUT_SSIK = ("random 6R 2", "random 6R 3")
SEVEN_AXES = {
    "panda.urdf": "panda_hand_tcp",
    "iiwa14_drake.urdf": "iiwa_link_ee",
    "kinova_gen3_2f85.urdf": "gen3_end_effector_link",
}


def speed_rows(arms: dict[str, Robot]) -> Iterator[Row]:
    """Time each kind of question, after a check of the answers."""
    yield from (_one_solution(name, robot) for name, robot in arms.items())
    yield _beside_ssik("All IK solutions", "UR5", arms["UR5"], ur5_ik)
    yield _beside_ssik("All IK solutions", "CRX", arms["CRX"], crx10ial_ik)
    yield from _beside_eaik("UR5", arms["UR5"])


def _one_solution(name: str, robot: Robot) -> Row:
    """OptIK gets lists, which it reads fastest, and its default tolerance, which is looser."""
    poses = robot.forward_kinematics(_configurations(robot, TIMED_POSES, 1))
    seeds = _configurations(robot, TIMED_POSES, 2)
    with tempfile.TemporaryDirectory() as folder:
        peer = optik.Robot.from_urdf_file(written(robot, folder), robot.base, robot.tip)
    peer.set_parallelism(1)
    config = optik.SolverConfig()
    questions, as_lists = (
        list(zip(*pair, strict=True)) for pair in ((poses, seeds), (poses.tolist(), seeds.tolist()))
    )

    def ours() -> list[Any]:
        return [robot.inverse_kinematics(pose, seed) for pose, seed in questions]

    def theirs() -> list[Any]:
        return [peer.ik(config, pose, seed) for pose, seed in as_lists]

    solved = _count_solved(robot, poses, [r.solutions[0] if r else None for r in ours()], 1e-9)
    peer_solved = _count_solved(robot, poses, [answer and answer[0] for answer in theirs()], 2e-3)
    assert solved >= peer_solved, (name, solved, peer_solved)
    note = f"{solved} of {len(poses)} solved to 1e-9; the peer {peer_solved} to 2e-3"
    return Row("One IK solution from a random seed", name, "OptIK", *_timed(ours, theirs), note)


def _beside_ssik(work: str, name: str, robot: Robot, peer: Any) -> Row:
    """The peer is ssik's own compiled module for the arm, whose tool frame may be turned."""
    q = _configurations(robot, TIMED_POSES, 3)
    poses, peer_poses = robot.forward_kinematics(q), [peer.fk(one) for one in q]

    def theirs() -> list[Any]:
        return [peer.solve(pose, respect_limits=False) for pose in peer_poses]

    answers = [[solution.q for solution in found] for found in theirs()]
    return _all_solutions(Row(work, name, "ssik", 0, 0), robot, poses, theirs, answers)


def _beside_eaik(name: str, robot: Robot) -> Iterator[Row]:
    """EAIK takes the axes, and a tool frame that is parallel to the base at zero."""
    zero = np.zeros(robot.dof)
    home, jacobian = robot.forward_kinematics(zero), robot.jacobian(zero)
    points = [robot.forward_kinematics(zero, j.child)[:3, 3] for j in robot.model.coordinates]
    peer = HPRobot(jacobian[3:].T, np.diff([np.zeros(3), *points, home[:3, 3]], axis=0))
    poses = robot.forward_kinematics(_configurations(robot, TIMED_POSES, 3))
    turned = poses.copy()
    turned[:, :3, :3] = poses[:, :3, :3] @ home[:3, :3].T
    peer_poses = list(turned)

    def theirs() -> list[Any]:
        return [peer.IK(pose) for pose in peer_poses]

    answers = [np.asarray(found.Q)[~np.asarray(found.is_LS)] for found in theirs()]
    yield _all_solutions(Row("All IK solutions", name, "EAIK", 0, 0), robot, poses, theirs, answers)
    many = robot.forward_kinematics(_configurations(robot, BATCH, 7))
    assert robot.inverse_kinematics(many, as_arrays=True).solved.all()
    nearest, every, peer_times = interleaved_times(
        [
            lambda: robot.inverse_kinematics(many, as_arrays=True),
            lambda: robot.inverse_kinematics(many, all_solutions=True, as_arrays=True),
            lambda: peer.IK_batched(peer_poses, num_worker_threads=1),
        ],
        {},
        1,
        1,
    )
    for work, ours in (("the nearest IK solution", nearest), ("all IK solutions", every)):
        times = ours / BATCH, peer_times / TIMED_POSES
        yield Row(f"100,000 poses as arrays: {work}", name, "EAIK", *times)


def _all_solutions(
    row: Row, robot: Robot, poses: FloatArray, theirs: Callable[[], Any], answers: list[Any]
) -> Row:
    targets = list(poses)

    def ours() -> list[Any]:
        return [robot.inverse_kinematics(pose, None, True, False) for pose in targets]

    found = [result.solutions for result in ours()]
    for solutions, peer_solutions in zip(found, answers, strict=True):
        assert all(_is_among(q, solutions, 1e-3) for q in peer_solutions), row
    note = f"{sum(map(len, found))} solutions, among them the peer's {sum(map(len, answers))}"
    return Row(*row[:3], *_timed(ours, theirs), note)


def completeness(count: int) -> Iterator[str]:
    """Yield for each six-axis arm how often the configuration that made a pose comes back."""
    yield "| Arm | Came back | Largest error | Solutions | ssik: came back | ssik: solutions |"
    yield "|---|---|---|---|---|---|"
    for name, robot in _six_axis_arms():
        q = _configurations(robot, count, 4)
        poses, carrying = robot.forward_kinematics(q), np.abs(robot.jacobian(q[0])).any(axis=0)
        results = robot.inverse_kinematics(poses, None, True, False)
        ours = _tally(robot, q, [result.solutions[:, carrying] for result in results], carrying)
        theirs: tuple[Any, ...] = ("", "", "")
        if name not in WITHOUT_SSIK:
            peer = _ssik_for(name, robot)
            found = (peer.solve(peer.fk(one), respect_limits=False) for one in q[:, carrying])
            theirs = _tally(robot, q, [[each.q for each in some] for some in found], carrying)
        yield f"| {name} | {ours[0]} | {ours[1]:.0e} | {ours[2]} | {theirs[0]} | {theirs[2]} |"


def solve_rates(count: int) -> Iterator[str]:
    """Yield for each seven-axis arm how many poses are solved from random seeds."""
    yield "| Arm | Solved to 1e-9 inside the limits |"
    yield "|---|---|"
    for file, tip in SEVEN_AXES.items():
        robot = _vendor_robot(file, tip)
        poses = robot.forward_kinematics(_configurations(robot, count, 5))
        results = robot.inverse_kinematics(poses, _configurations(robot, count, 6))
        solved = _count_solved(robot, poses, [r.solutions[0] if r else None for r in results], 1e-9)
        yield f"| {file} | {solved} of {count} |"


def _six_axis_arms() -> Iterator[tuple[str, Robot]]:
    yield from ((name, Robot.load(name)) for name in BUNDLED)
    yield from ((Path(file).name, _vendor_robot(file, tip)) for file, tip in SIX_AXES.items())
    for seed in range(3):
        rows = np.random.default_rng(seed).uniform([0.1, -3, -0.4], [0.5, 3, 0.4], (6, 3))
        joints = "".join(f"- {{a: {a}, alpha: {alpha}, d: {d}}}\n" for a, alpha, d in rows.tolist())
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "random.yaml")
            path.write_text(f"convention: standard\njoints:\n{joints}")
            yield f"random 6R {seed + 1}", Robot.load(path)


def _ssik_for(name: str, robot: Robot) -> Any:
    if name in SSIK_MODULES:
        return SSIK_MODULES[name]
    with tempfile.TemporaryDirectory() as folder:
        return ssik.Manipulator.from_urdf(written(robot, folder), base=robot.base, ee=robot.tip)


def _vendor_robot(file: str, tip: str) -> Robot:
    folder = Path(os.environ["ROBOT_CORPUS"])
    return Robot.load(folder / file, tip=tip, package_paths=[folder / "xacro_sets"])


def _configurations(robot: Robot, count: int, seed: int) -> FloatArray:
    lower, upper = np.nan_to_num(
        [robot.lower_limits, robot.upper_limits], posinf=np.pi, neginf=-np.pi
    )
    return np.random.default_rng(seed).uniform(lower, upper, (count, robot.dof))


def _tally(
    robot: Robot, q: FloatArray, answers: list[Any], carrying: Any
) -> tuple[int, float, int]:
    """Return how many of q are among their answers, the largest error, and the count."""
    came_back, error = 0, 0.0
    for original, solutions in zip(q, answers, strict=True):
        whole = np.tile(original, (len(solutions), 1))
        whole[:, carrying] = np.reshape(solutions, (-1, 6))
        came_back += _is_among(original, whole, 1e-6)
        misses = robot.forward_kinematics(whole) - robot.forward_kinematics(original)
        error = np.abs(misses).max(initial=error)
    return came_back, error, sum(map(len, answers))


def _is_among(q: FloatArray, solutions: FloatArray, tolerance: float) -> bool:
    return bool((np.abs(2 * np.sin((solutions - q) / 2)) < tolerance).all(axis=1).any())


def _count_solved(robot: Robot, poses: FloatArray, answers: list[Any], tolerance: float) -> int:
    return sum(
        bool((robot.lower_limits <= q).all() and (q <= robot.upper_limits).all())
        and bool(np.abs(robot.forward_kinematics(q) - pose).max() <= tolerance)
        for pose, q in zip(poses, answers, strict=True)
        if q is not None
    )


def _timed(ours: Callable[[], Any], theirs: Callable[[], Any]) -> FloatArray:
    times = interleaved_times([ours, theirs], {}, 1, 1)
    return times / TIMED_POSES


def main() -> None:
    """Print the tables that were asked for, or all."""
    tables = {"completeness": completeness, "redundant": solve_rates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of: {', '.join(tables)}")
    parser.add_argument("--poses", type=int, default=1000, help="for each arm")
    args = parser.parse_args()
    if not os.environ.get("ROBOT_CORPUS") or set(args.tables) - set(tables):
        parser.error(f"set ROBOT_CORPUS, and choose tables from: {', '.join(tables)}")
    warnings.simplefilter("ignore", RobotDynamicsWarning)
    logging.getLogger("ssik").setLevel(logging.ERROR)
    for name in args.tables or tables:
        print()
        for line in tables[name](args.poses):
            print(line, flush=True)


if __name__ == "__main__":
    main()
