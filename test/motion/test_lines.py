from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.limit_use import use_of

from robot_dynamics import Robot, RobotDynamicsError, make_pose
from robot_dynamics.motion import LineBlocked, plan_line, plan_lines
from robot_dynamics.planning import Box, CollisionChecker, Scene, Sphere

UR5 = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
PANDA = np.array([0, -0.4, 0, -2, 0, 1.8, 0.5])
arm = cache(Robot.load)


def moved(pose, shift=(0, 0, 0), turn=(0, 0, 0)):
    result = pose.copy()
    result[:3, 3] += shift
    result[:3, :3] = Rotation.from_rotvec(turn).as_matrix() @ pose[:3, :3]
    return result


def positions(motion):
    return motion.sample(np.linspace(0, motion.duration, 3001)).q


def straight(robot, start, target, **options):
    """Plan a line, check it against the line and the limits, and return its joint positions."""
    motion = plan_line(robot, start, target, **options)
    q, first = positions(motion), robot.forward_kinematics(start)
    poses, is_pose = robot.forward_kinematics(q), np.ndim(target) == 2
    offsets = poses[:, :3, 3] - first[:3, 3]
    whole = (target[:3, 3] if is_pose else target) - first[:3, 3]
    if is_pose:
        turns = Rotation.from_matrix(np.vstack((poses, [target]))[:, :3, :3] @ first[:3, :3].T)
        offsets = np.hstack((offsets, turns.as_rotvec()[:-1]))
        whole = np.append(whole, turns.as_rotvec()[-1])
    shares = offsets @ whole / (whole @ whole)
    assert_allclose(offsets, np.outer(shares, whole), atol=1.5e-6)
    assert_allclose(offsets[-1], whole, atol=1.5e-6)
    assert_allclose(q[0], start, atol=1e-9)
    assert (q >= np.minimum(robot.lower_limits, start) - 1e-6).all()
    assert (q <= np.maximum(robot.upper_limits, start) + 1e-6).all()
    assert max(use_of(robot, motion)) <= 1
    assert motion.duration < 12
    return q


def test_the_puma_rises_from_its_singular_zero_without_turning_its_wrist():
    robot, start = arm("puma560"), np.zeros(6)
    q = straight(robot, start, moved(robot.forward_kinematics(start), [0, 0, 0.05]))
    assert_allclose(q[:, [3, 5]], 0, atol=1e-7)


def test_a_finger_measured_just_past_its_limit_does_not_stop_a_line():
    robot, start = arm("gripper_arm"), [0.2, 0.4, 0.8, 0.1, 0.7, 0.2, -1e-5]
    q = straight(robot, start, moved(robot.forward_kinematics(start), [0, 0, 0.03]))
    assert_allclose(q[:, 6], -1e-5)


def test_an_arm_joint_past_its_limit_may_only_go_back():
    robot = arm("ur5").with_limits(upper=[UR5[0] - 1e-4, 6, 3, 6, 6, 6])
    pose = robot.forward_kinematics(UR5)
    straight(robot, UR5, moved(pose, [0, 0.05, 0]))
    straight(robot, UR5, moved(pose, [0, 0, 0.05]))
    with pytest.raises(LineBlocked, match=r"at 1% .* joint limit \(shoulder_pan_joint at"):
        plan_line(robot, UR5, moved(pose, [0, -0.05, 0]))


@pytest.mark.parametrize("profile", ["quintic", "fastest"])
@pytest.mark.parametrize(
    ("start", "target"),
    [
        ([0, 0], [2, 0, 0]),
        ([0, 0], [2, 1, 0]),
        ([0, 1], [3, 0, 0]),
        ([0, np.pi], [2, 1, 0]),
        ([0, 1e-4], [2, 0, 0]),
    ],
)
def test_a_line_starts_or_ends_at_the_edge_of_the_workspace(start, target, profile):
    straight(arm("two_link"), start, np.array(target), profile=profile)


