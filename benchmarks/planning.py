"""Collision checks and plans on the MotionBenchMaker problems, beside coal and OMPL.

`speed` prints the comparison, `agreement` checks states and paths against coal, which takes
several minutes, and `size` times large obstacles and the first use of a robot.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
from side_by_side import Row, interleaved_times, one_core, print_table

from robot_dynamics.planning import Mesh, Points, Scene, plan_path

TESTS = str(Path(__file__).resolve().parents[1] / "test")
sys.path.append(TESTS)

from support.coal_reference import Reference  # noqa: E402
from support.scenes import arm_file, bare_checker, problem_folder, problems  # noqa: E402
from support.scenes_made_up import at, random_states, torus  # noqa: E402

ARMS = {"UR5": "ur5", "Panda": "panda"}
OMPL_EVERY = 20
OMPL_STEP = 0.05
"""Radians between the states that OMPL checks on a line."""
STATES = 300


def coal(arm: str) -> Any:
    """Return coal's model of an arm."""
    if problem_folder() is None:
        raise SystemExit("Set ROBOT_CORPUS to a folder that has the folder `planning` beside it.")
    return Reference(bare_checker(arm), arm_file(arm, "urdf"), arm_file(arm, "srdf"))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def coal_collides(reference: Any) -> Callable[[Any], bool]:
    """Return coal's check with its broad phase, stopping at the first contact."""
    return partial(pin.computeCollisions, reference.model, reference.data, reference.manager)


def ompl_length(reference: Any, robot: Any, problem: Any) -> float:
    """Plan by RRT-Connect, simplify, and return the length, or infinity."""
    from ompl import base, geometric, util

    util.setLogLevel(util.LOG_ERROR)
    dof, collides = robot.dof, coal_collides(reference)
    space, bounds = base.RealVectorStateSpace(dof), base.RealVectorBounds(dof)
    bounds.low, bounds.high = robot.lower_limits.tolist(), robot.upper_limits.tolist()
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: not collides(np.array(state[0:dof]), True))
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(OMPL_STEP / space.getMaximumExtent())
    start, goal = information.allocState(), information.allocState()
    start[0:dof], goal[0:dof] = problem.start.tolist(), problem.goal.tolist()
    setup.setStartAndGoalStates(start, goal)
    setup.setPlanner(geometric.RRTConnect(information))
    setup.solve(2.0)
    if not setup.haveExactSolutionPath():
        return np.inf
    setup.simplifySolution()
    return setup.getSolutionPath().length()


def plan_row(name: str, arm: str) -> Row:
    """Plan all problems, with OMPL on some of them in between."""
    bare, reference, listed = bare_checker(arm), coal(arm), problems(arm)
    plan_path(bare, listed[0].start, listed[0].goal)
    scenes, ours, theirs = [], [], []
    for number, problem in enumerate(listed):
        seconds, checker = timed(lambda p=problem: bare.with_scene(Scene(p.scene.shapes)))
        scenes.append(seconds)
        seconds, path = timed(partial(plan_path, checker, problem.start, problem.goal))
        ours.append((seconds, path.length if path else np.inf))
        if number % OMPL_EVERY == 0:
            reference.set_scene(problem.scene)
            theirs.append(timed(partial(ompl_length, reference, bare.robot, problem)))
    (our_time, our_length), (their_time, their_length) = np.median(ours, 0), np.median(theirs, 0)
    solved = [f"{np.isfinite(x)[:, 1].sum()} of {len(x)}" for x in (ours, theirs)]
    note = (
        f"solved {solved[0]} / {solved[1]}, median length {our_length:.2f} / {their_length:.2f} "
        f"rad; our slowest plan {1e3 * max(ours)[0]:.0f} ms, and a new scene "
        f"{1e6 * np.median(scenes):.0f} µs"
    )
    return Row("Plan and shorten", name, "OMPL with coal", our_time, their_time, note)


