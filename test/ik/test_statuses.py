"""What is said when there is no solution, tolerances, and bad requests."""

from math import cos, inf, nan, pi, sin

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import assert_sound, bundled, configurations, dh_arm

from robot_dynamics import IKStatus, RobotDynamicsError, make_pose
from robot_dynamics.ik.goal import Goal

NARROW = "limits: {lower: -0.5, upper: 0.5}"


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_a_far_target_is_unreachable(name):
    robot = bundled(name)
    result = robot.inverse_kinematics(make_pose([10, 0, 0]))
    assert result.status is IKStatus.UNREACHABLE and not result
    assert result.solutions.shape == (0, robot.dof)
    reached = robot.forward_kinematics(result.closest)[:3, 3]
    assert_allclose(np.linalg.norm(reached - [10, 0, 0]), result.position_error)
    assert 8.5 < result.position_error < 9.5


@pytest.mark.parametrize(("target", "miss"), [([0.4, 0, 0], 0.6), ([0, 3.5, 0], 0.5)])
def test_the_closest_configuration_is_the_closest(target, miss):
    result = bundled("two_link", "python").inverse_kinematics(target)
    assert result.status is IKStatus.UNREACHABLE
    assert_allclose(result.position_error, miss, atol=1e-6)


def test_no_bound_on_the_reach_excludes_a_reachable_pose():
    for name in ("panda", "ur5", "puma560", "five_axis", "two_link"):
        robot = bundled(name, "python")
        reach = robot.compiled.ik.methods(None).reach
        round_values = np.round(configurations(robot, 200) / (pi / 2)) * (pi / 2)
        for pose in robot.forward_kinematics([*configurations(robot, 200), *round_values]):
            assert reach.shortfall(pose, Goal()) == reach.shortfall(pose, Goal(True)) == 0


def test_a_redundant_arm_is_certain_only_with_a_proof():
    robot = dh_arm([2, 0.4, 0.3], [0] * 3, [0] * 3, backend="c")
    assert robot.inverse_kinematics([2, 0, 0.1]).status is IKStatus.UNREACHABLE
    in_the_hole = robot.inverse_kinematics([0.3, 0, 0], timeout=60.0)
    assert in_the_hole.status is IKStatus.NOT_FOUND and not in_the_hole.complete
    assert_allclose(in_the_hole.position_error, 1.0, atol=1e-3)
    assert "time limit" not in in_the_hole.message
    assert "time limit" in robot.inverse_kinematics([0.3, 0, 0], timeout=1e-9).message


@pytest.mark.parametrize("links", [2, 3])
def test_outside_limits_names_the_joint(links):
    robot = dh_arm([1, 0.1, 0.1][:links], [0] * links, [0] * links, [f"name: waist, {NARROW}"])
    target = [cos(2), sin(2), 0]
    result = robot.inverse_kinematics(target, timeout=0.2)
    assert result.status is IKStatus.OUTSIDE_LIMITS and result.solutions.shape == (0, links)
    assert "waist" in result.message and "-0.5 to 0.5" in result.message
    assert "joint2" not in result.message
    assert_allclose(robot.forward_kinematics(result.closest)[:3, 3], target, atol=1e-9)
    assert robot.inverse_kinematics(target, respect_limits=False)


def test_a_short_arm_says_that_the_orientation_is_the_trouble():
    robot = bundled("five_axis", "python")
    result = robot.inverse_kinematics(make_pose([0.3, 0.2, 0.1], rpy=[0.3, 0.2, 0.1]))
    assert result.status is IKStatus.UNREACHABLE
    assert "can reach the position, but not with this orientation" in result.message
    assert "orientation" not in robot.inverse_kinematics(make_pose([3, 0, 0])).message


def test_tolerances_are_weighed_against_each_other():
    robot = bundled("five_axis", "python")
    pose = robot.forward_kinematics([0.4, -0.7, 1.1, 0.5, -0.9]) @ make_pose(rpy=[0.02, 0.02, 0])
    assert not robot.inverse_kinematics(pose)
    turned = robot.inverse_kinematics(pose, orientation_tolerance=0.05)
    assert turned and turned.position_error <= 1e-6 < turned.orientation_error <= 0.05
    shifted = robot.inverse_kinematics(pose, position_tolerance=0.05)
    assert shifted and shifted.orientation_error <= 1e-6 < shifted.position_error <= 0.05


