"""The bundled robots against published and hand-worked values."""

from math import cos, pi, sin

import numpy as np
import pytest
from support.models import close, robot_of

from robot_dynamics.model.loading import bundled_names, load_model


def bundled(name):
    return robot_of(load_model(name))


def test_the_names():
    assert bundled_names() == (
        *("aristo", "cart_pole", "double_pendulum", "five_axis", "gripper_arm", "one_link"),
        *("panda", "puma560", "rx90", "scara", "two_link", "ur5"),
    )


@pytest.mark.parametrize("name", bundled_names())
def test_each_is_quiet_can_be_simulated_and_can_hold_itself(name):
    robot = bundled(name)
    assert robot.model.warnings == ()
    assert robot.tip is not None
    bounds = np.clip([robot.lower_limits, robot.upper_limits], -pi, pi)
    q = np.random.default_rng(0).uniform(*bounds, (50, robot.dof))
    assert np.linalg.eigvalsh(robot.mass_matrix(q)).min() > 1e-5
    assert (np.abs(robot.gravity_torque(q)) < 0.75 * robot.effort_limits).all()


@pytest.mark.parametrize(
    ("name", "position"),
    [
        ("rx90", [0.224162964, 0.022491317, 0.484313352]),
        ("aristo", [0.112756997, -0.000507537, 0.772551185]),
        ("puma560", [0.247802747, -0.125940181, 1.146287906]),
        ("ur5", [-0.689484803, -0.251464946, -0.273073029]),
        ("panda", [0.085080655, 0.063708129, 0.975173649]),
        ("scara", [0.4 * cos(0.1) + 0.3 * cos(0.3), 0.4 * sin(0.1) + 0.3 * sin(0.3), 0.5]),
        (
            "five_axis",
            [
                cos(0.1) * (0.35 * cos(0.2) + 0.25 * cos(0.5)),
                sin(0.1) * (0.35 * cos(0.2) + 0.25 * cos(0.5)),
                -0.35 * sin(0.2) - 0.25 * sin(0.5),
            ],
        ),
    ],
)
def test_the_tip_position(name, position):
    robot = bundled(name)
    close(robot.forward_kinematics(np.arange(1, robot.dof + 1) / 10)[:3, 3], position, 1e-9)


@pytest.mark.parametrize(
    ("name", "torque"),
    [("two_link", [49.106554302, 3.588188241]), ("double_pendulum", [48.801687079, 8.609432856])],
)
def test_planar_torques(name, torque):
    close(bundled(name).inverse_dynamics([0.3, -0.8], [1.1, 0.4], [-0.5, 2]), torque, 1e-9)


def test_one_link_hangs_down_at_zero():
    close(bundled("one_link").inverse_dynamics([0.7], [5], [2]), [2 / 3 + 9.81 / 2 * sin(0.7)])


def test_puma560_at_its_nominal_pose():
    robot, q = bundled("puma560"), [0, pi / 4, pi, 0, pi / 4, 0]
    close(robot.gravity_torque(q), [0, 31.639880, 6.035138, 0, 0.028253, 0], 1e-6)
    close(np.diag(robot.mass_matrix(q)), [3.6594, 4.4137, 0.9378, 0.1925, 0.1713, 0.1941], 1e-4)


def test_the_cart_pole_mass_matrix():
    coupling = 0.2 * 0.3 * cos(0.4)
    close(bundled("cart_pole").mass_matrix([0, 0.4]), [[1.2, coupling], [coupling, 0.024]])


def test_the_gripper_opens_both_fingers_with_one_coordinate():
    robot, q = bundled("gripper_arm"), [0, 0, 0, 0, 0, 0, 0.03]
    sides = [robot.forward_kinematics(q, f"{side}_finger")[1, 3] for side in ("left", "right")]
    close(sides, [0.035, -0.035])
