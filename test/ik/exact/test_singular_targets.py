"""Targets made of round numbers, which land on double roots and on families of solutions."""

from itertools import product
from math import pi

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import (
    QUARTER,
    assert_sound,
    bundled,
    configurations,
    dh_arm,
    gaps,
    ur5_with,
    vendor,
)


def check_round_poses(robot, stride):
    grid = np.array(list(product([0, QUARTER, -QUARTER, pi], repeat=robot.dof)))[::stride]
    poses = robot.forward_kinematics(grid)
    results = robot.inverse_kinematics(poses, all_solutions=True, respect_limits=False)
    for q, pose, result in zip(grid, poses, results, strict=True):
        assert_sound(robot, result, pose, limits=False)
        assert result.singular or result.complete
        assert not result.complete or gaps(result.solutions, q).min() < 2e-3


@pytest.mark.parametrize("name", ["ur5", "puma560"])
def test_every_round_pose(name):
    check_round_poses(bundled(name), 1)


def test_round_poses_of_a_file_with_rounded_angles():
    check_round_poses(vendor("ur5.urdf", "tool0"), 7)


def test_round_poses_without_a_closed_form():
    check_round_poses(ur5_with([QUARTER, 0.005, 0, QUARTER, -QUARTER, 0], backend="c"), 23)


@pytest.mark.parametrize("name", ["ur5", "puma560"])
def test_a_straight_wrist_keeps_its_free_joint_at_the_seed(name):
    robot, q = bundled(name), np.array([0.3, -0.9, 1.1, 0.4, 0, -0.6])
    pose = robot.forward_kinematics(q)
    result = robot.inverse_kinematics(pose, q, all_solutions=True)
    assert_sound(robot, result, pose, q)
    assert_allclose(result.solutions[0], q, atol=1e-9)
    assert result.singular and not result.complete
    assert "family" in result.message and any(n in result.message for n in robot.joint_names)
    seed = q + np.array([0.05, 0, 0, 0.2, 0.1, 0.2])
    moved = robot.inverse_kinematics(pose, seed).solutions[0]
    assert np.abs(moved - seed)[[3, 5]].min() < 1e-9


@pytest.mark.parametrize("name", ["ur5", "puma560"])
@pytest.mark.parametrize("bend", [1e-9, 1e-7, 1e-5, 1e-3, pi - 1e-7])
def test_no_branch_is_lost_near_a_straight_wrist(name, bend):
    robot = bundled(name)
    for q in configurations(robot, 30):
        q[4] = bend
        pose = robot.forward_kinematics(q)
        result = robot.inverse_kinematics(pose, q, True, False)
        assert_sound(robot, result, pose, limits=False)
        assert gaps(result.solutions, q).min() < 2e-3


def test_a_family_is_followed_to_where_it_fits_the_limits():
    narrow = "limits: {lower: -0.5, upper: 0.5}"
    alpha = [QUARTER, 0, -QUARTER, QUARTER, -QUARTER, 0]
    a, d = [0, 0.4, 0, 0, 0, 0], [0, 0, 0, 0.4, 0, 0]
    robot = dh_arm(a, alpha, d, ["", "", "", narrow, "", narrow])
    pose = robot.forward_kinematics([0.3, 0.5, 0.2, 0.4, 0, 0.4])
    assert_sound(robot, robot.inverse_kinematics(pose), pose)


def test_a_family_of_an_arm_without_a_closed_form():
    robot = vendor("fanuc_crx10ial.urdf", "tool0", "python")
    pose = robot.forward_kinematics([0.7, 0, QUARTER, 0.2, 0.9, 0.4])  # Axes 1 and 4 are in line.
    result = robot.inverse_kinematics(pose, [0.1, 0, 0, 0, 0, 0], all_solutions=True)
    assert_sound(robot, result, pose)
    assert result.singular and "joint_1 is free" in result.message
    assert np.abs(result.solutions[:, 0] - 0.1).min() < 1e-9


def test_a_stretched_arm_has_one_solution():
    result = bundled("two_link", "python").inverse_kinematics([0, 3, 0], all_solutions=True)
    assert_allclose(result.solutions, [[QUARTER, 0]], atol=1e-12)
    assert result.singular and result.complete and "family" not in result.message


def test_a_folded_arm_turns_freely():
    result = dh_arm([1, 1], [0, 0], [0, 0]).inverse_kinematics([0, 0, 0], [0.7, 3], True)
    assert_allclose(result.solutions, [[0.7, pi]], atol=1e-7)
    assert result.singular and not result.complete
