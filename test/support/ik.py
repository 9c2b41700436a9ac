"""Arms for the inverse kinematics tests, and what every answer must satisfy."""

import os
import tempfile
import warnings
from functools import cache
from math import pi
from pathlib import Path

import numpy as np
import pytest
from support.random_robots import random_urdf

from robot_dynamics import Robot, RobotDynamicsWarning

QUARTER = pi / 2
_KINDS = {"R": "continuous", "P": "prismatic", "M": "mimic"}


@cache
def bundled(name, backend="c"):
    return Robot.load(name, backend=backend)


@cache
def vendor(file, tip, backend="c"):
    if not os.environ.get("ROBOT_CORPUS"):
        pytest.skip("ROBOT_CORPUS names no folder of robot files")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RobotDynamicsWarning)
        return Robot.load(Path(os.environ["ROBOT_CORPUS"], file), tip=tip, backend=backend)


@cache
def random_arm(kinds, seed=0, backend="python"):
    """Return an arm with nothing special about it: R turns, P slides and M is a mimic."""
    urdf = random_urdf(seed, [*(_KINDS[letter] for letter in kinds), "fixed"])
    return Robot.from_urdf(urdf, tip=f"link{len(kinds) + 1}", backend=backend)


def dh_arm(a, alpha, d, more=(), tool="", backend="python"):
    """Return an arm from a standard table. `more` holds further keys for the first joints."""
    rows = (
        f"- {{a: {a[k]}, alpha: {alpha[k]}, d: {d[k]}, {more[k] if k < len(more) else ''}}}\n"
        for k in range(len(a))
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arm.yaml")
        path.write_text(f"convention: standard\njoints:\n{''.join(rows)}{tool}")
        return Robot.load(path, backend=backend)


def ur5_with(alpha, **options):
    lengths = [0, -0.425, -0.39225, 0, 0, 0], [0.089159, 0, 0, 0.10915, 0.09465, 0.0823]
    return dh_arm(lengths[0], alpha, lengths[1], **options)


def configurations(robot, count, seed=0):
    lower, upper = np.maximum(robot.lower_limits, -pi), np.minimum(robot.upper_limits, pi)
    return np.random.default_rng(seed).uniform(lower, upper, (count, robot.dof))


def gaps(solutions, q):
    """Return each solution's largest difference from q, whole turns aside."""
    return np.abs((np.asarray(solutions) - q + pi) % (2 * pi) - pi).max(axis=-1)


def assert_sound(robot, result, pose, seed=None, limits=True):
    """The solutions reach the pose, differ from each other, and are in order."""
    solutions = result.solutions
    assert result.status.name == "SOLVED", result.message
    assert np.abs(robot.forward_kinematics(solutions) - pose).max() <= 1e-9
    assert (gaps(solutions[:, None], solutions) + np.eye(len(solutions))).min() > 1e-6
    if limits:
        assert ((robot.lower_limits <= solutions) & (solutions <= robot.upper_limits)).all()
    if seed is not None:
        assert (np.diff(np.linalg.norm(solutions - seed, axis=1)) > -1e-9).all()


def assert_finds_every_origin(robot, count):
    """For random poses, the joint positions that made each are in a complete list."""
    origins = configurations(robot, count)
    carrying = np.abs(robot.jacobian(origins[0])).any(axis=0)
    poses, seeds = robot.forward_kinematics(origins), np.where(carrying, 0, origins)
    results = robot.inverse_kinematics(poses, seeds, all_solutions=True)
    for q, pose, seed, result in zip(origins, poses, seeds, results, strict=True):
        assert_sound(robot, result, pose, seed)
        assert gaps(result.solutions, q).min() < 1e-6
        assert result.complete
    return results
