"""The closed forms are, identically, those that are worked by hand."""

import subprocess
import sys

import pytest
import sympy
from sympy import Matrix, cos, sin

from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import equations_of_motion, kinematic_equations

METHODS = ["lagrange", "trace", "newton_euler"]
a, m, g, a1, a2, m1, m2, l1, l2, I1, I2 = sympy.symbols("a m g a1 a2 m1 m2 l1 l2 I1 I2")
q1, q2, q3, q4, q5, qd1, qd2, qdd1 = sympy.symbols("q1:6 qd1 qd2 qdd1")


def assert_identical(derived, expected):
    """Only products are multiplied out: no identity of trigonometry is needed."""
    difference = Matrix([derived - expected])
    assert not difference.atoms(sympy.Float)
    assert difference.expand().is_zero_matrix


def two_link_formulas():
    k = m2 * a1 * l2
    corner = m2 * l2**2 + I2
    first = m1 * l1**2 + I1 + m2 * a1**2 + corner + 2 * k * cos(q2)
    outer_weight = m2 * l2 * g * cos(q1 + q2)
    return (
        Matrix([[first, corner + k * cos(q2)], [corner + k * cos(q2), corner]]),
        k * sin(q2) * Matrix([[-qd2, -(qd1 + qd2)], [qd1, 0]]),
        Matrix([(m1 * l1 + m2 * a1) * g * cos(q1) + outer_weight, outer_weight]),
    )


@pytest.mark.parametrize("method", METHODS)
def test_one_link(method):
    equations = equations_of_motion(Robot.load("one_link"), method)
    assert_identical(equations.torque[0], m * a**2 / 3 * qdd1 + m * g * a / 2 * sin(q1))
    assert_identical(equations.kinetic_energy, m * a**2 * qd1**2 / 6)
    assert_identical(equations.potential_energy, -m * g * a / 2 * cos(q1))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "special"), [("two_link", {}), ("double_pendulum", {l1: a1, l2: a2, I1: 0, I2: 0})]
)
def test_two_links(name, special, method):
    equations = equations_of_motion(Robot.load(name), method=method)
    derived = (equations.mass_matrix, equations.coriolis_matrix, equations.gravity_torque)
    assert (equations.q, equations.qd) == ((q1, q2), (qd1, qd2))
    for matrix, formula in zip(derived, two_link_formulas(), strict=True):
        assert_identical(matrix, formula.subs(special))


def test_values_are_exact_fractions():
    equations = equations_of_motion(Robot.load("two_link"), values=True)
    assert equations.parameters == {}
    assert equations.mass_matrix[0, 0] == sympy.Rational(25, 3) + 2 * cos(q2)
    assert equations.gravity_torque[1] == sympy.Rational(981, 200) * cos(q1 + q2)


def test_two_link_kinematics():
    kinematics = kinematic_equations(Robot.load("two_link"))
    tip = Matrix([a1 * cos(q1) + a2 * cos(q1 + q2), a1 * sin(q1) + a2 * sin(q1 + q2)])
    assert_identical(kinematics.tool_pose[:2, 3], tip)
    turning = Matrix([[0, 0], [0, 0], [0, 0], [1, 1]])
    assert_identical(kinematics.jacobian, tip.jacobian([q1, q2]).col_join(turning))


def test_scara_kinematics():
    pose = kinematic_equations(Robot.load("scara")).tool_pose
    assert pose[2, 3] == q4 + sympy.Symbol("r5")
    assert (pose[0, 0], pose[1, 0]) == (cos(q1 + q2 + q3), sin(q1 + q2 + q3))


def test_five_axis_kinematics_have_exact_right_angles():
    kinematics = kinematic_equations(Robot.load("five_axis"))
    upper, lower = sympy.symbols("L1 L2")
    assert kinematics.tool_pose[0, 3] == cos(q1) * (upper * cos(q2) + lower * cos(q2 + q3))
    assert kinematics.tool_pose[2, 2] == cos(q2 + q3 + q4)
    assert kinematics.link_transforms["link1"] == Matrix(
        [[cos(q1), 0, -sin(q1), 0], [sin(q1), 0, cos(q1), 0], [0, -1, 0, 0], [0, 0, 0, 1]]
    )


def test_the_package_does_not_import_sympy():
    program = "import sys, robot_dynamics.robot; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