@pytest.mark.parametrize("wrist", [0, 1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("name", ["ur5", "puma560"])
def test_a_singular_wrist_turns_in_place_to_where_the_line_can_start(name, wrist):
    robot, start = arm(name), np.array([0.3, -0.7, 0.9, 0.4, wrist, 0.2])
    pose = robot.forward_kinematics(start)
    for shift, turn in ([0.03, 0.05, 0], [0, 0, 0]), ([0, 0, 0.02], [0.2, 0.1, 0.1]):
        straight(robot, start, moved(pose, shift, turn))


@pytest.mark.parametrize("start", [np.zeros(6), [0, -np.pi / 2, 0, -np.pi / 2, 0, 0]])
def test_the_ur5_leaves_a_double_singularity(start):
    pose = arm("ur5").forward_kinematics(start)
    straight(arm("ur5"), start, moved(pose, -0.15 * pose[:3, 3] * [1, 0, 1]))


@pytest.mark.parametrize(
    ("name", "eighths", "rise"),
    [("puma560", [-2, 0, 2, 1, 0, 0], 0.05), ("rx90", [1, 2, -2, 2, 0, 2], -0.05)],
)
def test_a_line_runs_along_the_shoulder_singularity_from_a_singular_wrist(name, eighths, rise):
    start = np.pi / 4 * np.array(eighths)
    straight(arm(name), start, moved(arm(name).forward_kinematics(start), [0, 0, rise]))


@pytest.mark.parametrize("miss", [0, 1e-8, 1e-5, 1e-3])
def test_a_line_passes_over_the_shoulder(miss):
    robot = arm("five_axis").with_limits(lower=-7, upper=7)
    start = robot.inverse_kinematics([0.1, miss, 0.45], [0, -1.5, 1, 0, 0]).solutions[0]
    q = straight(robot, start, np.array([-0.113, miss, 0.45]))
    assert abs(q[-1, 0] - q[0, 0]) == pytest.approx(np.pi * (miss > 1e-6), abs=0.03)


def through_the_wrist(robot, miss):
    singular = np.array([0.3, -0.7, 0.9, 0, 0, 0.2])
    pose, across = robot.forward_kinematics(singular), robot.jacobian(singular)[3:, 4]
    aside = np.cross(across, pose[:3, 2]) * miss
    first, last = (moved(moved(pose, turn=aside), turn=across * angle) for angle in (0.3, -0.25))
    return robot.inverse_kinematics(first, singular + 0.3 * np.eye(6)[4]).solutions[0], last


@pytest.mark.parametrize("miss", [0, 1e-4, 1e-2])
def test_a_line_passes_the_wrist_singularity_slowing_only_there(miss):
    robot = arm("puma560").with_limits(acceleration=10)
    q = straight(robot, *through_the_wrist(robot, miss))
    assert abs(q[-1, 3] - q[0, 3]) == pytest.approx(np.pi * (miss > 0), abs=0.1)


def test_a_wrist_that_cannot_bend_back_turns_over_at_the_singularity():
    puma = arm("puma560")
    robot = puma.with_limits(lower=[*puma.lower_limits[:4], -0.1, puma.lower_limits[5]])
    q = straight(robot, *through_the_wrist(robot, 0))
    assert q[-1, 4] == pytest.approx(0.25, abs=0.01)


def test_a_spare_joint_keeps_the_arm_off_a_limit():
    panda = arm("panda")
    target = moved(panda.forward_kinematics(PANDA), [0, 0.35, 0])
    assert straight(panda, PANDA, target)[:, 0].max() > 0.2
    robot = panda.with_limits(upper=[0.1, *panda.upper_limits[1:]])
    assert straight(robot, PANDA, target)[:, 0].max() < 0.09


def test_a_line_that_is_blocked_says_where_and_by_what():
    robot = arm("ur5")
    pose = robot.forward_kinematics(UR5)
    table = Box([0.4, 0.4, 0.01], make_pose(pose[:3, 3] - [0, 0, 0.25]), name="table")
    checker = CollisionChecker(robot, Scene([table]))
    straight(robot, UR5, moved(pose, [0, 0, -0.1]), checker=checker)
    with pytest.raises(LineBlocked, match=r"at \d+% .* is blocked: \w+ and table") as caught:
        plan_line(robot, UR5, moved(pose, [0, 0, -0.4]), checker=checker)
    assert_allclose(
        caught.value.reached, moved(pose, [0, 0, -0.4 * caught.value.fraction]), atol=1e-9
    )
    last = straight(robot, UR5, moved(caught.value.reached, [0, 0, 1e-3]), checker=checker)[-1]
    assert checker.clearance(last) < 2e-3


def test_a_spare_joint_takes_the_elbow_round_an_obstacle():
    robot = arm("panda")
    target = moved(robot.forward_kinematics(PANDA), [0, 0.35, 0])
    plain = straight(robot, PANDA, target)
    elbow = robot.forward_kinematics(plain[-1], "link4")[:3, 3]
    checker = CollisionChecker(robot, Scene([Sphere(0.02, make_pose(elbow))]))
    assert checker.collides(plain).any()
    assert not checker.collides(straight(robot, PANDA, target, checker=checker)).any()


@pytest.mark.parametrize("profile", ["quintic", "blended", "fastest"])
def test_a_line_keeps_to_acceleration_jerk_and_tool_speed(profile):
    robot = arm("ur5").with_limits(acceleration=2, jerk=15)
    target = moved(robot.forward_kinematics(UR5), [0.1, 0.3, -0.2], [0.3, 0, 0])
    straight(robot, UR5, target, profile=profile, speed=1)
    line = plan_line(robot, UR5, target, profile=profile, tool_speed=0.1)
    q, qd, _ = line.sample(np.linspace(0, line.duration, 999))
    assert 0.097 < np.linalg.norm(robot.jacobian(q)[:, :3] @ qd[..., None], axis=1).max() <= 0.1


def square(pose, turn=0.0):
    corners = [0.2, 0, 0], [0.2, 0.2, 0], [0.2, 0.2, 0], [0, 0.2, 0], [0, 0, 0]
    return np.array([moved(pose, c, np.multiply(c[::-1], turn)) for c in corners])


@pytest.mark.parametrize("profile", ["fastest", "quintic"])
@pytest.mark.parametrize("blend", [0, 0.002, 0.04, 5])
@pytest.mark.parametrize("turn", [0, 2])
def test_lines_are_straight_but_for_their_blends(turn, blend, profile):
    robot = arm("ur5").with_limits(acceleration=8)
    pose = robot.forward_kinematics(UR5)
    targets = square(pose, turn)
    motion = plan_lines(robot, UR5, targets, blend=blend, profile=profile)
    assert max(use_of(robot, motion)[:2]) <= 0.75 * 1.001
    q, qd, _ = motion.sample(np.linspace(0, motion.duration, 5001))
    poses = robot.forward_kinematics(q)
    assert_allclose(poses[-1], pose, atol=1e-6)
    x, y, z = (poses[:, :3, 3] - pose[:3, 3]).T
    to_corners = np.linalg.norm(poses[:, None, :3, 3] - targets[:-1, :3, 3], axis=-1)
    on_a_side = np.abs([x, y, x - 0.2, y - 0.2]).min(axis=0) < 1e-6
    assert np.abs(z).max() < 1e-6 and on_a_side[to_corners.min(axis=1) > blend].all()
    assert to_corners.min(axis=0).max() < min(blend, 0.1) / 4 + 1e-5
    if blend:
        assert np.abs(qd[500:-500]).max(axis=1).min() > 1e-3
    else:
        assert_allclose(poses[to_corners.argmin(axis=0)], targets[:-1], atol=1e-4)


def test_blends_save_time_and_take_positions_and_reversals():
    robot = arm("ur5").with_limits(acceleration=8)
    corners = square(robot.forward_kinematics(UR5))[:, :3, 3]
    times = [plan_lines(robot, UR5, corners, blend=blend).duration for blend in (0, 0.05)]
    assert times[1] < 0.9 * times[0]
    assert max(use_of(robot, plan_lines(robot, UR5, corners[[0, -1, 0]]))) <= 1


def test_a_line_to_where_the_frame_is_stays_there():
    pose = arm("ur5").forward_kinematics(UR5)
    assert_allclose(positions(plan_line(arm("ur5"), UR5, pose)), np.tile(UR5, (3001, 1)))
    assert plan_lines(arm("ur5"), UR5, [pose, pose]).duration == 0


def test_a_given_duration_is_kept_past_a_singularity():
    assert plan_line(arm("two_link"), [0, 0], [2, 0, 0], 7).duration == 7


def test_bad_lines_are_named():
    robot = arm("ur5")
    pose = robot.forward_kinematics(UR5)
    with pytest.raises(RobotDynamicsError, match="For several, use plan_lines"):
        plan_line(robot, UR5, square(pose))
    with pytest.raises(RobotDynamicsError, match=r"targets has shape \(4, 4\)"):
        plan_lines(robot, UR5, pose)
    with pytest.raises(RobotDynamicsError, match="blend is -1"):
        plan_lines(robot, UR5, [pose], blend=-1)
    with pytest.raises(RobotDynamicsError, match="checker must be"):
        plan_line(robot, UR5, pose, checker=Scene())
    with pytest.raises(LineBlocked, match=r"at 15% .* another branch"):
        plan_lines(robot, UR5, [moved(pose, [0, 0, 0.2]), moved(pose, [0, 0, 2])], blend=0)