def check_rows(name: str, arm: str) -> Iterator[Row]:
    """Check random states in the first scene of each kind."""
    reference, times = coal(arm), []
    for number, problem in enumerate(problems(arm, every=100)):
        checker = bare_checker(arm).with_scene(problem.scene)
        reference.set_scene(problem.scene)
        batch = random_states(checker.robot, 20 * STATES, number)
        names = {"ours": checker.collides, "coal": coal_collides(reference)}
        names.update(batch=batch, states=list(batch[:STATES]))
        statements = ["for q in states: coal(q, True)", "for q in states: ours(q)", "ours(batch)"]
        counts = np.array([[STATES], [STATES], [len(batch)]])
        times.append(interleaved_times(statements, names, 1, 1) / counts)
    theirs, single, batched = np.mean(times, axis=0)
    yield Row("Collision check", name, "coal", single, theirs)
    yield Row("Collision check, in a batch", name, "coal", batched, theirs)


def planning_rows() -> Iterator[Row]:
    """Yield the comparisons for both arms."""
    for name, arm in ARMS.items():
        yield plan_row(name, arm)
        yield from check_rows(name, arm)


def speed() -> None:
    """Print the comparisons."""
    with one_core():
        print_table(planning_rows())


def agreement(arm: str, states: int = 143, every: int = 1) -> None:
    """Compare random states in every scene, and every path at steps of 0.005 rad."""
    reference, listed = coal(arm), problems(arm, every)
    misses = hits = touching = unsolved = 0
    alarms = [0.0]
    for number, problem in enumerate(listed):
        checker = bare_checker(arm).with_scene(problem.scene)
        reference.set_scene(problem.scene)
        batch = random_states(checker.robot, states, number)
        ours, theirs = checker.collides(batch), np.array([reference.collides(q) for q in batch])
        misses, hits = misses + (theirs & ~ours).sum(), hits + theirs.sum()
        alarms += map(reference.clearance, batch[ours & ~theirs])
        path = plan_path(checker, problem.start, problem.goal)
        unsolved, touching = (
            unsolved + (not path),
            touching + reference.path_collides(path.waypoints),
        )
    print(
        f"{arm}: of {states * len(listed):,} states {hits:,} collide; {misses} missed; "
        f"{len(alarms) - 1} more flagged, up to {1e3 * max(alarms):.2f} mm clear. Of "
        f"{len(listed)} problems {unsolved} unsolved; {touching} paths touch."
    )


def size() -> None:
    """Print what a large cloud, a large mesh and the first use of each arm cost."""
    xyz = np.random.default_rng(0).uniform([0.4, -1, 0], [0.8, 1, 0.3], (100_000, 3))
    checker, ring = bare_checker("panda"), torus(0.6, 0.1, 1000, 500)
    states, problem = random_states(checker.robot, 2000), problems("panda", every=700)[0]
    for name, make in (
        ("100,000 points", partial(Points, xyz, 0.005)),
        ("1,000,000 triangles", partial(Mesh.from_triangles, *ring, at(0, 0, 0.2))),
    ):
        tracemalloc.start()
        seconds, among = timed(lambda make=make: checker.with_scene([make()]))
        kept, peak = (x / 1e6 for x in tracemalloc.get_traced_memory())
        tracemalloc.stop()
        check = timed(partial(among.collides, states))[0] / len(states)
        goals = states[~among.collides(states)][:21]
        plans = [timed(partial(plan_path, among, problem.start, goal))[0] for goal in goals]
        print(
            f"{name}: prepared in {seconds:.2f} s and {peak:.0f} MB, of which {kept:.0f} stay; a "
            f"check {1e6 * check:.1f} µs, a plan {1e3 * np.median(plans):.1f} ms"
        )
    for arm in ARMS.values():
        script = "from support.scenes import *; import robot_dynamics.planning as p\n"
        script += (
            f"x = problems({arm!r}, 700)[0]; p.plan_path(bare_checker({arm!r}), x.start, x.goal)"
        )
        with tempfile.TemporaryDirectory() as cache:
            variables = {"ROBOT_DYNAMICS_CACHE": cache}
            variables["PYTHONPATH"] = os.pathsep.join((TESTS, *sys.path))
            command = [sys.executable, "-c", script]
            run = partial(subprocess.check_call, command, env=os.environ | variables)
            print(f"{arm}: a first plan in {timed(run)[0]:.1f} s, and then {timed(run)[0]:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", default="speed", choices=("speed", "agreement", "size"))
    if (part := parser.parse_args().part) == "agreement":
        for each in ARMS.values():
            agreement(each)
    else:
        {"speed": speed, "size": size}[part]()
