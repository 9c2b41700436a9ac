import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.small_robots import STICKY_WRIST, block

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.motion import Sample, plan_line, plan_move, quintic
from robot_dynamics.motion.waypoints import Waypoints, follow_waypoints

START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
PROFILES = ["quintic", "cubic", "blended", "cycloidal"]


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def densely(motion):
    return motion.sample(np.linspace(0, motion.duration, 2001))


def use_of_limits(robot, motion):
    q, qd, qdd = densely(motion)
    effort = robot.inverse_dynamics(q, qd, qdd) + robot.friction_torque(qd)
    return (abs(qd) / robot.velocity_limits).max(), (abs(effort) / robot.effort_limits).max()


@pytest.mark.parametrize("profile", PROFILES)
def test_the_chosen_duration_is_short_and_within_the_limits(ur5, profile):
    goal = START + np.array([2, 0.5, -1, 1, 1, 1])
    assert 0.97 < use_of_limits(ur5, plan_move(ur5, START, goal, profile=profile, speed=1))[0] <= 1
    assert (
        0.48 < use_of_limits(ur5, plan_move(ur5, START, goal, profile=profile, speed=0.5))[0] <= 0.5
    )
    heavy = ur5.with_payload(10)
    velocity, effort = use_of_limits(
        heavy, plan_move(heavy, START, START + 0.3, profile=profile, speed=1)
    )
    assert velocity < 0.9
    assert 0.85 < effort < 1


def test_a_move_that_gravity_forbids_is_refused_unless_it_has_a_duration():
    weak = block(mass=2, effort=10, axis="0 0 1")
    with pytest.raises(RobotDynamicsError, match=r"slide needs an effort of 19.62.*limit is 10"):
        plan_move(weak, [0], [1])
    assert plan_move(weak, [0], [1], 3).duration == 3


def test_a_continuous_joint_goes_the_short_way_and_a_limited_one_the_long():
    move = plan_move(Robot.from_urdf(STICKY_WRIST), [3.1, 3.1], [-3.1, -3.1])
    assert_allclose(move.sample(move.duration).q - 3.1, [-6.2, 0.0832], atol=2e-5)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("moment", [0.1, 0.5, 0.9])
def test_a_new_move_takes_over_smoothly(ur5, profile, moment):
    running = plan_move(ur5, START, START + 1.5, speed=1)
    now = running.sample(moment * running.duration)
    move = plan_move(ur5, now, START - 0.5, profile=profile)
    assert_allclose(move.sample(0.0), now, atol=1e-12)
    assert_allclose(move.sample(move.duration).q, START - 0.5)
    assert np.abs(np.diff(densely(move).qd, axis=0)).max() < 0.1
    assert max(use_of_limits(ur5, move)) < 1.1


def test_a_takeover_near_a_limit_stays_inside():
    robot = block(limit=1, effort=50)
    now = quintic(0, 1, 2).sample(1.5)
    assert densely(plan_move(robot, now, [-1], duration=20)).q.max() <= 1


UNDER_WAY = [(0.5, -15), (1, 0), (0, 15), (-1, -5)]


def shoulder_at(velocity, acceleration):
    return Sample(np.zeros(2), np.array([velocity, 0.0]), np.array([acceleration, 0.0]))


@pytest.mark.parametrize("duration", [None, 3, 30])
@pytest.mark.parametrize("rates", UNDER_WAY)
def test_a_slow_takeover_does_not_swing_wide(rates, duration):
    move = plan_move(Robot.load("two_link"), shoulder_at(*rates), [0.5, -3], duration)
    shoulder = densely(move).q[:, 0]
    assert shoulder.min() > -0.3 and shoulder.max() < 0.7
    assert_allclose(move.sample(move.duration).q, [0.5, -3])


