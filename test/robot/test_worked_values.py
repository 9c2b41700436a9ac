"""Values of the bundled robots that were computed independently, or follow from closed forms."""

import numpy as np
import pytest
from numpy import cos, pi, sin
from numpy.testing import assert_allclose

from robot_dynamics import Robot, simulate
from robot_dynamics.motion import cycloidal

pytestmark = pytest.mark.filterwarnings("ignore::robot_dynamics.RobotDynamicsWarning")
Q, QD, QDD = (0.3, -0.8), (1.1, 0.4), (-0.5, 2)


def close(actual, expected, tolerance=1e-9):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "tip"),
    [
        ("rx90", (0.224162964, 0.022491317, 0.484313352)),
        ("aristo", (0.112756997, -0.000507537, 0.772551185)),
        ("puma560", (0.247802747, -0.125940181, 1.146287906)),
        ("ur5", (-0.689484803, -0.251464946, -0.273073029)),
        ("panda", (0.085080655, 0.063708129, 0.975173649)),
    ],
)
def test_tip_positions(name, tip):
    robot = Robot.load(name)
    close(robot.forward_kinematics(0.1 * np.arange(1, robot.dof + 1))[:3, 3], tip)


def test_scara_pose():
    pose = Robot.load("scara").forward_kinematics([0.3, 0.5, -0.2, 0.07])
    close(pose[:3, 3], (0.4 * cos(0.3) + 0.3 * cos(0.8), 0.4 * sin(0.3) + 0.3 * sin(0.8), 0.17))
    close(np.arctan2(pose[1, 0], pose[0, 0]), 0.6)


def test_five_axis_pose():
    pose = Robot.load("five_axis").forward_kinematics([0.3, 0.5, -0.2, 0.7, 0.4])
    reach = 0.35 * cos(0.5) + 0.25 * cos(0.3)
    close(pose[:3, 3], (reach * cos(0.3), reach * sin(0.3), -0.35 * sin(0.5) - 0.25 * sin(0.3)))
    close(pose[2, 2], cos(1.0))
    close(pose[1, 0] * cos(0.3) - pose[0, 0] * sin(0.3), sin(0.4))


def test_one_link_cycloidal_torque():
    motion = cycloidal(0, pi, 10).sample([2.5, 5, 7.5])
    close(Robot.load("one_link").inverse_dynamics(*motion)[:, 0], (1.446748763, 4.905, 1.315154038))


@pytest.mark.parametrize("backend", ["c", "python"])
def test_one_link_free_swing(backend):
    log = simulate(Robot.load("one_link", backend=backend), [pi / 2])
    close((log.t[1000], log.q[1000, 0], log.qd[1000, 0]), (1, -1.562621718, 0.490485531), 1e-8)
    close((log.t[-1], log.q[-1, 0], log.qd[-1, 0]), (10, 0.770957623, -4.594396833), 1e-8)
    close(np.interp(0, -log.qd[1900:1960, 0], log.t[1900:1960]), 1.933334854, 1e-8)


@pytest.mark.parametrize(
    ("name", "torque", "mass", "gravity", "k"),
    [
        (
            "two_link",
            (49.106554302, 3.588188241),
            (9.726746752, 1.030040043, 0.333333333),
            (51.163797258, 4.304542466),
            1 * 2 * 0.5,
        ),
        (
            "double_pendulum",
            (48.801687079, 8.609432856),
            (7.530700908, 1.612850454, 0.735),
            (48.401313204, 9.039539179),
            1.5 * 1.2 * 0.7,
        ),
    ],
)
def test_planar_dynamics(name, torque, mass, gravity, k):
    robot = Robot.load(name)
    close(robot.inverse_dynamics(Q, QD, QDD), torque)
    close(robot.mass_matrix(Q), [mass[:2], mass[1:]])
    close(robot.gravity_torque(Q), gravity)
    close(robot.coriolis_matrix(Q, QD), k * sin(-0.8) * np.array([[-0.4, -1.5], [1.1, 0]]))


def test_two_link_jacobian():
    x, y = cos(-0.5), sin(-0.5)
    expected = [[-2 * sin(0.3) - y, -y], [2 * cos(0.3) + x, x], [0, 0], [0, 0], [0, 0], [1, 1]]
    close(Robot.load("two_link").jacobian(Q), expected)


@pytest.mark.parametrize(
    ("name", "after_1_s", "after_2_s"),
    [
        ("two_link", (-2.111631133, -0.607361947), (-2.537026313, -1.364287760)),
        ("double_pendulum", (-2.373276543, -0.215868500), (-2.094032710, -0.748648464)),
    ],
)
def test_planar_free_fall(name, after_1_s, after_2_s):
    robot = Robot.load(name)
    log = simulate(robot, [0, 0])
    close(log.q[[1000, 2000]], (after_1_s, after_2_s), 1e-7)
    assert np.ptp(log.energy) < 1e-6 * np.ptp(robot.potential_energy(log.q))
    adaptive = simulate(robot, [0, 0], 2.0, integrator="DOP853", tolerance=1e-13)
    close(adaptive.q[[1000, 2000]], (after_1_s, after_2_s))


def test_puma560_gravity_and_inertia():
    robot, q = Robot.load("puma560"), (0, pi / 4, pi, 0, pi / 4, 0)
    close(robot.gravity_torque(q), (0, 31.639880, 6.035138, 0, 0.028253, 0), 1e-6)
    close(np.diag(robot.mass_matrix(q)), (3.6594, 4.4137, 0.9378, 0.1925, 0.1713, 0.1941), 1e-4)
    close(robot.friction_torque([2, -1, 0, 0, 0, 0]), (37.584, -20.117, 0, 0, 0, 0))
