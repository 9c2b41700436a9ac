"""How time, compile time and memory grow at ten times the usual size."""

import os
import resource
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from robot_dynamics import Robot, simulate
from robot_dynamics.motion import spline


def chain(joints: int, folder: str) -> Robot:
    """Return a serial arm with twisted, offset links."""
    body = "mass: 1, com: [-0.05, 0.01, 0.02], inertia: [3e-3, 4e-3, 5e-3]"
    row = f"{{a: 0.1, d: 0.05, alpha: 1.1, {body}}}"
    path = Path(folder, f"chain{joints}.yaml")
    path.write_text("convention: standard\njoints:\n" + f"  - {row}\n" * joints)
    return Robot.load(path)


def first_and_later(call: Callable[[], object]) -> tuple[float, float]:
    """Return the processor time of the first call, compiler included, and the best later time."""

    def used() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = used()
    call()
    return used() - start, min(timeit.repeat(call, number=20, repeat=20)) / 20


def long_chains(folder: str) -> None:
    """Print the cost of each kernel for 7 and for 70 joints."""
    calls = {
        "Forward kinematics": lambda robot, q: robot.forward_kinematics(q),
        "Jacobian": lambda robot, q: robot.jacobian(q),
        "Inverse dynamics": lambda robot, q: robot.inverse_dynamics(q, q, q),
        "Forward dynamics": lambda robot, q: robot.forward_dynamics(q, q, q),
        "Mass matrix": lambda robot, q: robot.mass_matrix(q),
        "Coriolis matrix": lambda robot, q: robot.coriolis_matrix(q, q),
        "Inverse kinematics": lambda r, q: r.inverse_kinematics(r.forward_kinematics(q), 0.9 * q),
        "Simulating 100 steps": lambda robot, q: simulate(robot, q, 0.1),
    }
    arms = [(chain(joints, folder), np.full(joints, 0.3)) for joints in (7, 70)]
    chain(1, folder).forward_kinematics([0])  # Builds the runtime, which all kernels share.
    print("| Work | First call, 7 joints | 70 joints | Later calls, 7 joints | 70 joints |")
    print("|---|---|---|---|---|")
    for work, call in calls.items():
        short, long = (first_and_later(lambda call=call, arm=arm: call(*arm)) for arm in arms)
        firsts = f"{short[0]:.2f} s | {long[0]:.1f} s"
        print(
            f"| {work} | {firsts} | {short[1] * 1e6:.1f} µs | {long[1] * 1e6:.1f} µs |", flush=True
        )


def long_inputs() -> None:
    """Print the cost of long trajectories and large batches."""
    robot, random = Robot.load("ur5"), np.random.default_rng(0)
    for points in (1000, 10_000):
        times, positions = np.arange(points) * 0.01, random.uniform(-1, 1, (points, 6))
        build = min(timeit.repeat(lambda t=times, q=positions: spline(t, q), number=1, repeat=5))
        _, sample = first_and_later(lambda m=spline(times, positions): m.sample(5.0))  # noqa: B008
        print(
            f"{points:,} via points: {build * 1e3:.1f} ms to build, {sample * 1e6:.1f} µs a sample"
        )
    for count in (100_000, 1_000_000):
        states = random.uniform(-1, 1, (3, count, 6))
        seconds = min(
            timeit.repeat(lambda x=states: robot.inverse_dynamics(*x), number=1, repeat=5)
        )
        tracemalloc.start()
        result = robot.inverse_dynamics(*states)
        extra = tracemalloc.get_traced_memory()[1] - result.nbytes
        tracemalloc.stop()
        print(
            f"{count:,} states of inverse dynamics on all cores: {seconds * 1e3:.1f} ms, "
            f"{extra / 1e6:.2f} MB beyond the result's {result.nbytes / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ROBOT_DYNAMICS_CACHE"] = scratch
        long_chains(scratch)
        long_inputs()
