"""Paths and motions: where they go, what they respect, and why there is none."""

import os
import signal
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from support.scenes_made_up import at, chain_urdf, clutter, gantry, limit, random_states, rod

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.planning import (
    AnyOf,
    Box,
    CollisionChecker,
    Scene,
    Sphere,
    plan_motion,
    plan_path,
    time_path,
)

LONG = 100.0
START, GOAL = [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]
PLATE = Box([0.003, 1, 5], at(0.5, 0, 0), "plate")
WALL = Box([0.003, 5, 5], at(0.5, 0, 0), "wall")


def along(waypoints, count=400):
    return np.linspace(waypoints[:-1], waypoints[1:], count).reshape(-1, waypoints.shape[1])


@pytest.fixture(scope="module")
def turntable():
    return CollisionChecker(
        Robot.from_urdf(chain_urdf(("continuous", "0 0 0", "0 0 1", "", rod(1))))
    )


@pytest.mark.parametrize("backend", ["c", "python"])
def test_the_way_around_a_thin_plate_is_short_and_repeatable(backend):
    checker = gantry(backend).with_scene([PLATE])
    path = plan_path(checker, START, GOAL, LONG)
    assert 2**0.5 < path.length < 1.15 * 2**0.5
    assert path.waypoints[[0, -1]].tolist() == [START, GOAL]
    assert gantry().with_scene([PLATE]).clearance(along(path.waypoints)).min() > 9e-4
    assert plan_path(checker, START, GOAL, LONG).waypoints.tolist() == path.waypoints.tolist()
    assert plan_path(checker, START, GOAL, LONG, seed=-1).length != path.length


def test_an_open_way_is_one_line_and_no_way_is_one_of_no_length():
    assert plan_path(gantry(), START, GOAL).waypoints.tolist() == [START, GOAL]
    assert (
        plan_path(gantry(), START, START).length
        == plan_motion(gantry(), START, START).duration
        == 0
    )


def test_paths_and_motions_of_an_awkward_tree_are_free_and_inside_the_limits(awkward):
    checker, robot = awkward.with_scene(clutter(0)).with_padding(0.005), awkward.robot
    states = random_states(robot, 100)
    start, *goals = states[~checker.collides(states)][:16]
    paths = [plan_path(checker, start, goal, LONG) for goal in goals]
    assert sum(len(path.waypoints) > 2 for path in paths) >= 3
    for path, goal in zip(paths, goals, strict=True):
        motion = time_path(checker, path.waypoints, speed=0.5)
        q, qd, _ = motion.sample(np.linspace(0, motion.duration, 2000))
        assert not checker.collides(np.vstack((q, along(path.waypoints)))).any()
        assert ((q >= robot.lower_limits) & (q <= robot.upper_limits)).all()
        assert (np.abs(qd) <= 0.501 * robot.velocity_limits).all()
        np.testing.assert_allclose(robot.frame_poses(q[-1]), robot.frame_poses(goal), atol=1e-9)


def test_a_motion_rounds_its_corners_unless_there_is_no_room():
    corner = [START, [0.4, 0, 0], [0.4, 0, 0], [0.4, 0.4, 0]]
    lowest = []
    for gap in (0.2, 0.0100025):
        block = Box([0.2, 0.2, 1], at(0.3 - gap, 0.1 + gap, 0))
        motion = time_path(gantry().with_scene([block]), corner)
        q = motion.sample(np.linspace(0, motion.duration, 2000)).q
        assert not gantry().with_scene([block]).collides(q).any()
        lowest.append(np.linalg.norm(q - corner[1], axis=1).min())
    assert lowest[0] > 0.03
    assert lowest[1] < 0.01


def test_a_start_very_near_an_obstacle_can_be_left():
    checker = gantry().with_scene([PLATE])
    assert plan_motion(checker, [0.48849, 0, 0], [0.51151, 0, 0], LONG).duration > 1


def test_a_continuous_joint_goes_the_short_way_or_else_the_long_way(turntable):
    assert plan_path(turntable, [3], [-3]).waypoints[-1] == pytest.approx([2 * np.pi - 3])
    post = turntable.with_scene([Sphere(0.05, at(-0.5, 0, 0))])
    path = plan_path(post, [3 + 20 * np.pi], [-3], LONG)
    assert path.waypoints[:, 0] - 20 * np.pi == pytest.approx([3, -3])


def test_a_mimic_joint_is_swept_and_kept_inside_its_own_limits():
    follower = limit(-1, 1) + '<mimic joint="joint2" multiplier="10"/>'
    text = chain_urdf(
        ("prismatic", "0 0 0", "0 1 0", limit(0, 1), ""),
        ("revolute", "0 0 0", "1 0 0", limit(-3, 3), ""),
        ("prismatic", "0 0 0", "1 0 0", follower, '<geometry><sphere radius="0.01"/></geometry>'),
    )
    checker = CollisionChecker(Robot.from_urdf(text), [Box([0.003, 0.6, 1])])
    path = plan_path(checker, [0, -0.09], [0, 0.09], LONG)
    assert path.waypoints[:, 0].max() > 0.3
    assert np.abs(path.waypoints[:, 1]).max() <= 0.1
    with pytest.raises(RobotDynamicsError, match="goal: joint3 at 2 is outside"):
        plan_path(checker, [0, -0.09], [0, 0.2])