@pytest.mark.parametrize("fields", [2, 3])
@pytest.mark.parametrize("rates", UNDER_WAY)
def test_a_late_first_point_does_not_swing_the_arm_wide(rates, fields):
    positions, now = np.array([[0.5, -3], [0.4, -2]]), shoulder_at(*rates)
    points = Waypoints(np.array([30.0, 31.0]), positions, *np.zeros((fields - 1, 2, 2)))
    motion = follow_waypoints(Robot.load("two_link"), now, points, delay=0)
    shoulder = densely(motion).q[:, 0]
    assert shoulder.min() > -0.3 and shoulder.max() < 0.7
    assert_allclose(motion.sample(0.0)[:2], now[:2], atol=1e-12)
    assert_allclose(motion.sample(points.times).q, positions, atol=1e-12)


def test_a_takeover_along_the_way_does_not_stop():
    robot, now = Robot.load("two_link"), shoulder_at(1, 0)
    points = Waypoints(np.array([2.0]), np.array([[1.5, 0]]), np.zeros((1, 2)))
    for motion in plan_move(robot, now, [1.5, 0], 2), follow_waypoints(robot, now, points, 0):
        assert motion.duration == 2
        assert motion.sample(np.linspace(0, 1, 101)).qd[:, 0].min() > 0.5


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_a_line_is_straight_with_exact_rates(name):
    robot = Robot.load(name)
    start = START if name == "ur5" else [0, -0.4, 0, -2, 0, 1.8, 0.5]
    first, turn = robot.forward_kinematics(start), np.array([0.2, -0.3, 0.1])
    last, shift = first.copy(), np.array([0.1, 0.2, -0.15])
    last[:3, :3], last[:3, 3] = (
        Rotation.from_rotvec(turn).as_matrix() @ first[:3, :3],
        first[:3, 3] + shift,
    )
    line = plan_line(robot, start, last)
    q, qd, qdd = densely(line)
    s, rate, rate_change = densely(quintic(0, 1, line.duration))
    jacobian = robot.jacobian(q)
    acceleration = jacobian @ qdd[..., None] + robot.jacobian_derivative(q, qd) @ qd[..., None]
    assert_allclose(robot.forward_kinematics(q)[:, :3, 3], first[:3, 3] + s * shift, atol=1e-7)
    assert_allclose((jacobian @ qd[..., None])[..., 0], rate * [*shift, *turn], atol=1e-5)
    assert_allclose(acceleration[..., 0], rate_change * [*shift, *turn], atol=1e-3)
    assert max(use_of_limits(robot, line)) <= 1


def test_a_short_arm_follows_a_line_of_positions():
    robot = Robot.load("two_link")
    line = plan_line(robot, [0, np.pi / 2], [1, 2, 0], 2.0, profile="cycloidal")
    assert_allclose(robot.forward_kinematics(line.sample(1.0).q)[:3, 3], [1.5, 1.5, 0], atol=1e-7)


def test_a_faulty_line_is_refused_saying_where(ur5):
    planar, bent = Robot.load("two_link"), [0, np.pi / 2]
    with pytest.raises(RobotDynamicsError, match=r"at 42% .*\(2.840, 1.000, 0.000\).*workspace"):
        plan_line(planar, bent, [4, 1, 0])
    with pytest.raises(RobotDynamicsError, match="not the orientation"):
        plan_line(planar, bent, planar.forward_kinematics([0.5, 1]))
    with pytest.raises(RobotDynamicsError, match=r"at 51% .*joint limit \(slide at 1.02"):
        plan_line(block(limit=1), [0], [2, 0, 0])
    with pytest.raises(RobotDynamicsError, match="not a rotation"):
        plan_line(ur5, START, np.diag([2.0, 1, 1, 1]))


@pytest.mark.parametrize(("fields", "quarter_way"), [(1, 0.25), (2, 0.15625), (3, 0.103515625)])
def test_waypoints_are_joined_by_lines_cubics_or_quintics(fields, quarter_way):
    columns = [np.ones((1, 1)), np.zeros((1, 1)), np.zeros((1, 1))][:fields]
    points, at_rest = Waypoints(np.array([1.5]), *columns), Sample(*np.zeros((3, 1)))
    assert_allclose(
        follow_waypoints(block(), at_rest, points, delay=0.5).sample(0.5).q, quarter_way
    )
