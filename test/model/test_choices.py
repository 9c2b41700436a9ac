"""Naming a robot, and choosing its base, tip and locked joints."""

import pickle
import re
from math import nan, pi

import pytest
from support.models import LIMIT, assert_same_model, close, inertial, part, robot_of, urdf
from support.random_robots import AWKWARD_URDF

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.loading import load_model, model_from_urdf

ARM = part("a", "base", joint='<axis xyz="0 1 0"/>', link=inertial(1, "1 0 0"))
TILTED = part("side", "base", "fixed", f'<origin xyz="0 0 1" rpy="{pi / 2} 0 0"/>')


@pytest.mark.parametrize(
    ("leaves", "tip"),
    [
        (["end"], "end"),
        (["camera", "tool0"], "tool0"),
        (["flange", "left_tool0", "ee_link"], "left_tool0"),
        (["finger", "hand_tcp"], "hand_tcp"),
        (["left_tool0", "right_tool0"], None),
        (["knee", "thumb"], None),
    ],
)
def test_the_tip_is_chosen_only_where_it_is_obvious(leaves, tip):
    text = urdf(ARM, TILTED, *(part(name, "a", "fixed") for name in leaves))
    assert model_from_urdf(text).tip == tip


def test_candidates_are_listed_when_a_tip_is_first_needed():
    robot = robot_of(model_from_urdf(urdf(ARM, part("x", "a", "fixed"), part("y", "a", "fixed"))))
    close(robot.gravity_torque([0]), [-9.81])
    with pytest.raises(RobotDynamicsError, match="Candidates: x, y"):
        robot.forward_kinematics([0])


def test_a_base_on_a_side_branch_keeps_the_arm_and_its_weight():
    robot = robot_of(model_from_urdf(urdf(ARM, TILTED), base="side"))
    close(robot.gravity, [0, -9.81, 0])
    close(robot.forward_kinematics([0], "a")[:3, 3], [0, -1, 0])
    close(robot.gravity_torque([0]), [-9.81])


def test_a_base_picks_one_arm_of_two():
    text = urdf(ARM, TILTED, part("b", "side"))
    assert [link.name for link in model_from_urdf(text, base="side").links] == ["side", "b"]
    assert model_from_urdf(text, base="side", tip="a").dof == 2


def test_a_mimic_whose_leader_is_above_the_base_moves_freely():
    text = urdf(ARM, part("b", "a", joint='<mimic joint="a_joint"/>'))
    model = model_from_urdf(text, base="a")
    assert model.dof == 1
    assert "move freely: b_joint" in model.warnings[0]


@pytest.mark.parametrize("index", range(4))
def test_a_locked_joint_acts_as_if_it_were_held(index):
    free, q = robot_of(model_from_urdf(AWKWARD_URDF)), [0.3, -0.2, 0.9, 1.4]
    locked = robot_of(model_from_urdf(AWKWARD_URDF, lock={free.joint_names[index]: q[index]}))
    others = [k for k in range(4) if k != index]
    rest = [q[k] for k in others]
    close(locked.frame_poses(rest), free.frame_poses(q))
    close(locked.mass_matrix(rest), free.mass_matrix(q)[others][:, others])


def test_a_lock_outside_the_range_warns():
    model = model_from_urdf(urdf(ARM, part("b", "a", "revolute", LIMIT)), lock={"b_joint": 90})
    assert "outside its range" in model.warnings[0]


@pytest.mark.parametrize("kind", ["floating", "planar"])
def test_both_remedies_for_an_unsupported_joint_work(kind):
    text = urdf(part("body", "base", kind, '<origin xyz="0 0 1"/>'), part("a", "body"))
    with pytest.raises(RobotDynamicsError, match=r"base='body'.*lock=\{'body_joint': 0\}"):
        model_from_urdf(text)
    assert model_from_urdf(text, base="body").dof == 1
    locked = robot_of(model_from_urdf(text, lock={"body_joint": 0}))
    close(locked.forward_kinematics([0])[:3, 3], [0, 0, 1])
    with pytest.raises(RobotDynamicsError, match="only at 0"):
        model_from_urdf(text, lock={"body_joint": 1})


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("ur6", {}, "Did you mean 'ur5'?"),
        ("missing.urdf", {}, "no such file: missing.urdf"),
        ("a\0b", {}, "unknown robot"),
        (".", {}, "is a folder"),
        (None, {}, "a bundled name or a path"),
        ("<robot/>", {}, "from_urdf"),
        ("ur5", {"tip": "tool"}, "Did you mean 'tool0'?"),
        ("ur5", {"base": ["link1"]}, "unknown base link"),
        ("ur5", {"base": "link3", "tip": "link1"}, "not carried by the base"),
        ("ur5", {"lock": {"elbow": 0}}, "Did you mean 'elbow_joint'?"),
        ("ur5", {"lock": {"elbow_joint": nan}}, "give a number"),
        ("ur5", {"lock": ["elbow_joint"]}, "maps joint names"),
        ("ur5", {"xacro_args": {"a": "1"}}, "no .xacro file"),
        ("ur5", {"package_paths": ["missing"]}, "not a folder"),
    ],
)
def test_a_bad_option_is_refused(source, options, words):
    with pytest.raises(RobotDynamicsError, match=re.escape(words)):
        load_model(source, **options)


def test_a_model_can_be_pickled():
    model = load_model("puma560")
    assert_same_model(pickle.loads(pickle.dumps(model)), model)
