"""Joints that move the other way, and tables in other units of length."""

from math import cos, pi, sin

import numpy as np
import pytest
from support.models import assert_same_model, close, robot_of

from robot_dynamics.model.loading import model_from_urdf
from robot_dynamics.model.urdf.writer import to_urdf
from robot_dynamics.symbolic import equations_of_motion


def table(*rows, top="", convention="standard"):
    return f"convention: {convention}\n{top}\njoints: [{', '.join(f'{{{row}}}' for row in rows)}]"


@pytest.mark.parametrize(
    ("keys", "angle"),
    [
        ("theta: -q1", -0.5),
        ("direction: -1", -0.5),
        ("flip: true", -0.5),
        ("theta: \u2212θ₁, direction: -1", -0.5),
        ("theta: q1", 0.5),
        ("theta: theta1* + pi/2", pi / 2 + 0.5),
        ("theta: 90 deg - q_1", pi / 2 - 0.5),
        ("theta: -(q - 1)", 0.5),
        ("theta: 1, direction: -1", 0.5),
    ],
)
def test_the_joints_variable_and_its_sign(keys, angle, load_file):
    model = load_file(table(f"a: 1, {keys}"))
    close(robot_of(model).forward_kinematics([0.5])[:3, 3], [cos(angle), sin(angle), 0])
    assert_same_model(model_from_urdf(to_urdf(model)), model)


@pytest.mark.parametrize("keys", ["d: 1 - q2", "type: P, d: 1 - d2", "type: P, d: 1, flip: yes"])
def test_a_slide_the_other_way(keys, load_file):
    robot = robot_of(load_file(table("a: 1", f"{keys}, limits: [0, 0.3]")))
    close(robot.forward_kinematics([0, 0.25])[2, 3], 0.75)
    close(robot.upper_limits[1], 0.3)


def test_a_parameter_with_a_variables_name_stays_a_parameter(load_file):
    robot = robot_of(load_file(table("a: 1, theta: -q1", top="parameters: {q1: 0.5}")))
    close(robot.forward_kinematics([0.5])[:3, 3], [1, 0, 0])


@pytest.mark.parametrize("convention", ["standard", "modified"])
def test_a_reversed_joint_has_reversed_torques(convention, load_file):
    rows = (
        "a: 1, alpha: 1, mass: 1, com: [0.1, 0.2, 0]",
        "a: 1, alpha: 1, mass: 2, com: [0.3, 0, 0]",
    )
    plain = robot_of(load_file(table(*rows, convention=convention)))
    other = robot_of(load_file(table(rows[0], f"{rows[1]}, theta: -q2", convention=convention)))
    torques = plain.inverse_dynamics([1, -2], [3, -4], [5, -6]) * [1, -1]
    close(other.inverse_dynamics([1, 2], [3, 4], [5, 6]), torques)


@pytest.mark.parametrize(
    ("top", "a"), [("length_unit: in", 10), ("length_unit: Inches", 10), ("", "10 in")]
)
def test_inches(top, a, load_file):
    model = load_file(table(f"a: {a}", top=top))
    close(robot_of(model).forward_kinematics([0])[0, 3], 0.254)
    assert model.warnings == ()


@pytest.mark.parametrize(
    ("top", "rows", "reach"),
    [
        ("", ("d: 4", "a: 12", "a: 8"), "24 m"),
        ("", ("a: 6", "type: P, limits: [0, 6]"), "12 m"),
        ("length_unit: m", ("a: 12", "a: 12"), "24 m"),
        ("length_unit: mm", ("a: 0.4", "a: 0.3"), "0.0007 m"),
    ],
)
def test_an_unlikely_size_warns_with_the_reach(top, rows, reach, load_file):
    (warning,) = load_file(table(*rows, top=top)).warnings
    assert f"reach is {reach}" in warning and "'length_unit: cm'" in warning


@pytest.mark.parametrize(("top", "a"), [("", 2), ("length_unit: m", 8), ("length_unit: cm", 12)])
def test_a_likely_size_does_not(top, a, load_file):
    assert load_file(table(f"a: {a}", f"a: {a}", top=top)).warnings == ()


@pytest.mark.parametrize("method", ["lagrange", "trace", "newton_euler"])
def test_equations_know_a_reversed_joint_and_a_tool(method, load_file):
    rows = "a: 1, alpha: pi/2, mass: 1", "a: 2, theta: -q2, mass: 2"
    robot = robot_of(load_file(table(*rows), tool=[0.5, 0, 0]))
    equations = equations_of_motion(robot, method=method)
    values = dict(zip(equations.q, (0.3, 0.7), strict=True))
    for name, expected in (
        ("gravity_torque", robot.gravity_torque([0.3, 0.7])),
        ("tool_pose", robot.forward_kinematics([0.3, 0.7])),
    ):
        close(np.array(getattr(equations, name).subs(values), float).squeeze(), expected)
