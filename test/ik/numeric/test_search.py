"""The numerical search: redundant arms, mimics, trees, limits and turns."""

from math import cos, pi, sin

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.ik import assert_sound, bundled, configurations, dh_arm, gaps, random_arm, vendor
from support.random_robots import random_tree_urdf

from robot_dynamics import Robot, RobotDynamicsError


def one_joint(lower, upper, kind="revolute"):
    return dh_arm([1], [0], [0], [f"type: {kind}, limits: {{lower: {lower}, upper: {upper}}}"])


def assert_solves_all(robot, count):
    poses = robot.forward_kinematics(configurations(robot, count, 1))
    results = robot.inverse_kinematics(poses, configurations(robot, count, 2), timeout=60.0)
    for pose, result in zip(poses, results, strict=True):
        assert_sound(robot, result, pose)


def test_random_poses_of_the_panda():
    assert_solves_all(bundled("panda"), 1000)


@pytest.mark.parametrize(
    ("file", "tip"),
    [
        ("panda.urdf", "panda_hand_tcp"),
        ("iiwa14_drake.urdf", "iiwa_link_ee"),
        ("kinova_gen3_2f85.urdf", "gen3_end_effector_link"),
    ],
)
def test_random_poses_of_vendor_arms(file, tip):
    assert_solves_all(vendor(file, tip), 1000)


@pytest.mark.parametrize("kinds", ["RRRRRR", "RPMRR", "RRPRRMRR"])
def test_continuous_joints_and_mimics(kinds):
    assert_solves_all(random_arm(kinds, backend="c"), 200)


def test_joints_that_do_not_carry_the_frame_stay_at_the_seed():
    robot = Robot.from_urdf(random_tree_urdf(3), backend="python")
    q, seed = configurations(robot, 2)
    for frame in robot.frame_names:
        pose = robot.forward_kinematics(q, frame)
        found = robot.inverse_kinematics(pose, seed, frame=frame, timeout=60.0).solutions[0]
        idle = ~robot.jacobian(q, frame).any(axis=0)
        assert_allclose(robot.forward_kinematics(found, frame), pose, atol=1e-9)
        assert_array_equal(found[idle], seed[idle])


def test_a_redundant_arm_moves_no_more_than_it_must():
    robot = bundled("panda")
    q = np.array([0.3, -0.5, 0.4, -2.0, 0.3, 1.8, 0.5])
    seed = q + np.array([0.2, -0.1, -0.2, 0.1, 0.2, 0.1, -0.2])
    found = robot.inverse_kinematics(robot.forward_kinematics(q), seed).solutions[0]
    self_motion = np.linalg.svd(robot.jacobian(found))[2][-1]
    assert np.linalg.norm(found - seed) < np.linalg.norm(q - seed)
    assert abs(self_motion @ (found - seed)) < 1e-3


def test_a_seed_that_solves_is_returned():
    for robot in (bundled("panda"), bundled("ur5"), random_arm("RRRRRR", backend="c")):
        for q in configurations(robot, 20):
            result = robot.inverse_kinematics(robot.forward_kinematics(q), q)
            assert_allclose(result.solutions, [q], atol=1e-9)


def test_a_redundant_arm_gives_a_spread():
    robot = bundled("panda")
    seed = configurations(robot, 1)[0]
    pose = robot.forward_kinematics([0.3, -0.5, 0.4, -2.0, 0.3, 1.8, 0.5])
    result = robot.inverse_kinematics(pose, seed, all_solutions=True)
    assert_sound(robot, result, pose, seed)
    assert len(result.solutions) >= 4 and not result.complete
    assert np.sort(gaps(result.solutions, result.solutions[0]))[1] > 0.05


def test_the_same_question_gets_the_same_answer_alone_in_a_batch_and_in_python():
    for name in ("panda", "ur5"):
        robot = bundled(name)
        poses = robot.forward_kinematics(configurations(robot, 6)).reshape(2, 3, 4, 4)
        batch = robot.inverse_kinematics(poses)
        for index in np.ndindex(2, 3):
            alone = robot.inverse_kinematics(poses[index].tolist())
            in_python = bundled(name, "python").inverse_kinematics(poses[index], timeout=60.0)
            assert_array_equal(batch[index[0]][index[1]].solutions, alone.solutions)
            assert_allclose(in_python.solutions, alone.solutions, atol=1e-7)
    assert robot.inverse_kinematics(np.empty((0, 4, 4))) == []


def test_limits_that_leave_out_zero_need_no_seed():
    assert_allclose(one_joint(0.5, 2).inverse_kinematics([cos(1), sin(1), 0]).solutions, [[1]])


@pytest.mark.parametrize(("limits", "seed"), [((-2 * pi, 2 * pi), [6.0]), ((0.5, 6.2), None)])
def test_a_joint_takes_its_nearest_turn_inside_the_limits(limits, seed):
    result = one_joint(*limits).inverse_kinematics([cos(0.2), -sin(0.2), 0], seed)
    assert_allclose(result.solutions, [[2 * pi - 0.2]])


def test_a_slider_never_wraps():
    robot = one_joint(-10, 10, "prismatic")
    assert_allclose(robot.inverse_kinematics([1, 0, -0.2], [6.0]).solutions, [[-0.2]])


def test_a_continuous_joint_stays_near_a_seed_of_many_turns():
    result = bundled("two_link", "python").inverse_kinematics([1.2, 1.7, 0], [100, -50], True)
    assert len(result.solutions) == 2 and np.abs(result.solutions - [100, -50]).max() <= pi


def test_a_solution_on_a_limit_is_inside_it():
    robot = bundled("puma560")
    for q in (robot.lower_limits, robot.upper_limits):
        result = robot.inverse_kinematics(robot.forward_kinematics(q), q, all_solutions=True)
        assert_sound(robot, result, robot.forward_kinematics(q))
        assert_allclose(result.solutions[0], q, atol=1e-9)


def test_all_turns():
    result = one_joint(-7, 7).inverse_kinematics([cos(0.2), sin(0.2), 0], [5], all_turns=True)
    assert_allclose(result.solutions, [[0.2 + 2 * pi], [0.2], [0.2 - 2 * pi]])
    robot = bundled("ur5")
    pose = robot.forward_kinematics([0.3, -1.2, 1.5, -0.9, 1.1, 0.4])
    turns = robot.inverse_kinematics(pose, all_turns=True).solutions
    assert len(np.unique(turns.round(6), axis=0)) == len(turns) == 8 * 2**5
    assert np.abs(robot.forward_kinematics(turns) - pose).max() < 1e-9


def test_too_many_turns_are_refused():
    robot = dh_arm([0.3] * 5, [1] * 5, [0.1] * 5, ["limits: {lower: -50 rad, upper: 50 rad}"] * 5)
    with pytest.raises(RobotDynamicsError, match="all_turns would give"):
        robot.inverse_kinematics(robot.forward_kinematics(np.ones(5)), all_turns=True)
