"""Time-optimal timing beside toppra, on random splines of the UR5 and the Panda."""

import tempfile
from collections.abc import Callable, Iterator

import numpy as np
import pinocchio
import toppra
from side_by_side import Row, interleaved_times, one_core, print_table, robots, written
from toppra import constraint

from robot_dynamics import Robot
from robot_dynamics.motion import spline, time_optimal

PATHS, INTERVALS = 12, 1000
KNOTS = np.linspace(0, 1, 5)
ACCELERATION = 10.0


def toppra_duration(robot: Robot, dynamics: Callable, points: np.ndarray) -> float:
    """Return the duration that toppra finds, without building its trajectory."""

    def both_ways(limits: np.ndarray) -> np.ndarray:
        return np.column_stack((-limits, limits))

    limits = [
        constraint.JointVelocityConstraint(both_ways(robot.velocity_limits)),
        constraint.JointTorqueConstraint(
            dynamics, both_ways(robot.effort_limits), np.zeros(robot.dof)
        ),
    ]
    if np.isfinite(robot.acceleration_limits).all():
        limits.append(constraint.JointAccelerationConstraint(both_ways(robot.acceleration_limits)))
    path = toppra.SplineInterpolator(KNOTS, points, bc_type="clamped")
    grid = np.linspace(0, 1, INTERVALS + 1)
    solver = toppra.algorithm.TOPPRA(limits, path, gridpoints=grid, solver_wrapper="seidel")
    speeds = solver.compute_parameterization(0, 0)[1]
    return float((2 * np.diff(grid) / (speeds[:-1] + speeds[1:])).sum())


def worst_use(robot: Robot, points: np.ndarray) -> float:
    """Return the largest share of a limit that our motion uses, sampled at 10 kHz."""
    motion = time_optimal(robot, spline(KNOTS, points))
    q, qd, qdd = motion.sample(np.arange(0, motion.duration, 1e-4))
    effort = robot.inverse_dynamics(q, qd, qdd) + robot.friction_torque(qd)
    limits = robot.velocity_limits, robot.acceleration_limits, robot.effort_limits
    return max((abs(x) / most).max() for x, most in zip((qd, qdd, effort), limits, strict=True))


def compare(work: str, name: str, robot: Robot) -> Row:
    """Return the mean times for a path, and the range of the durations' ratios."""
    with tempfile.TemporaryDirectory() as folder:
        model = pinocchio.buildModelFromUrdf(written(robot, folder))
    data = model.createData()

    def dynamics(*state: np.ndarray) -> np.ndarray:
        return pinocchio.rnea(model, data, *state).copy()

    ranges = np.maximum(robot.lower_limits, -np.pi), np.minimum(robot.upper_limits, np.pi)
    paths = np.random.default_rng(0).uniform(*ranges, (PATHS, len(KNOTS), robot.dof))
    solvers = (
        lambda: [time_optimal(robot, spline(KNOTS, points)).duration for points in paths],
        lambda: [toppra_duration(robot, dynamics, points) for points in paths],
    )
    longer = np.divide(*(solve() for solve in solvers)) - 1
    note = (
        f"durations {longer.min():+.2%} to {longer.max():+.2%} of toppra's; at most "
        f"{max(worst_use(robot, points) for points in paths):.2%} of a limit at 10 kHz"
    )
    return Row(work, name, "toppra", *interleaved_times(solvers, {}, 1, 1) / PATHS, note)


def timing_rows(arms: dict[str, Robot]) -> Iterator[Row]:
    """Yield the comparison under the makers' limits, and with acceleration limits too."""
    for name in ("UR5", "Panda"):
        yield compare("Time-optimal timing", name, arms[name])
        limited = arms[name].with_limits(acceleration=ACCELERATION)
        yield compare("Time-optimal timing, with acceleration limits", name, limited)


if __name__ == "__main__":
    with one_core():
        print_table(timing_rows(robots()))