def test_a_pose_goal_takes_a_free_solution_and_moves_only_the_named_joints():
    robot = Robot.load("gripper_arm")
    checker, start = CollisionChecker(robot, Scene.load("shelf")), [0, 0, 0, 0, 0, 0, 0.04]
    grip = at(0.55, 0.05, 0.272, [0, np.pi / 2, 0])
    path = plan_path(checker, start, grip, LONG, joints=robot.joint_names[:6])
    np.testing.assert_allclose(robot.forward_kinematics(path.waypoints[-1]), grip, atol=1e-6)
    assert set(path.waypoints[:, 6]) == {0.04}
    closed = plan_path(checker, np.zeros(7), grip, LONG)
    assert (closed.status.name, "can" in closed.message) == ("GOAL_IN_COLLISION", True)
    assert plan_path(checker, start, at(2, 0, 0)).status.name == "UNREACHABLE"


def test_a_position_with_a_held_joint_and_any_of_several_goals():
    checker, joints = gantry().with_scene([PLATE]), ["joint2", "joint3"]
    path = plan_path(checker, [0.2, 0, 0], [0.2, 1, 1], LONG, position_only=True, joints=joints)
    np.testing.assert_allclose(path.waypoints, [[0.2, 0, 0], [0.2, 1, 1]], atol=1e-9)
    assert not plan_path(checker, START, [0.2, 1, 1], position_only=True, joints=joints)
    goals = AnyOf([[0.5, 0, 0], GOAL, [-1.5, 0, 0]])
    assert plan_path(checker.with_scene([WALL]), START, goals).waypoints[-1, 0] == -1.5


@pytest.mark.parametrize(
    ("start", "goal", "status", "words"),
    [
        ([0.5, 0, 0], GOAL, "START_IN_COLLISION", "At the start, link3 and wall touch."),
        (START, [0.48, 0, 0], "GOAL_IN_COLLISION", "8.5 mm apart, within the padding of 10 mm"),
        (START, GOAL, "NOT_FOUND", "in 0.05 s. On the straight way, link3 and wall meet."),
    ],
)
def test_a_failure_names_the_pair(start, goal, status, words):
    checker = gantry().with_scene([WALL]).with_padding(0.01)
    path = plan_path(checker, start, goal, timeout=0.05)
    assert (path.status.name, path.waypoints.shape, bool(path)) == (status, (0, 3), False)
    assert words in path.message
    with pytest.raises(RobotDynamicsError, match="link3 and wall"):
        plan_motion(checker, start, goal, timeout=0.05)


def test_a_cancel_and_ctrl_c_end_a_hopeless_search():
    checker, calls = gantry().with_scene([WALL]), count()
    path = plan_path(checker, START, GOAL, np.inf, cancelled=lambda: next(calls) > 10)
    assert "cancelled" in path.message
    searching = threading.Event()
    sender = threading.Thread(
        target=lambda: searching.wait() and signal.raise_signal(signal.SIGINT)
    )
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sender.start()
            plan_path(checker, START, GOAL, np.inf, cancelled=searching.set)
    finally:
        signal.signal(signal.SIGINT, before)


def test_without_a_compiler_it_plans_with_one_warning(tmp_path):
    script = (
        "from support.scenes_made_up import *; from robot_dynamics.planning import plan_motion\n"
        "checker = gantry().with_scene([Mesh.from_triangles(*torus(0.02, 0.015, 8, 5))])\n"
        "print(checker.collides([[0, 0, 0], [0, 0, 0.1]]), end=' ')\n"
        "print(round(checker.clearance([0.1, 0, 0]), 3))\n"
        "print(plan_motion(checker, [0, 0, -1], [0, 0, 1], timeout=1000).duration > 0)"
    )
    folders = os.pathsep.join(str(Path(__file__).parents[k]) for k in (1, 2))
    changes = {
        "CC": "no-such-compiler",
        "ROBOT_DYNAMICS_CACHE": str(tmp_path),
        "PYTHONPATH": folders,
    }
    command = [sys.executable, "-W", "always", "-c", script]
    run = subprocess.run(command, env=os.environ | changes, capture_output=True, text=True)
    assert run.stdout == "[ True False] 0.055\nTrue\n", run.stderr
    assert run.stderr.count("Warning:") == 1


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (lambda c: plan_path(c, [0, 0, 3], GOAL), "start: joint3 at 3 is outside"),
        (lambda c: plan_path(c, START, [0, np.nan, 0]), r"goal\[1\] is nan"),
        (lambda c: plan_path(c, START, np.eye(3)), "goal has shape"),
        (lambda c: plan_path(c, START, AnyOf(np.empty((0, 3)))), "rows"),
        (lambda c: plan_path(c, START, GOAL, timeout=0), "timeout"),
        (lambda c: plan_path(c, START, GOAL, seed=0.5), "seed"),
        (lambda c: plan_path(c, START, GOAL, joints=["joint9"]), "unknown joint"),
        (lambda c: plan_path(c, START, GOAL, joints=["joint2"]), "joint1, which may not move"),
        (lambda c: plan_path(c.robot, START, GOAL), "CollisionChecker"),
        (lambda c: plan_motion(c, START, GOAL, speed=2), "speed"),
        (lambda c: time_path(c, [START, GOAL]), "not free: link3 and plate"),
    ],
)
def test_bad_input(call, fault):
    with pytest.raises(RobotDynamicsError, match=fault):
        call(gantry().with_scene([PLATE]))
