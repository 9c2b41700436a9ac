"""Dragging, on arms of every length."""

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.codegen.kernel import Kernel
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.viz.target import Target
from robot_dynamics.viz.target_ik import Reach
from robot_dynamics.viz.tip_freedoms import Freedom
from robot_dynamics.viz.view import LAYERS, View


@pytest.mark.parametrize(
    ("name", "arrows", "rings", "full"),
    [
        ("one_link", 2, 0, False),
        ("two_link", 2, 0, False),
        ("cart_pole", 2, 0, False),
        ("scara", 3, 1, False),
        ("five_axis", 3, 3, False),
        ("ur5", 3, 3, True),
        ("panda", 3, 3, True),
    ],
)
def test_the_handles_are_the_motions_that_the_arm_has(name, arrows, rings, full):
    freedom = Freedom.of(Robot.load(name, backend="python"))
    assert (freedom.span, len(freedom.turns), freedom.full) == (arrows, rings, full)
    assert np.linalg.det(freedom.axes) == pytest.approx(1)


def drag(name, seed, change):
    """Return the pose asked for, the pose reached and the problem."""
    robot = Robot.load(name)
    start = robot.forward_kinematics(seed)
    asked = start.copy()
    asked[:3, :3], asked[:3, 3] = change[:3, :3] @ start[:3, :3], start[:3, 3] + change[:3, 3]
    q, problem = Reach(robot, 1.0).solve(asked, np.array(seed, dtype=float))
    return asked, robot.forward_kinematics(q), problem


def test_a_planar_arm_takes_the_point_in_its_plane():
    asked, reached, problem = drag("two_link", [0.3, 1.0], make_pose([-0.4, 0.2, 0.7]))
    assert not problem
    assert reached[:3, 3] == pytest.approx([*asked[:2, 3], 0], abs=1e-4)


def test_a_pendulum_points_at_the_target():
    _, reached, problem = drag("one_link", [0], make_pose([0, 1, 0]))
    assert not problem
    assert reached[:3, 3] == pytest.approx([0.5**0.5, 0.5**0.5, 0], abs=1e-3)


def test_a_scara_turns_as_asked_and_ignores_a_tilt():
    seed, shift = [0.2, 1.2, 0, 0], [-0.05, 0.05, 0.1]
    level, _, _ = drag("scara", seed, make_pose(shift, rpy=[0, 0, 1]))
    _, reached, problem = drag("scara", seed, make_pose(shift, rpy=[0.2, 0, 1]))
    assert not problem
    assert reached == pytest.approx(level, abs=0.02)
    assert reached[:3, 3] == pytest.approx(level[:3, 3], abs=1e-4)


def test_five_axes_meet_a_pose_that_they_can_and_else_its_position():
    seed = [0, -0.6, 1.2, 0.4, 0]
    asked, reached, _ = drag("five_axis", seed, make_pose([-0.1, 0, 0.05], rpy=[0, 0.5, 0]))
    assert reached == pytest.approx(asked, abs=1e-3)
    asked, reached, problem = drag("five_axis", seed, make_pose([-0.1, 0.1, 0]))
    assert not problem
    assert reached[:3, 3] == pytest.approx(asked[:3, 3], abs=1e-4)
    assert reached[:3, :3] == pytest.approx(asked[:3, :3], abs=0.3)


def test_the_arm_stretches_towards_a_target_out_of_reach():
    _, reached, problem = drag("two_link", [0, 0], make_pose([1, 3, 0]))
    assert problem == "Out of reach"
    assert reached[:3, 3] == pytest.approx([2.4, 1.8, 0], abs=0.15)


@pytest.mark.parametrize("name", ["ur5", "two_link"])
@pytest.mark.parametrize("share", [0.02, 0.1, 0.4])
def test_a_straight_elbow_bends_up(name, share):
    robot = Robot.load(name)
    straight = np.zeros(robot.dof)
    pose = robot.forward_kinematics(straight)
    pose[0, 3] *= 1 - share
    q, problem = View(robot, 0).reach.solve(pose, straight)
    rises = (robot.frame_poses(straight) - robot.frame_poses(q))[:, :3, 3] @ robot.gravity
    assert not problem
    assert rises.min() > -1e-2 and rises.max() > 0.1


def test_a_bent_elbow_stays_on_its_side():
    robot, down = Robot.load("two_link"), np.array([-0.3, 0.9])
    q, _ = Reach(robot, 3.0).solve(robot.forward_kinematics(down + 0.1), down)
    assert q == pytest.approx(down + 0.1, abs=1e-3)


@pytest.mark.parametrize("name", ["two_link", "five_axis", "ur5", "panda"])
def test_nothing_is_compiled_after_the_rehearsal(name, monkeypatch):
    view = View(Robot.load(name), 1.0)
    view.rehearse()
    monkeypatch.setattr(Kernel, "__init__", lambda *_, **__: pytest.fail("a kernel was built late"))
    for shift in np.random.default_rng(0).normal(size=(8, 3)) * 0.4 * view.stage.size:
        q, _ = view.reach.solve(make_pose(shift) @ view.robot.forward_kinematics(view.q), view.q)
        view.expect(np.array([view.q, q]), 0.0)
    for layer in LAYERS:
        view.draw(layer, 1.0)


def test_the_target_follows_others_goals_but_not_the_echo_of_its_own():
    robot = Robot.load("two_link")
    target = Target(robot, Reach(robot, 3.0))
    target.drag(make_pose([1, 1, 0]), held=False)
    assert target.next_goal(0.0) is None  # There is no controller yet.
    target.follow(np.array([0.3, 1.0]), 0.0)

    target.drag(make_pose([2, 1, 0]), held=True)
    first = target.next_goal(1.0)
    target.drag(make_pose([2, 1.2, 0]), held=True)
    assert target.next_goal(1.01) is None
    target.drag(make_pose([9, 0, 0]), held=False)
    last = target.next_goal(1.02)
    for echo in (first, last + 2 * np.pi):
        target.follow(echo, 1.1)
        assert (target.pose[0, 3], target.problem) == (9, "Out of reach")

    target.follow(np.array([np.pi / 2, 0]), 2.0)
    assert target.pose[:3, 3] == pytest.approx([0, 3, 0])
    assert not target.problem


def test_a_drag_that_never_ends_lets_go_of_the_target():
    robot = Robot.load("two_link")
    target = Target(robot, Reach(robot, 3.0))
    target.follow(np.array([0.3, 1.0]), 0.0)
    target.drag(make_pose([2, 1, 0]), held=True)
    target.next_goal(1.0)
    target.follow(np.zeros(2), 1.5)
    assert target.pose[0, 3] == 2
    target.follow(np.zeros(2), 10.0)
    assert (target.pose[0, 3], target.held) == (3, False)
