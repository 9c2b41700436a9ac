"""The planner's scene in the views, and the target among obstacles."""

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.planning import Box, CollisionChecker, Cylinder, Mesh, Points, Scene, Sphere
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Dots
from robot_dynamics.viz.obstacles import Touch
from robot_dynamics.viz.stage import FIELD_OF_VIEW, Stage
from robot_dynamics.viz.surroundings import Surroundings
from robot_dynamics.viz.view import View

ROBOT = Robot.load("two_link")
BARE = CollisionChecker(ROBOT)
START = np.array([2.0, 1.0])


@pytest.fixture
def view(tmp_path):
    view = View(ROBOT, 1.0)
    view.surroundings = Surroundings(view.stage.size, tmp_path)
    view.observe(1.0, "", START, np.zeros(2))
    view.follow_arm(0.0)
    return view


def put(view, checker):
    view.surroundings.checker = checker
    view.target.avoid(checker)


def ball_at(q, frame=None):
    return BARE.with_scene(Scene([Sphere(0.2, ROBOT.forward_kinematics(q, frame), "ball")]))


def red(items):
    return [item for item in items if item.color[:3] == drawing.RED[:3]]


def test_every_kind_of_object_is_drawn_where_it_is(view):
    pose, corners = make_pose([0, -2, 0], rpy=[0, 0, np.pi / 2]), np.eye(3) / 2
    shapes = [
        Box([0.1, 0.2, 0.3], pose),
        Cylinder(0.1, 0.4, pose),
        Mesh.from_triangles(corners, [[0, 1, 2]], pose),
        Points([[0.5, 0, 0]], 0.05, pose),
    ]
    held = Sphere(0.1, make_pose([0.1, 0, 0]), "thing")
    put(view, BARE.with_scene(Scene(shapes)).with_attached(held))
    box, cylinder, mesh, dots, carried = items = view.draw("obstacles", 0)
    assert (box.shape.size, cylinder.shape.length) == ((0.1, 0.2, 0.3), 0.4)
    assert all(np.allclose(item.pose, pose) for item in (box, cylinder, mesh))
    assert Mesh(mesh.shape.path).vertices.sum(axis=0) == pytest.approx([0.5] * 3)
    assert dots.points == pytest.approx(np.array([[0, -1.5, 0]]))
    assert (carried.link, carried.pose[0, 3]) == (ROBOT.tip, 0.1)
    assert view.draw("obstacles", 1) is items and view.draw("contacts", 1) == []


def test_a_large_cloud_is_thinned(view):
    view.surroundings.see(np.random.default_rng(0).random((100_000, 3)))
    (dots,) = view.draw("points", 0)
    assert isinstance(dots, Dots) and 10_000 < len(dots.points) <= 20_000


def test_the_target_takes_the_other_elbow_round_an_obstacle(view):
    nearest = np.array([0.5, 1.0])
    put(view, ball_at(nearest, "link1"))
    view.target.drag(ROBOT.forward_kinematics(nearest), held=False)
    assert view.target.next_goal(1.0)[1] == pytest.approx(-1.0, abs=1e-3)
    assert not view.target.problem


def test_a_target_in_an_obstacle_sends_nothing_and_shows_what_would_touch(view):
    wished = np.array([0.5, 1.0])
    put(view, ball_at(wished))
    view.target.drag(ROBOT.forward_kinematics(wished), held=False)
    assert view.target.next_goal(1.0) is None
    assert "would touch ball" in view.target.problem
    ghost, tip = view.draw("contacts", 0), ROBOT.forward_kinematics(wished)[:3, 3]
    assert 0 < len(red(ghost)) < len(ghost)
    assert all(np.linalg.norm(item.pose[:3, 3] - tip) < 1.1 for item in red(ghost))
    assert len(red(view.draw("obstacles", 0))) == 1

    put(view, BARE)
    assert view.draw("contacts", 0) == [] and view.target.next_goal(2.0) is None
    assert view.target.pose == pytest.approx(ROBOT.forward_kinematics(START))


def test_the_planners_report_and_a_real_contact_are_red(view):
    put(view, ball_at(START))
    present = view.draw("contacts", 0)
    assert present and red(present) == present
    view.surroundings.reported = Touch(
        START + 1, ((view.surroundings.checker.contacts(START)[0].first, "points"),)
    )
    assert 0 < len(red(view.draw("contacts", 0))) < len(view.draw("contacts", 0))


def test_with_no_plan_the_target_goes_with_the_arm(view):
    view.expect(np.array([START, START + 0.5]), 0.0)
    view.observe(2.0, "", START + 0.1, np.zeros(2))
    view.follow_arm(0.0)
    assert view.target.pose == pytest.approx(ROBOT.forward_kinematics(START + 0.5))
    view.end_plan()
    view.follow_arm(0.0)
    assert view.target.pose == pytest.approx(ROBOT.forward_kinematics(START + 0.1))
    assert view.draw("plan", 0) == []


def test_a_refused_target_stays_while_the_arm_settles_and_goes_with_a_jog(view):
    wished = np.array([0.5, 1.0])
    put(view, ball_at(wished))
    view.target.drag(ROBOT.forward_kinematics(wished), held=False)
    assert view.target.next_goal(1.0) is None
    view.end_plan()
    for offset, place in ((0.01, wished), (0.002, wished), (0.2, START + 0.2)):
        view.observe(2.0, "", START + offset, np.zeros(2))
        view.follow_arm(2.0)
        assert view.target.pose == pytest.approx(ROBOT.forward_kinematics(place))
        assert bool(view.target.problem) == (place is wished)


def test_the_first_view_holds_the_shelf_and_the_floor_lies_under_it():
    model, scene = Robot.load("gripper_arm", backend="python").model, Scene.load("shelf")
    stage = Stage.of(model, (), scene)
    ahead = (stage.focus - stage.eye) / stage.distance
    for shape in scene:
        ray = shape.pose[:3, 3] - stage.eye
        assert ray @ ahead / np.linalg.norm(ray) > np.cos(FIELD_OF_VIEW / 2)
        assert shape.pose[2, 3] > stage.floor[2]
