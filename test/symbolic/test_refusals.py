"""Bad input and jobs that are too large get an error that says what to do."""

import pytest
from support.random_robots import random_urdf
from support.symbolic_robots import chain, dh_robot

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import (
    equations_of_motion,
    export_c,
    in_named_terms,
    kinematic_equations,
)

NO_MASSES = "convention: standard\njoints: [{a: 1}, {a: 2}]"


def test_unknown_names():
    robot = Robot.load("two_link")
    with pytest.raises(RobotDynamicsError, match="Did you mean 'newton_euler'"):
        equations_of_motion(robot, "newton-euler")
    with pytest.raises(RobotDynamicsError, match="Did you mean 'mass_matrix'"):
        in_named_terms(robot, "massmatrix")


@pytest.mark.parametrize("function", [equations_of_motion, in_named_terms, export_c])
def test_what_is_no_robot(function):
    with pytest.raises(RobotDynamicsError, match=r"Robot\.load\('ur5'\)"):
        function("ur5")


def test_a_robot_without_masses_has_only_kinematics(tmp_path):
    robot = dh_robot(tmp_path, NO_MASSES)
    assert str(kinematic_equations(robot).tool_pose[0, 3]) == "cos(q1) + 2*cos(q1 + q2)"
    with pytest.raises(RobotDynamicsError, match="dynamics needs masses"):
        equations_of_motion(robot)


@pytest.mark.filterwarnings("ignore:.*no joint moves")
def test_a_robot_that_cannot_move():
    with pytest.raises(RobotDynamicsError, match="no joint that moves"):
        equations_of_motion(Robot.load("one_link", lock={"joint1": 0}))


def test_a_large_expansion_is_refused_and_the_advice_works():
    robot = Robot.from_urdf(random_urdf(1, ["revolute"] * 9))
    with pytest.raises(RobotDynamicsError, match=r"too large to expand.*in_named_terms"):
        equations_of_motion(robot)
    assert in_named_terms(robot, ["torque"]).results["torque"].shape == (9, 1)


@pytest.mark.parametrize("method", ["newton_euler", "trace"])
def test_named_terms_have_a_limit_too(tmp_path, method):
    with pytest.raises(RobotDynamicsError, match="too large even with named terms"):
        in_named_terms(dh_robot(tmp_path, chain(40, [90, -90])), method=method)


def test_too_many_joints(tmp_path):
    with pytest.raises(RobotDynamicsError, match="101 moving joints, and the limit is 100"):
        export_c(dh_robot(tmp_path, chain(101)))


SQUARES = ", ".join(f"p{k + 1}: p{k}*p{k}" for k in range(40))


@pytest.mark.parametrize(
    "parameters",
    ["p40: 1.000000001**1e9", f"p0: 1.0000000000001, {SQUARES}"],
    ids=["power", "chain"],
)
def test_arithmetic_that_fractions_would_never_finish(tmp_path, parameters):
    text = f"convention: standard\nparameters: {{{parameters}}}\njoints: [{{a: p40}}]"
    with pytest.raises(RobotDynamicsError, match="too large for exact arithmetic"):
        kinematic_equations(dh_robot(tmp_path, text), values=True)