def limited_five_axis_arm():
    limits = [(-110, 110), (0, 180), (-170, 15), (-20, 200)]
    more = [
        f"limits: {{lower: {low * pi / 180}, upper: {high * pi / 180}}}" for low, high in limits
    ]
    lengths = [0.03, 0.12, 0.13, 0, 0], [0.1, 0, 0, 0, 0.06]
    return dh_arm(lengths[0], [pi / 2, 0, 0, pi / 2, 0], lengths[1], more, backend="c")


def test_a_loose_tolerance_finds_solutions_far_from_the_exact_ones():
    robot, loose = (
        limited_five_axis_arm(),
        {"position_tolerance": 1e-3, "orientation_tolerance": 0.06},
    )
    poses = robot.forward_kinematics([[0.6, 2.4, 0, 2.5, 0.5], *configurations(robot, 1000)])
    poses[:, :3, :3] = make_pose(rpy=[0.05, 0, 0])[:3, :3] @ poses[:, :3, :3]
    assert all(robot.inverse_kinematics(poses, **loose))


def test_a_loose_tolerance_claims_only_what_the_arm_s_length_proves():
    robot, loose = limited_five_axis_arm(), {"orientation_tolerance": 0.06}
    behind = robot.forward_kinematics([pi, 0.2, -0.3, 1.5, 0])
    assert robot.inverse_kinematics(behind).complete
    result = robot.inverse_kinematics(behind, **loose)
    assert (result.status, result.complete) == (IKStatus.OUTSIDE_LIMITS, False)
    far = robot.inverse_kinematics(make_pose([1, 0, 0]), **loose)
    assert (far.status, far.complete) == (IKStatus.UNREACHABLE, True)


def test_a_tolerance_reaches_past_the_workspace_and_the_limits():
    assert bundled("two_link", "python").inverse_kinematics([3.05, 0, 0], position_tolerance=0.1)
    robot = dh_arm([1], [0], [0], [NARROW])
    result = robot.inverse_kinematics([cos(0.52), sin(0.52), 0], position_tolerance=0.03)
    assert_allclose(result.solutions, [[0.5]])


def test_rounded_orientations_mean_the_exact_ones():
    robot, position = bundled("ur5"), [0.4, 0.1, 0.3]
    exact = make_pose(position, rpy=[0, pi / 2, 0])
    for sign in (1, -1):
        pose = make_pose(position, quaternion_xyzw=sign * np.array([0, 0.707, 0, 0.707]))
        assert_sound(robot, robot.inverse_kinematics(pose, all_solutions=True), exact)
    eighth = make_pose(position, rpy=[0, pi / 4, 0])
    assert_sound(robot, robot.inverse_kinematics(eighth.round(3)), eighth)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": np.eye(3)[:2, :2]}, r"shape \(2, 2\).*pose.*position"),
        ({"target": "up"}, "target must be real numbers"),
        ({"target": [0, nan, 0]}, r"target\[1\] is nan"),
        ({"target": np.full((4, 4), inf)}, r"target\[0, 0\] is inf"),
        ({"target": [1e200, 0, 0]}, "m away"),
        ({"target": np.diag([2.0, 1, 1, 1])}, "not a rotation"),
        ({"target": np.diag([0.0, 0, 0, 1])}, "not a rotation"),
        ({"target": np.diag([-1.0, 1, 1, 1])}, "reflection"),
        ({"target": make_pose([1, 2, 3]).T}, "transposed"),
        ({"seed": [0]}, "seed has 1 value but needs 6"),
        ({"seed": [0, 0, nan, 0, 0, 0]}, r"seed\[2\] is nan"),
        ({"seed": [1e300] * 6}, "seed has a value beyond"),
        ({"target": np.zeros((3, 3)), "seed": np.zeros((2, 6))}, "leading dimensions"),
        ({"frame": "tool"}, "Did you mean 'tool0'"),
        ({"frame": ["tool0"]}, "unknown frame"),
        ({"approach": [0, 0, 1]}, "goes with a target position"),
        ({"target": [0, 0, 1], "approach_axis": [0, 0, 1]}, "needs `approach`"),
        ({"target": [0, 0, 1], "approach": [0, 0, 0]}, "approach is zero"),
        ({"approach_axis": [0, 0]}, "approach_axis has 2 values"),
        ({"position_tolerance": 0}, "position_tolerance must be a number above zero"),
        ({"orientation_tolerance": [1, 2]}, "orientation_tolerance must be a number"),
        ({"timeout": nan}, "timeout must be a number above zero"),
        ({"all_solutions": "no"}, "all_solutions must be True or False"),
    ],
)
def test_a_bad_request_names_its_cause(arguments, cause):
    with pytest.raises(RobotDynamicsError, match=cause):
        bundled("ur5").inverse_kinematics(**{"target": np.eye(4), **arguments})
