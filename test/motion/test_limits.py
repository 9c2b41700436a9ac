"""Every planned move keeps to the acceleration and jerk limits, takeovers and stops included."""

import runpy
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.limit_use import sampled, use_of
from support.small_robots import block

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.control import ComputedTorque
from robot_dynamics.motion import Sample, plan_line, plan_move, spline, time_optimal
from robot_dynamics.motion.joint_move import plan_stop

START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
PROFILES = ["quintic", "cubic", "blended", "cycloidal", "fastest"]
LIMITS = [{"acceleration": 3}, {"acceleration": 6, "jerk": 25}, {"acceleration": 9, "jerk": 2000}]


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


@pytest.mark.parametrize("profile", PROFILES)
def test_the_acceleration_limit_of_a_urdf_holds(profile):
    robot = Robot.from_urdf(
        """<robot name="one" version="1.2"><link name="base"/><link name="arm"/>
        <joint name="j" type="revolute"><parent link="base"/><child link="arm"/>
          <limit lower="-2" upper="2" effort="9" velocity="2" acceleration="0.5"/>
        </joint></robot>"""
    )
    move = plan_move(robot, [0], [1], profile=profile, speed=1)
    assert 0.47 < np.abs(sampled(move)[1].qdd).max() <= 0.5


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("limits", LIMITS)
def test_a_move_uses_its_share_of_the_limits(ur5, limits, profile):
    robot, goal = ur5.with_limits(**limits), START + np.linspace(-0.5, 0.8, 6)
    move = plan_move(robot, START, goal, profile=profile)
    assert 0.68 < max(use_of(robot, move)[:3]) <= 0.75
    assert_allclose(move.sample(move.duration).q, goal, atol=1e-9)


@pytest.mark.parametrize("first", ["quintic", "fastest"])
@pytest.mark.parametrize("limits", LIMITS)
def test_a_takeover_or_a_stop_at_any_moment_keeps_to_the_limits(ur5, limits, first):
    goal, random = START + np.array([2, -1, 1, 2, 0.2, -2]), np.random.default_rng(0)
    robot = ur5.with_limits(upper=np.maximum(goal, START + 1), **limits)
    running = plan_move(robot, START, goal, profile=first, speed=1)
    for moment in np.linspace(0.02, 0.98, 9):
        now, other = running.sample(moment * running.duration), START + random.uniform(-1, 1, 6)
        stop = plan_stop(robot, now)
        assert stop.duration < 2.5
        for motion in (
            stop,
            plan_move(robot, now, other, profile=random.choice(PROFILES[:2]).item()),
        ):
            assert_allclose(motion.sample(0.0), now, atol=1e-9)
            assert max(use_of(robot, motion, takes_over=True)) <= 1.001
            assert (sampled(motion)[1].q <= robot.upper_limits + 1e-6).all()


def test_an_arm_that_accelerates_from_rest_has_a_stop_under_a_jerk_limit():
    robot, now = block().with_limits(acceleration=2, jerk=4), Sample(*np.array([[0.0], [0], [2]]))
    for motion in plan_stop(robot, now), plan_move(robot, now, [-1]):
        assert_allclose(motion.sample(0.0), now)
        assert max(use_of(robot, motion, takes_over=True)) <= 1.001


def test_the_fastest_profile_is_faster_and_can_be_given_a_duration(ur5):
    times = [plan_move(ur5, START, START + 1, profile=p).duration for p in PROFILES]
    assert times[-1] < 0.8 * min(times[:-1])
    slow = plan_move(ur5, START, START + 1, 3, profile="fastest")
    assert slow.duration == 3
    assert_allclose(slow.sample(3.0).q, START + 1)
    weak = block(effort=10, axis="0 0 1")
    assert plan_move(weak, [0], [1], 3, profile="fastest").duration == 3
    with pytest.raises(RobotDynamicsError, match="Did you mean 'fastest'"):
        plan_move(ur5, START, START, profile="fast")


@pytest.mark.parametrize("profile", ["quintic", "fastest"])
def test_a_move_keeps_to_a_tool_speed(ur5, profile):
    q, qd, _ = sampled(plan_move(ur5, START, START + 1, profile=profile, tool_speed=0.25))[1]
    assert 0.24 < np.linalg.norm(ur5.jacobian(q)[:, :3] @ qd[..., None], axis=1).max() <= 0.25


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_the_controller_follows_the_fastest_moves_without_saturating(name):
    robot, random = Robot.load(name), np.random.default_rng(1)
    middle = START if name == "ur5" else np.array([0, -0.4, 0, -2, 0, 1.8, 0.5])
    points = middle + random.uniform(-0.8, 0.8, (5, robot.dof))
    target = robot.forward_kinematics(middle)[:3, 3] + [0.1, 0.2, -0.1]
    for motion in (
        time_optimal(robot, spline(np.arange(5), points), speed=0.95),
        plan_move(robot, points[0], points[1], profile="fastest", speed=0.95),
        plan_line(robot, middle, target, profile="fastest", speed=0.95),
    ):
        start, time = motion.sample(0.0).q, motion.duration + 0.1
        log = simulate(robot, start, time, controller=ComputedTorque(), trajectory=motion)
        assert 0.9 < np.abs(log.tau / robot.effort_limits).max() < 1
        assert np.abs(log.q - motion.sample(log.t).q).max() < 2e-3


def test_the_manuals_figure_has_a_limit_active_nearly_throughout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fastest.py"))
    assert names["nearest"].max() < 0.96
    assert (names["nearest"] > 0.92).mean() > 0.98
