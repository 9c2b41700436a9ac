"""A batch, as a list or as arrays, gives what each of its targets gives alone."""

from math import pi

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import bundled, configurations

from robot_dynamics import IKStatus
from robot_dynamics.ik.exact.regular_targets import NO_VERDICT
from robot_dynamics.ik.goal import Goal


def targets_of_every_kind(robot, count):
    """Reachable ones, singular ones, some beyond the limits and some out of reach."""
    q = configurations(robot, count)
    q[::10] = np.round(q[::10] / (pi / 2)) * (pi / 2)
    q[1::5] = np.random.default_rng(1).uniform(-pi, pi, q[1::5].shape)
    poses = robot.forward_kinematics(q)
    poses[2::5, :3, 3] *= 1.5
    return poses


@pytest.mark.parametrize(
    ("name", "count", "options"),
    [
        ("puma560", 300, {"all_solutions": True}),
        ("puma560", 60, {}),
        ("puma560", 20, {"all_turns": True}),
        ("puma560", 20, {"all_solutions": True, "position_tolerance": 0.05}),
        ("panda", 10, {}),
    ],
)
def test_lists_and_arrays_agree_with_single_calls(name, count, options):
    robot = bundled(name)
    poses = targets_of_every_kind(robot, count)
    seeds = configurations(robot, count, seed=2)
    listed = robot.inverse_kinematics(poses, seeds, **options)
    arrays = robot.inverse_kinematics(poses, seeds, as_arrays=True, **options)
    assert arrays.solved.any() and not arrays.solved.all()
    for k, pose in enumerate(poses):
        alone = robot.inverse_kinematics(pose, seeds[k], **options)
        assert alone.status is listed[k].status is arrays.status[k]
        assert_allclose(listed[k].solutions, alone.solutions, atol=1e-9)
        assert_allclose(arrays.solutions[k, : arrays.counts[k]], alone.solutions, atol=1e-9)
        assert np.isnan(arrays.solutions[k, arrays.counts[k] :]).all()


@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_arrays_have_the_batch_s_shape(batch):
    robot = bundled("puma560")
    poses = robot.forward_kinematics(np.full((*batch, 6), 0.4))
    arrays = robot.inverse_kinematics(poses, as_arrays=True)
    assert arrays.status.shape == arrays.counts.shape == batch
    assert arrays.solutions.shape == (*batch, 1, 6)
    assert (arrays.status == IKStatus.SOLVED).all()


def test_nearly_every_random_target_needs_no_care():
    robot = bundled("puma560")
    task = robot.compiled.ik.methods(None).task(Goal())
    poses = robot.forward_kinematics(configurations(robot, 1000))
    verdicts = task.complete.regular(False)(poses, np.zeros(6), task.packed)[0]
    assert (verdicts == NO_VERDICT).mean() < 0.03
