"""What becomes of a request that asks too much, seen on a simulated arm and in its plan."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench_arm import BenchArm, points

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.control.limits.admission import Admission
from robot_dynamics.motion import Sample, plan_move, quintic
from robot_dynamics.motion.waypoints import Waypoints

START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
GOAL = np.array([1.6, -0.5, 0.3, 0.4, -0.2, 1.5])
REST, WRIST = np.zeros(6), np.eye(6)[5]
ANY = np.full(6, np.inf)


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def admit(robot, given, now=None, policy="slow", delay=0.0):
    now = now or Sample(START, REST, REST)
    return Admission(robot, now, policy).trajectory(given.completed(now), delay, ANY)


def densely(trajectory):
    return trajectory.sample(np.linspace(0, trajectory.duration, 4001))


def sampled(trajectory, times, fields=3):
    return Waypoints(times, *trajectory.sample(times)[:fields])


@pytest.mark.parametrize("rates", [(), (REST,), (REST, REST)])
def test_three_radians_in_a_fifth_of_a_second_are_slowed(ur5, rates):
    arm = BenchArm(ur5, START)
    goal = arm.follow(points((0.2, START + 3 * WRIST, *rates)))
    assert arm.finish(goal) == "REACHED"
    assert "wrist_3_joint would reach" in goal.message and "velocity limit" in goal.message
    assert 2.5 < arm.fastest[5] <= 3.14 and arm.fastest[:5].max() < 0.01


def test_they_are_refused_or_followed_on_request(ur5):
    arm, fast = BenchArm(ur5, START), points((0.2, START + 3 * WRIST))
    running = arm.follow(points((1.0, START - WRIST, REST)))
    arm.run(0.3)
    refused = arm.follow(fast, "refuse")
    assert refused.outcome.name == "INVALID" and "over_limits is 'refuse'" in refused.message
    assert arm.finish(running) == "REACHED"
    followed = arm.follow(fast, "follow")
    assert arm.finish(followed) == "REACHED" and "broke a limit" in followed.message
    assert arm.fastest[5] > 15


@pytest.mark.parametrize("speed", [0.5, 1.5, 2.2, 2.6, 3.1])
@pytest.mark.parametrize("joint", [0, 5])
def test_the_feedback_does_not_pass_the_limit_at_the_start_of_a_line(ur5, joint, speed):
    arm = BenchArm(ur5, START)
    goal = arm.follow(points((0.5, START + np.eye(6)[joint] * speed / 2)))
    assert arm.finish(goal) == "REACHED" and arm.fastest.max() <= np.pi
    assert bool(goal.warning) == (speed > 2.3)


def test_a_first_point_away_from_the_arm_is_approached():
    arm, stale = BenchArm(Robot.load("two_link"), [0, 0]), points((0, [0.5, 0]), (1, [0, 0]))
    strict = arm.follow(stale, path_tolerance=0.1)
    assert strict.outcome.name == "OFF_PATH" and "starts 0.5 away" in strict.message
    arm.run(0.1)
    assert arm.fastest.max() < 1e-9
    goal = arm.follow(stale)
    assert arm.finish(goal) == "REACHED" and "starts 0.5 away" in goal.warning
    assert_allclose(max(q[0] for q, _ in arm.states), 0.5, atol=1e-3)
    assert arm.fastest.max() < np.pi


@pytest.mark.parametrize("first_time", [0.0, 0.001, 0.02])
@pytest.mark.parametrize("is_moving", [False, True])
def test_a_stale_dense_plan_keeps_its_pace_after_the_approach(ur5, first_time, is_moving):
    move = quintic(START + 1.5 * WRIST, GOAL, 2.0)
    times = np.linspace(0, 2, 101)
    given = Waypoints(times + first_time, *move.sample(times))
    plan = admit(ur5, given, Sample(START, -2.0 * is_moving * np.eye(6)[0], REST))
    assert np.abs(densely(plan.trajectory).qd).max() < 1.02 * np.pi
    ending = plan.trajectory.sample(plan.trajectory.duration - 2 + times)
    assert_allclose(ending.q, given.positions, atol=1e-9)


@pytest.mark.parametrize("fields", [2, 3])
@pytest.mark.parametrize("limits", [{}, {"acceleration": 8}, {"acceleration": 8, "jerk": 80}])
def test_the_fastest_profile_passes_as_it_is(ur5, limits, fields):
    robot = ur5.with_limits(**limits)
    move = plan_move(robot, START + 1e-4, GOAL, profile="fastest", speed=1.0)
    for times in move.knots, np.append(np.arange(0, move.duration, 0.01), move.duration):
        plan = admit(robot, sampled(move, times, fields), policy="refuse")
        assert_allclose(plan.trajectory.duration, move.duration)
        assert_allclose(plan.trajectory.sample(times).q, move.sample(times).q, atol=2e-4)


def test_a_replacement_that_is_under_way_already_is_joined_on_time(ur5):
    move, times = quintic(START, GOAL, 1.0), np.linspace(0.3, 1.0, 36)
    given = Waypoints(times - 0.3, *move.sample(times)[:2])
    plan = admit(ur5, given, move.sample(0.37), "refuse", delay=-0.07)
    assert_allclose(plan.trajectory.sample(times[4:] - 0.37).q, given.positions[4:], atol=1e-6)


@pytest.mark.parametrize("fields", [1, 2, 3])
@pytest.mark.parametrize("limits", [{"acceleration": 0.5}, {"jerk": 2.0}])
def test_acceleration_and_jerk_limits_slow_a_trajectory(ur5, limits, fields):
    given = sampled(quintic(START, GOAL, 1.5), np.linspace(0, 1.5, 31), fields)
    motion = admit(ur5.with_limits(**limits), given).trajectory
    accelerations = motion.sample(np.arange(0, motion.duration, 0.04)).qdd
    peak = np.abs(accelerations if "jerk" not in limits else np.diff(accelerations, axis=0) / 0.04)
    assert 0.5 < peak.max() / max(limits.values()) < 1.1


@pytest.mark.parametrize("count", [1, 20])
def test_slowed_lines_keep_their_corners(ur5, count):
    corners = START + np.outer([0, 1, 1, 0, 0], np.eye(6)[0]) + np.outer([0, 0, 1, 1, 1], WRIST)
    times = np.linspace(0, 0.8, 4 * count + 1)
    lines = np.transpose([np.interp(times, np.linspace(0, 0.8, 5), x) for x in corners.T])
    q, qd, _ = densely(admit(ur5, Waypoints(times, lines)).trajectory)
    assert np.abs(qd).max() < 1.02 * np.pi
    x, y = (q - START)[:, [0, 5]].T
    assert np.min(np.abs([y, x - 1, y - 1]), axis=0).max() < 1e-9
    assert all(np.abs(q - corner).max(axis=1).min() < 1e-4 for corner in corners)


def test_a_move_with_too_short_a_duration_is_slowed(ur5):
    def plan(duration, policy):
        admission = Admission(ur5, Sample(START, REST, REST), policy)
        return admission.move(lambda time: plan_move(ur5, START, GOAL, time), duration)

    assert plan(2.0, "refuse").trajectory.duration == 2.0
    assert plan(0.2, "follow").trajectory.duration == 0.2
    slowed = plan(0.2, "slow")
    assert "Slowed from 0.2 s" in slowed.warning
    assert np.abs(densely(slowed.trajectory).qd).max() < np.pi
    with pytest.raises(RobotDynamicsError, match="refuse"):
        plan(0.2, "refuse")


def test_effort_limits_slow_a_trajectory(ur5):
    robot = ur5.with_limits(velocity=np.inf)
    plan = admit(robot, points((0.2, GOAL, REST, REST)))
    use = np.abs(robot.inverse_dynamics(*densely(plan.trajectory))) / robot.effort_limits
    assert "effort limit" in plan.warning and 0.6 < use.max() < 1.02


def test_a_curve_that_bulges_past_a_position_limit_is_refused(ur5):
    near, outward = START + 1.7 * np.eye(6)[2], np.eye(6)[2]
    with pytest.raises(RobotDynamicsError, match="between the points, elbow_joint"):
        admit(ur5, points((3, near, outward), (6, near, REST)))


def test_a_last_velocity_is_rounding_or_needs_permission(ur5):
    at_rest = Sample(START, REST, REST)
    points((1, GOAL, 5e-5 * WRIST)).completed(at_rest).check(ur5)
    moving = points((2, GOAL, 0.5 * WRIST)).completed(at_rest)
    with pytest.raises(RobotDynamicsError, match=r"wrist_3_joint is 0\.5"):
        moving.check(ur5)
    moving.check(ur5, may_end_moving=True)
    motion = admit(ur5, moving, policy="refuse").trajectory
    assert_allclose(motion.sample(2.0).qd, 0.5 * WRIST, atol=1e-9)
    assert_allclose(motion.sample(motion.duration)[:2], [GOAL, REST], atol=1e-9)


def test_missing_values_are_filled_in():
    nan, start = np.nan, Sample(*np.zeros((3, 1)))
    mixed = points((1, [1], [nan]), (2, [3], [nan]), (3, [4], [0.5]), (4, [4], [nan]))
    assert_allclose(mixed.completed(start).velocities.ravel(), [0, 1, 0.5, 0])
    by_velocity = points((1, [nan], [2]), (2, [nan], [0]))
    assert_allclose(by_velocity.completed(start).positions.ravel(), [1, 2])
    by_acceleration = points((1, [nan], [nan], [2]), (2, [nan], [nan], [-4]))
    assert_allclose(by_acceleration.completed(start).positions.ravel(), [0.5, 1])


def test_a_jump_between_two_points_is_no_motion(ur5):
    jump = points((1, START, REST), (1 + 1e-8, GOAL, REST), (2, GOAL, REST))
    with pytest.raises(RobotDynamicsError, match="can't be slowed enough"):
        admit(ur5, jump)
