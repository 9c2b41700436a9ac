"""The demo's moves among obstacles. No ROS is needed."""

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.bringup import settings
from robot_dynamics.bringup.start_pose import free_start
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.nodes.demo.errand import errand
from robot_dynamics.nodes.demo.tour import free_tour
from robot_dynamics.planning import Box, CollisionChecker, Scene, plan_path


@pytest.mark.parametrize("name", ["gripper_arm", "ur5"])
def test_an_arm_carries_the_can_away_and_back_on_free_paths(name):
    robot, scene = Robot.load(name), Scene.load("shelf")
    launched = free_start(robot, settings.with_defaults("planner", {"scene": "shelf"}), ())
    start = q = np.array(launched.positions or np.zeros(robot.dof))
    allowed = [tuple(pair.split("=")) for pair in launched.allowed]
    checker, places = CollisionChecker(robot, scene).with_allowed(allowed), []
    for step in errand(checker, start):
        for cargo in step.attach:
            reach = checker.scene[cargo].pose[:3, 3] - robot.forward_kinematics(q)[:3, 3]
            assert np.linalg.norm(reach) < 0.07
            checker = checker.with_grasped(cargo, q)
        for left in step.detach:
            checker = checker.with_released(left.name, q)
            assert checker.scene[left.name].pose == pytest.approx(left.pose, abs=1e-4)
            places.append(left.pose)
        assert plan_path(checker, q, step.q), step.place
        q = step.q
    away, back = places
    assert np.linalg.norm(away[:3, 3] - back[:3, 3]) > 0.2 and away[2, 2] == pytest.approx(1)
    assert back == pytest.approx(scene[cargo].pose, abs=1e-4)
    assert q == pytest.approx(start)


def test_with_nothing_to_carry_it_tours_free_poses():
    scene = Scene([Box([0.4, 0.4, 1], make_pose([0, -2, 0]))])
    checker, start = CollisionChecker(Robot.load("two_link"), scene), np.zeros(2)
    assert errand(checker, start) == []
    stops = free_tour(checker, start)
    assert len(stops) == 4 and all(plan_path(checker, start, q) for q in stops)
    assert np.ptp(checker.robot.forward_kinematics(stops)[:, :3, 3], axis=0).max() > 1
