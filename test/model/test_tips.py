"""Tool frames, and a default tip that is a gripper's jaw."""

import pickle

import numpy as np
import pytest
from support.models import LIMIT, close, part, urdf

from robot_dynamics import Robot, RobotDynamicsError, make_pose
from robot_dynamics.model.loading import model_from_urdf

POSE = make_pose([0.02, -0.03, 0.15], rpy=[0.3, -0.7, 1.1])
Q = [0.3, -0.8]


@pytest.fixture(scope="module")
def robot():
    return Robot.load("two_link", backend="python").with_payload(2, [0.1, 0, 0])


def test_a_tool_is_the_tip_and_changes_no_torque(robot):
    tooled = robot.with_tool(POSE, "pen")
    for copy in (tooled, pickle.loads(pickle.dumps(tooled)), Robot.from_urdf(tooled.to_urdf())):
        assert copy.tip == "pen"
        close(copy.forward_kinematics(Q), robot.forward_kinematics(Q) @ POSE)
        close(copy.gravity_torque(Q), robot.gravity_torque(Q))
    close(tooled.inverse_kinematics(tooled.forward_kinematics(Q)).solutions[0], Q, 1e-6)
    close(tooled.with_tool(np.linalg.inv(POSE)).forward_kinematics(Q), robot.forward_kinematics(Q))
    assert robot.tip == "tool0"


def test_a_tool_at_loading_takes_a_free_name():
    text = urdf(part("tool", "base"))
    robot = Robot.from_urdf(text, tool=[0.02, -0.03, 0.15, 0.3, -0.7, 1.1], backend="python")
    assert robot.tip == "tool_"
    close(robot.forward_kinematics([0]), POSE)


def test_a_rounded_rotation_is_made_exact(robot):
    rotation = robot.with_tool(POSE.round(3)).forward_kinematics(Q)[:3, :3]
    close(rotation.T @ rotation, np.eye(3))


@pytest.mark.parametrize(
    ("pose", "name", "words"),
    [
        (np.eye(3), "pen", r"\(4, 4\) pose"),
        ([0, 0, np.nan], "pen", r"\(4, 4\) pose"),
        ("up", "pen", r"\(4, 4\) pose"),
        (np.diag([1, 1, -1, 1]), "pen", "right-handed"),
        (POSE.T, "pen", "last row"),
        (POSE, "tool0", "already has a link"),
        (POSE, "", "empty"),
        (POSE, 3, "is text"),
    ],
)
def test_a_wrong_tool_is_refused(robot, pose, name, words):
    with pytest.raises(RobotDynamicsError, match=words):
        robot.with_tool(pose, name)


def hobby_arm(joint, link, kind="revolute"):
    last = part(link, "hand", kind, LIMIT).replace(f"{link}_joint", joint)
    return urdf(part("upper", "base"), part("hand", "upper"), last)


@pytest.mark.parametrize(
    "names",
    [
        ("gripper", "jaw"),
        ("6", "Moving_Jaw"),
        ("Gripper_Servo", "link6"),
        ("joint7", "left_finger"),
        ("joint7", "gripper_link", "prismatic"),
    ],
)
def test_a_jaw_as_the_default_tip_warns_and_names_the_link_before(names):
    (warning,) = model_from_urdf(hobby_arm(*names)).warnings
    assert f"{names[1]!r} is a gripper's moving jaw" in warning
    assert "tip='hand'" in warning
    for options in ({"tip": names[1]}, {"tip": "hand"}, {"lock": {names[0]: 0}}):
        assert model_from_urdf(hobby_arm(*names), **options).warnings == ()


@pytest.mark.parametrize(
    "names", [("wrist_roll", "gripper"), ("joint5", "gripper_link"), ("5", "Fixed_Jaw")]
)
def test_a_hand_on_the_wrist_is_no_jaw(names):
    assert model_from_urdf(hobby_arm(*names)).warnings == ()


def test_a_dh_table_that_ends_in_a_gripper_warns_too(load_file):
    (warning,) = load_file("convention: standard\njoints: [{a: 1}, {name: gripper}]").warnings
    assert "tip='link1'" in warning
