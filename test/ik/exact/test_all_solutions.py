"""The complete methods, against the joint positions that made a pose and against formulas."""

from itertools import product
from math import acos, atan2, cos, hypot, pi, sin

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import (
    QUARTER,
    assert_finds_every_origin,
    assert_sound,
    bundled,
    configurations,
    dh_arm,
    gaps,
    random_arm,
    ur5_with,
    vendor,
)

from robot_dynamics import Robot, make_pose
from robot_dynamics.ik.goal import Goal

SLIDES = "type: prismatic"


def assert_same_set(solutions, expected, tolerance=1e-9):
    assert len(solutions) == len(expected)
    assert all(gaps(solutions, q).min() < tolerance for q in expected)


def has_closed_form(robot, goal=None):
    return robot.compiled.ik.methods(None).task(goal or Goal()).complete.closed_form is not None


def elbows(x, y, a1, a2):
    bend = acos((x * x + y * y - a1 * a1 - a2 * a2) / (2 * a1 * a2))
    return [(atan2(y, x) - atan2(a2 * sin(b), a1 + a2 * cos(b)), b) for b in (bend, -bend)]


@pytest.mark.parametrize("name", ["ur5", "puma560"])
def test_a_thousand_poses_come_back(name):
    assert_finds_every_origin(bundled(name), 1000)


@pytest.mark.parametrize("name", ["rx90", "aristo", "scara", "five_axis", "two_link", "one_link"])
def test_bundled_arms_have_closed_forms(name):
    robot = bundled(name, "python")
    assert_finds_every_origin(robot, 30)
    assert has_closed_form(robot)


@pytest.mark.parametrize(
    ("file", "tip", "closed"),
    [
        ("ur5.urdf", "tool0", True),
        ("ur10e.urdf", "tool0", True),
        ("kuka_kr16_2.urdf", "tool0", True),
        ("abb_irb1200.urdf", "tool0", True),
        ("abb_irb6700.urdf", "tool0", True),
        ("fanuc_lrmate200id.urdf", "tool0", True),
        ("staubli_tx90.urdf", "tool0", True),
        ("mycobot_280.urdf", "joint6_flange", True),
        ("so101.urdf", "gripper_frame_link", True),
        ("scara_rrpr.urdf", "link4", True),
        ("fanuc_crx10ial.urdf", "tool0", False),
        ("xarm6.urdf", "link6", False),
        ("kinova_j2n6s300.urdf", "j2n6s300_end_effector", False),
        ("kinova_gen3_lite.urdf", "tool_frame", False),
    ],
)
def test_vendor_arms(file, tip, closed):
    robot = vendor(file, tip, "python")
    assert_finds_every_origin(robot, 30)
    assert has_closed_form(robot) == closed


@pytest.mark.parametrize("kinds", ["RRRRRR", "RRPRRR", "PRRRRR", "PPPRRR", "RRRRR", "RPRR"])
def test_arms_with_nothing_special(kinds):
    assert_finds_every_origin(random_arm(kinds), 20)


def test_a_sliding_arm_with_a_spherical_wrist():
    alpha = [-QUARTER, QUARTER, 0, -QUARTER, QUARTER, 0]
    robot = dh_arm([0] * 6, alpha, [0.4, 0.15, 0.3, 0, 0, 0.1], ["", "", SLIDES])
    assert {len(result.solutions) for result in assert_finds_every_origin(robot, 20)} == {8}
    assert has_closed_form(robot)


def test_the_arm_of_manocha_and_canny_has_sixteen_solutions():
    alpha = np.radians([90, 1, 90, 1, 90, 1])
    robot = dh_arm([0.3, 1, 0, 1.5, 0, 0], alpha, [0, 0, 0.2, 0, 0, 0], backend="c")
    q = np.radians([2.516503, 108.072180, 112.047767, -10.522248, 0.007837, -0.106768])
    pose = robot.forward_kinematics(q)
    result = robot.inverse_kinematics(pose, all_solutions=True)
    assert_sound(robot, result, pose)
    first = [-178.126, -120.795, -96.282, -12.938, 2.517, 88.686, 113.841, 168.326]
    assert_allclose(np.sort(np.degrees(result.solutions[:, 0])), np.repeat(first, 2), atol=1e-3)
    assert result.complete
    assert_finds_every_origin(robot, 1000)


def test_two_links():
    result = bundled("two_link", "python").inverse_kinematics([1.2, 1.7, 0], all_solutions=True)
    assert_same_set(result.solutions, elbows(1.2, 1.7, 2, 1))
    assert result.complete


def test_three_links_in_a_plane():
    robot = dh_arm([0.5, 0.4, 0.2], [0] * 3, [0] * 3)
    result = robot.inverse_kinematics(make_pose([0.6, 0.3, 0], rpy=[0, 0, 1]), all_solutions=True)
    wrist = elbows(0.6 - 0.2 * cos(1), 0.3 - 0.2 * sin(1), 0.5, 0.4)
    assert_same_set(result.solutions, [(a, b, 1 - a - b) for a, b in wrist])


