"""Singularity measures, joint velocities and the analytic Jacobian."""

from math import inf, nan, pi, sin

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ik import bundled, configurations, random_arm

from robot_dynamics import Robot, RobotDynamicsError, to_euler

UR5, PANDA, TWO_LINK = (bundled(name, "python") for name in ("ur5", "panda", "two_link"))
REGULAR, STRAIGHT_WRIST = [0.3, -1.2, 1.5, -0.9, 1.1, 0.4], [0.3, -1.2, 1.5, -0.9, 0, 0.4]
TWIST = np.array([0.1, -0.2, 0.05, 0.3, 0.1, -0.4])


def test_measures_of_a_regular_configuration():
    jacobian, found = UR5.jacobian(REGULAR), UR5.singularity(REGULAR)
    assert (found.rank, found.singular, found.lost_directions.shape) == (6, False, (0, 6))
    assert_allclose(found.determinant, np.linalg.det(jacobian))
    assert_allclose(found.manipulability, np.sqrt(np.linalg.det(jacobian @ jacobian.T)))
    assert_allclose(found.condition_number, np.linalg.cond(jacobian))


def test_a_straight_wrist_loses_one_direction():
    found = UR5.singularity(STRAIGHT_WRIST)
    assert (found.rank, found.singular, found.condition_number) == (5, True, inf)
    assert_allclose(found.lost_directions @ UR5.jacobian(STRAIGHT_WRIST), [[0] * 6], atol=1e-12)
    assert_allclose(np.linalg.norm(found.lost_directions), 1)


def test_two_links_lose_the_direction_along_the_arm_and_not_the_one_they_never_had():
    bent = TWO_LINK.singularity([0.3, 0.8], position_only=True)
    assert not bent.singular
    assert_allclose(bent.manipulability, 2 * 1 * sin(0.8))
    stretched = TWO_LINK.singularity([pi / 2, 0], position_only=True)
    assert (stretched.rank, stretched.singular) == (1, True)
    assert_allclose(stretched.lost_directions, [[0, 1, 0]], atol=1e-9)


def test_a_rank_that_is_never_higher_is_no_singularity():
    found = bundled("scara", "python").singularity([0.3, 0.8, 0.1, 0.05], point=[0.1, 0, 0])
    assert (found.rank, found.singular) == (4, False)
    assert not UR5.singularity(REGULAR, UR5.base).singular


def test_a_gripper_is_no_part_of_the_arm():
    finger = (
        '<link name="finger"/><joint name="grip" type="continuous">'
        '<parent link="tool0"/><child link="finger"/></joint></robot>'
    )
    robot = Robot.from_urdf(
        UR5.to_urdf().replace("</robot>", finger), tip="tool0", backend="python"
    )
    q = [*REGULAR, 0.2]
    assert_allclose(robot.singularity(q).determinant, UR5.singularity(REGULAR).determinant)
    qd = robot.joint_velocities(q, TWIST, method="inverse", null_space_goal=[0] * 6 + [0.7])
    assert_allclose(qd, [*np.linalg.solve(UR5.jacobian(REGULAR), TWIST), 0.7])


def test_measures_of_a_batch():
    found = UR5.singularity([REGULAR, STRAIGHT_WRIST])
    assert found.rank.tolist() == [6, 5] and found.singular.tolist() == [False, True]
    assert [len(lost) for lost in found.lost_directions] == [0, 1]
    assert_allclose(found.condition_number, [UR5.singularity(REGULAR).condition_number, inf])


def test_the_three_methods():
    q = configurations(PANDA, 3)
    jacobian = PANDA.jacobian(q)
    assert_allclose(PANDA.joint_velocities(q, TWIST), np.linalg.pinv(jacobian) @ TWIST)
    damped = jacobian[0].T @ np.linalg.solve(jacobian[0] @ jacobian[0].T + 0.04 * np.eye(6), TWIST)
    assert_allclose(PANDA.joint_velocities(q[0], TWIST, method="damped", damping=0.2), damped)
    where = {"axes": "local", "point": [0, 0.1, 0.2]}
    qd = UR5.joint_velocities(REGULAR, TWIST, method="inverse", **where)
    assert_allclose(UR5.jacobian(REGULAR, **where) @ qd, TWIST)
    qd = TWO_LINK.joint_velocities([0.3, 0.8], [0.1, 0.2, 0], method="inverse")
    assert_allclose(TWO_LINK.jacobian([0.3, 0.8])[:2] @ qd, [0.1, 0.2])


@pytest.mark.parametrize("method", ["pseudo_inverse", "damped"])
def test_a_null_space_goal_leaves_the_twist(method):
    q, goal = configurations(PANDA, 2)
    plain = PANDA.joint_velocities(q, TWIST, method=method)
    added = PANDA.joint_velocities(q, TWIST, method=method, null_space_goal=goal) - plain
    self_motion = np.linalg.svd(PANDA.jacobian(q))[2][-1]
    assert_allclose(added, self_motion * (self_motion @ goal), atol=1e-12)
    assert np.abs(UR5.joint_velocities(STRAIGHT_WRIST, TWIST, method=method)).max() < 10


@pytest.mark.parametrize(
    ("robot", "q", "options", "cause"),
    [
        (UR5, STRAIGHT_WRIST, {"method": "inverse"}, "singular"),
        (PANDA, [1] * 7, {"method": "inverse"}, "7 joints serve 6"),
        (TWO_LINK, [1, 1], {"method": "inverse"}, "can't make this twist"),
        (UR5, REGULAR, {"method": "pinv"}, "unknown method"),
        (UR5, REGULAR, {"damping": -1}, "damping must be"),
        (UR5, REGULAR, {"twist": [1, 2]}, "twist has 2 values"),
        (UR5, REGULAR, {"twist": [nan] * 6}, "must be finite"),
        (UR5, REGULAR, {"twist": [1.7e308] * 6}, "overflows"),
        (UR5, REGULAR, {"null_space_goal": [1]}, "null_space_goal has 1 value"),
        (UR5, [REGULAR] * 2, {"twist": [TWIST] * 3}, "leading dimensions"),
    ],
)
def test_refused_velocities(robot, q, options, cause):
    with pytest.raises(RobotDynamicsError, match=cause):
        robot.joint_velocities(q, **{"twist": TWIST, **options})


@pytest.mark.parametrize("sequence", ["rpy", "ZYZ", "ZXZ", "XYZ", "ZYX", "zyz", "yxz", "zxy"])
def test_the_analytic_jacobian_is_the_derivative_of_the_angles(sequence):
    robot = random_arm("RPMRR")
    q = configurations(robot, 10)

    def coordinates(at):
        pose = robot.forward_kinematics(at)
        return np.hstack([pose[:, :3, 3], to_euler(pose, sequence)])

    steps = 1e-6 * np.eye(robot.dof)
    expected = np.stack([coordinates(q + h) - coordinates(q - h) for h in steps], axis=-1) / 2e-6
    assert_allclose(robot.analytic_jacobian(q, sequence=sequence), expected, atol=1e-6)


def test_gimbal_lock_is_refused():
    with pytest.raises(RobotDynamicsError, match="gimbal lock"):
        TWO_LINK.analytic_jacobian([0.3, 0.8], sequence="ZYZ")
