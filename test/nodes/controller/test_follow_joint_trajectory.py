"""The standard trajectory action, with the real type of control_msgs."""

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration, Time
from numpy.testing import assert_allclose
from support.arms import Arm, trajectory

pytestmark = pytest.mark.full_ros

NAMES = ["shoulder", "elbow"]


def send(ros, motion, feedback=None, on_path=None, at_goal=None, **fields):
    from control_msgs.action import FollowJointTrajectory
    from control_msgs.msg import JointTolerance

    for field, given in (("path_tolerance", on_path), ("goal_tolerance", at_goal)):
        fields[field] = [JointTolerance(name=n, position=x) for n, x in (given or {}).items()]
    goal = FollowJointTrajectory.Goal(trajectory=motion, **fields)
    return ros.send_goal(
        FollowJointTrajectory, "controller/follow_joint_trajectory", goal, feedback
    )


def code(ros, motion, **options):
    result = ros.goal_result(send(ros, motion, **options))
    assert result.error_string
    return result.error_code


def test_it_is_followed_with_feedback_and_a_faulty_one_gets_its_code(ros):
    arm, feedback = Arm(ros, "two_link"), []
    motion = trajectory(NAMES[::-1], (0.5, [0.1, 0.2], [0.2, 0.3]), (1.5, [0.2, 0.5], [0, 0]))
    assert code(ros, motion, feedback=feedback) == 0
    arm.catch_up()
    assert_allclose(arm.q, [0.5, 0.2], atol=1e-3)
    assert feedback[-1].joint_names == NAMES
    assert_allclose(feedback[-1].actual.positions, feedback[-1].desired.positions, atol=1e-3)

    old = trajectory(NAMES, (1, [0, 0]))
    assert code(ros, old, on_path={"elbow": -2.0}) == -1
    old.header.stamp = Time(sec=5)
    assert code(ros, old) == -3
    assert code(ros, trajectory(NAMES)) == 0
    assert code(ros, trajectory(NAMES, (1, [0, 0], [1, 0]))) == -1
    assert code(ros, trajectory(["shoulder", "knee"], (1, [0, 0]))) == -2


def test_tolerances(ros):
    Arm(ros, "two_link", simulator={"payload_mass": 1.0})  # The elbow sags by over 0.01.
    motion, soon = trajectory(NAMES, (0.5, [0.2, 0.2], [0, 0])), Duration(nanosec=200_000_000)
    assert code(ros, motion, on_path={"elbow": 1e-4}) == -4
    assert code(ros, motion, goal_time_tolerance=soon) == -5
    assert code(ros, motion, at_goal=dict.fromkeys(NAMES, -1.0)) == 0


def test_a_new_goal_aborts_the_running_one_and_a_cancel_ends_it(ros):
    Arm(ros, "two_link")
    feedback, slow = [], trajectory(NAMES, (1000, [1, 1], [0, 0]))
    first = send(ros, slow, feedback)
    ros.wait_until(lambda: feedback, "feedback")
    second = send(ros, slow)
    replaced = ros.result(first.get_result_async())
    assert (replaced.status, replaced.result.error_code) == (GoalStatus.STATUS_ABORTED, -1)
    assert ros.result(second.cancel_goal_async()).goals_canceling
    assert ros.result(second.get_result_async()).status == GoalStatus.STATUS_CANCELED


def test_a_stale_plan_is_approached_unless_it_has_a_path_tolerance(ros):
    from control_msgs.msg import JointTrajectoryControllerState

    arm, stale = Arm(ros, "two_link"), trajectory(NAMES, (0, [0.5, 0]), (1, [0, 0]))
    reports = ros.subscribe(JointTrajectoryControllerState, "controller/controller_state")
    assert code(ros, stale, on_path={"shoulder": 0.1}) == -4
    assert_allclose([state.position for state in arm.run_for(0.1)], 0, atol=1e-9)
    assert code(ros, stale) == 0
    arm.catch_up()
    assert_allclose(max(state.position[0] for state in arm.states), 0.5, atol=1e-3)
    report = max(reports, key=lambda report: report.reference.positions[0])
    assert report.joint_names == NAMES and report.output.effort[0] > 0
    assert_allclose(report.feedback.positions, [0.5, 0], atol=0.01)
    assert_allclose(report.error.positions, 0, atol=1e-3)