def test_scara():
    pose = make_pose([0.45, 0.2, 0.17], rpy=[0, 0, 0.6])
    result = bundled("scara", "python").inverse_kinematics(pose, None, True, False)
    expected = [(a, b, 0.6 - a - b, 0.07) for a, b in elbows(0.45, 0.2, 0.4, 0.3)]
    assert_same_set(result.solutions, expected)


@pytest.mark.parametrize("q", [(0.4, -0.7, 1.1, 0.5, -0.9), (0.4, -0.7, 1.1, pi - 0.4, -0.9)])
def test_five_axes_also_with_the_tool_straight_down(q):
    robot = bundled("five_axis", "python")
    pose = robot.forward_kinematics(q)
    (x, y, z), r, expected = pose[:3, 3], pose[:3, :3], []
    for q1, reach in ((atan2(y, x), hypot(x, y)), (atan2(-y, -x), -hypot(x, y))):
        c, s = cos(q1), sin(q1)
        q234 = atan2(r[0, 2] * c + r[1, 2] * s, r[2, 2])
        q5 = atan2(r[1, 0] * c - r[0, 0] * s, r[1, 1] * c - r[0, 1] * s)
        expected += [(q1, a, b, q234 - a - b, q5) for a, b in elbows(reach, -z, 0.35, 0.25)]
    result = robot.inverse_kinematics(pose, None, True, False)
    assert_same_set(result.solutions, expected)
    assert result.complete and not result.singular


def test_an_approach_axis_leaves_the_last_joint_at_the_seed():
    robot, q = bundled("five_axis", "python"), np.array([0.4, -0.7, 1.1, 0.5, -0.9])
    pose, seed = robot.forward_kinematics(q), [0, 0, 0, 0, 0.3]
    pointed = robot.inverse_kinematics(pose[:3, 3], seed, True, False, approach=3 * pose[:3, 2])
    matched = robot.inverse_kinematics(pose, seed, True, False, approach_axis=[0, 0, 1])
    assert_same_set(pointed.solutions, matched.solutions)
    assert len(pointed.solutions) == 4 and pointed.complete
    assert_allclose(pointed.solutions[:, 4], 0.3)
    assert gaps(pointed.solutions[:, :4], q[:4]).min() < 1e-9


@pytest.mark.parametrize(
    ("kinds", "axis"), [("RRR", None), ("RPR", None), ("RR", None), ("RRRRR", (0.3, -1, 0.5))]
)
def test_partial_targets_on_arms_with_nothing_special(kinds, axis):
    robot = random_arm(kinds)
    for q in configurations(robot, 15):
        pose = robot.forward_kinematics(q)
        target = pose if axis else pose[:3, 3]
        result = robot.inverse_kinematics(target, all_solutions=True, approach_axis=axis)
        misses = robot.forward_kinematics(result.solutions) - pose
        assert np.abs(misses[:, :3, 3]).max() < 1e-9
        assert np.abs(misses[:, :3, :3] @ (axis or (0, 0, 0))).max() < 2e-9
        assert gaps(result.solutions, q).min() < 1e-6 and result.complete


def test_a_tool_and_a_tilted_base_change_no_solution():
    bare = bundled("ur5", "python")
    tool, mount = ("0.02 -0.03 0.15", "0.3 -0.7 1.1"), ("0.1 0.2 0.3", "0.5 -0.4 0.9")
    parts = "".join(
        f'<link name="{name}"/><joint name="{name}" type="fixed"><parent link="{parent}"/>'
        f'<child link="{child}"/><origin xyz="{xyz}" rpy="{rpy}"/></joint>'
        for name, parent, child, (xyz, rpy) in (
            ("probe", bare.tip, "probe", tool),
            ("wall", "wall", bare.base, mount),
        )
    )
    urdf = bare.to_urdf().replace("</robot>", f"{parts}</robot>")
    dressed = Robot.from_urdf(urdf, tip="probe", backend="python")
    for q in configurations(bare, 10):
        found = [r.inverse_kinematics(r.forward_kinematics(q), None, True) for r in (bare, dressed)]
        assert_same_set(found[1].solutions, found[0].solutions, 1e-8)


@pytest.mark.parametrize(
    "alpha",
    [
        [QUARTER, 0.005, 0, QUARTER, -QUARTER, 0],
        [QUARTER, 4e-6, 0, QUARTER, -QUARTER, 0],
        [1.5708, 0, 0, 1.5708, -1.5708, 0],
    ],
)
def test_an_inexact_ur5_has_every_branch_exactly(alpha):
    robot, q = ur5_with(alpha), [0.3, -1.2, 1.5, -0.9, 1.1, 0.4]
    assert len(robot.inverse_kinematics(robot.forward_kinematics(q), None, True).solutions) == 8
    assert_finds_every_origin(robot, 30)
    for index, value in product((2, 4), (3e-3, -1e-3)):
        near_singular = np.where(np.arange(6) == index, value, q)
        pose = robot.forward_kinematics(near_singular)
        result = robot.inverse_kinematics(pose, all_solutions=True)
        assert_sound(robot, result, pose)
        assert gaps(result.solutions, near_singular).min() < 1e-5
