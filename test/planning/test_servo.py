from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.small_robots import block

from robot_dynamics import Robot, RobotDynamicsError, make_pose
from robot_dynamics.planning import Box, CollisionChecker, Scene, Servo, ServoStatus, Sphere

DT = 0.004
STARTS = {
    "ur5": [0.3, -1.2, 1.4, -0.9, 1.1, 0.2],
    "panda": [0, -0.4, 0, -2, 0, 1.8, 0.5],
    "gripper_arm": [0.2, 0.4, 0.8, 0.1, 0.7, 0.2, 0.01],
    "scara": [0.3, 1.0, 0.05, 0],
    "two_link": [0.2, 1.2],
}
UP, DOWN = np.array([0, 0, 0.3, 0, 0, 0]), np.array([0, 0, -0.3, 0, 0, 0])


@cache
def arm(name):
    return Robot.load(name)


@cache
def limited(name):
    return arm(name).with_limits(acceleration=np.linspace(4, 12, arm(name).dof))


class Jog:
    """Runs a servo, and checks every step against the limits."""

    def __init__(self, robot, q, checker=None, dt=DT):
        self.robot, self.servo, self.dt = robot, Servo(robot, checker), dt
        self.path, self.qd = [np.array(q, dtype=float)], np.zeros(robot.dof)

    @property
    def q(self):
        return self.path[-1]

    @property
    def tip(self):
        return self.robot.forward_kinematics(self.q)[:3, 3]

    def run(self, twist, seconds):
        """Return the twists that the tip had, and keep the steps."""
        robot, first, self.steps = self.robot, len(self.path) - 1, []
        velocities = [self.qd]
        for _ in range(round(seconds / self.dt)):
            self.steps.append(self.servo.step(self.q, self.qd, twist, self.dt))
            self.qd = self.steps[-1].qd
            velocities.append(self.qd)
            self.path.append(self.q + self.qd * self.dt)
        q, qd = np.array(self.path[first:]), np.array(velocities)
        assert (q >= np.minimum(robot.lower_limits, q[0])).all()
        assert (q <= np.maximum(robot.upper_limits, q[0])).all()
        assert (abs(qd) <= robot.velocity_limits).all()
        assert (abs(np.diff(qd, axis=0)) <= robot.acceleration_limits * self.dt).all()
        self.status, self.message = self.steps[-1][1:]
        return (robot.jacobian(q[:-1]) @ qd[1:, :, None])[..., 0]


def assert_keeps_direction(twists, wanted, tolerance=0.02):
    along = twists[:, : len(wanted)] @ wanted / (wanted @ wanted)
    across = np.linalg.norm(twists[:, : len(wanted)] - np.outer(along, wanted), axis=1)
    assert (across / np.linalg.norm(wanted) - tolerance * abs(along)).max() < 1e-4


@pytest.mark.parametrize("name", ["ur5", "panda", "gripper_arm"])
def test_a_modest_twist_is_followed_exactly(name):
    twist = np.array([0.03, -0.05, 0.04, 0.1, 0, -0.2])
    jog = Jog(arm(name), STARTS[name])
    assert_allclose(jog.run(twist, 0.1), np.tile(twist, (25, 1)), atol=1e-5)
    assert {step[1:] for step in jog.steps} == {(ServoStatus.FREE, "")}


@pytest.mark.parametrize("name", ["ur5", "panda"])
def test_a_fast_twist_is_slowed_in_its_own_direction_and_a_zero_one_ends_at_rest(name):
    jog, twist = (
        Jog(limited(name).with_limits(velocity=0.5), STARTS[name]),
        np.array([0, 3, 1, 0, 2, 0]),
    )
    assert_keeps_direction(jog.run(twist, 0.3), twist, 1e-3)
    assert jog.steps[0].status is ServoStatus.ACCELERATION_LIMIT
    assert jog.status is ServoStatus.VELOCITY_LIMIT
    assert jog.robot.joint_names[abs(jog.qd).argmax()] in jog.message
    assert abs(jog.qd).max() == pytest.approx(0.5)
    assert_keeps_direction(jog.run(np.zeros(6), 0.15), twist, 0.1)
    assert not jog.qd.any() and jog.status is ServoStatus.FREE


@pytest.mark.parametrize("acceleration", [3, np.inf])
def test_it_brakes_for_a_limit_and_leaves_it(acceleration):
    jog = Jog(block(limit=0.5).with_limits(acceleration=acceleration), [0])
    jog.run([1, 0, 0], 2)
    assert (jog.status, jog.message) == (
        ServoStatus.POSITION_LIMIT,
        "slide is near its position limit.",
    )
    assert jog.q[0] > 0.499 and abs(jog.qd[0]) < 1e-6
    jog.run([-0.2, 0, 0], 0.5)
    assert jog.q[0] < 0.42


def test_from_beyond_a_limit_it_goes_only_back():
    jog = Jog(block(limit=0.5).with_limits(acceleration=3), [0.51])
    jog.run([1, 0, 0], 0.1)
    jog.run([-1, 0, 0], 0.2)
    assert jog.q[0] < 0.5


def test_a_state_that_is_too_fast_brakes_as_hard_as_it_may():
    servo = Servo(block(limit=0.5).with_limits(velocity=1, acceleration=3))
    for q, qd in (0.49, 0.9), (0, 1.5):
        assert servo.step([q], [qd], [1, 0, 0], 0.01).qd == pytest.approx(qd - 0.03)


def test_a_spare_joint_takes_over_from_one_at_its_limit():
    panda = limited("panda")
    jog = Jog(panda.with_limits(upper=[0.05, *panda.upper_limits[1:]]), STARTS["panda"])
    twist = np.array([0, 0.2, 0, 0, 0, 0])
    assert_keeps_direction(jog.run(twist, 1.5), twist)
    assert jog.tip[1] > 0.28


@pytest.mark.parametrize("robot", [arm, limited])
@pytest.mark.parametrize(("name", "elbow"), [("ur5", 2), ("two_link", 1)])
def test_it_stops_at_the_edge_of_the_workspace_and_comes_back(name, elbow, robot):
    jog = Jog(robot(name), STARTS[name])
    outward = np.array([*jog.tip[:2] / np.linalg.norm(jog.tip[:2]) * 0.5, 0, 0, 0, 0])
    assert_keeps_direction(jog.run(outward, 4)[:, :3], outward[:3])
    assert jog.status is ServoStatus.SINGULARITY and abs(jog.qd).max() < 1e-3
    edge = jog.tip
    assert abs(jog.q[elbow]) < 0.1
    assert_keeps_direction(jog.run(-outward, 1)[:, :3], -outward[:3])
    assert np.linalg.norm(jog.tip - edge) > 0.1


SINGULAR = [
    ("two_link", [0, 0], [-0.3, 0, 0, 0, 0, 0]),
    ("scara", [0, 0, 0.05, 0], [-0.1, 0, 0, 0, 0, 0]),
    ("ur5", [0, 0, 0, 0, 0, 0], [0.1, 0, 0, 0, 0, 0]),
    ("ur5", [0, -np.pi / 2, 0, -np.pi / 2, 1, 0], [0, 0, -0.1, 0, 0, 0]),
    *(
        ("ur5", [0, -1.2, 1.4, -0.9, 0, 0], np.eye(6)[k] * way)
        for k in (3, 5)
        for way in (0.3, -0.3)
    ),
]


@pytest.mark.parametrize("robot", [arm, limited])
@pytest.mark.parametrize(("name", "q", "twist"), SINGULAR)
def test_it_leaves_a_singularity(name, q, twist, robot):
    twist, rows = np.array(twist), 3 if name == "two_link" else 6
    twists = Jog(robot(name), q).run(twist, 2)[:, :rows]
    travel = twists.sum(axis=0) * DT
    assert travel @ twist[:rows] > 0.5 * twist @ twist
    assert_keeps_direction(travel[None], twist[:rows], 0.1)


def test_an_arm_with_few_joints_puts_the_position_first():
    jog = Jog(arm("two_link"), STARTS["two_link"])
    assert_allclose(jog.run([0.1, 0, 0, 0, 0, 0], 0.02)[-1, :3], [0.1, 0, 0], atol=1e-6)
    assert jog.status is ServoStatus.UNREACHABLE
    jog.run([0.1, 0, 0], 0.02)
    assert jog.status is ServoStatus.FREE


def test_a_frame_some_joints_and_a_speed_can_be_chosen():
    robot, q = arm("ur5"), STARTS["ur5"]
    servo = Servo(robot, frame="link3", joints=robot.joint_names[:2], speed=0.1)
    qd = servo.step(q, np.zeros(6), [0, 0, 5], DT).qd
    assert_array_equal(qd[2:], 0)
    assert abs(qd).max() == pytest.approx(0.1 * np.pi)


@cache
def ur5_checker():
    return CollisionChecker(arm("ur5"))


def height(checker, q):
    near = checker.nearby(q, 1.0, tolerance=0)
    return min(d for k, d in enumerate(near.distances) if "table" in near.pair(k))


def over_a_table(gap, padding):
    """Return a checker whose table is `gap` below the arm at its start."""
    depth, tip = 0.2, arm("ur5").forward_kinematics(STARTS["ur5"])[:3, 3]
    for _ in range(4):
        table = Box([0.5, 0.5, 0.01], make_pose(tip - [0, 0, depth]), name="table")
        checker = ur5_checker().with_scene(Scene([table]))
        depth += gap - height(checker, STARTS["ur5"])
    return checker.with_padding(padding)


@pytest.mark.parametrize("robot", [arm, limited])
@pytest.mark.parametrize("padding", [0, 0.01])
def test_it_stops_before_an_obstacle_slides_along_it_and_leaves(robot, padding):
    checker = over_a_table(0.15, padding)
    jog = Jog(robot("ur5"), STARTS["ur5"], checker)
    assert_keeps_direction(jog.run(5 * DOWN, 1.2), DOWN)
    assert jog.status is ServoStatus.OBSTACLE and "table" in jog.message
    assert 0.002 < height(checker, jog.q) < 0.01
    before = jog.tip
    jog.run([0.1, 0, 0, 0, 0, 0], 0.5)
    jog.run(UP, 0.3)
    assert (jog.tip - before)[[0, 2]].min() > 0.045
    assert checker.first_block(np.array(jog.path)) is None


@pytest.mark.parametrize(("gap", "padding"), [(3e-4, 0), (0.005, 0.01)])
def test_from_a_near_contact_it_goes_only_away(gap, padding):
    checker = over_a_table(gap, padding)
    jog = Jog(limited("ur5"), STARTS["ur5"], checker)
    jog.run(DOWN, 0.1)
    assert jog.status is ServoStatus.OBSTACLE
    assert_allclose(jog.q, STARTS["ur5"], atol=1e-12)
    before = jog.tip
    jog.run(UP, 0.3)
    assert jog.tip[2] > before[2] + 0.05


def random_stream(jog, seed, seconds):
    random, end = np.random.default_rng(seed), len(jog.path) + seconds / jog.dt
    while len(jog.path) < end:
        twist = random.normal(size=6) * 10 ** random.uniform(-1, 0.7) * (random.random(6) < 0.7)
        jog.run(twist, max(random.exponential(0.5), jog.dt))
    assert np.abs(np.diff(jog.path, axis=0)).sum() > seconds / 10


@pytest.mark.parametrize("dt", [0.002, 0.05])
@pytest.mark.parametrize("robot", [arm, limited])
@pytest.mark.parametrize("name", STARTS)
def test_random_twists_break_no_limit(name, robot, dt):
    random_stream(Jog(robot(name), STARTS[name], dt=dt), seed=len(name), seconds=3000 * dt)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("robot", [arm, limited])
def test_random_twists_touch_nothing(robot, seed):
    random, start, bare = np.random.default_rng(seed), np.array(STARTS["ur5"]), ur5_checker()
    poses = [
        make_pose(random.uniform(-0.8, 0.8, 3), rpy=random.uniform(-3, 3, 3)) for _ in range(30)
    ]
    shapes = [Box([0.3, 0.2, 0.002], p) if k % 2 else Sphere(0.05, p) for k, p in enumerate(poses)]
    checker = bare.with_scene(
        Scene([s for s in shapes if not bare.with_scene([s]).collides(start)])
    )
    jog = Jog(robot("ur5"), start, checker, dt=0.02)
    random_stream(jog, seed, seconds=30)
    assert checker.first_block(np.array(jog.path)) is None
    assert checker.clearance(jog.path).min() < 0.01


def test_bad_arguments_are_named():
    robot, zero = arm("ur5"), np.zeros(6)
    servo = Servo(robot)
    for arguments, message in [
        ((zero[:5], zero, zero, DT), "q has 5 values"),
        ((zero, zero + np.nan, zero, DT), r"qd\[0\] is nan"),
        ((zero, zero, zero + np.inf, DT), r"twist\[0\] is inf"),
        ((zero, zero, [1, 2], DT), "twist has 2 values"),
        ((np.zeros((2, 6)), zero, zero, DT), r"q has shape \(2, 6\)"),
        ((zero, zero, zero, 0), "dt is 0"),
    ]:
        with pytest.raises(RobotDynamicsError, match=message):
            servo.step(*arguments)
    with pytest.raises(RobotDynamicsError, match="unknown joint 'elbow'"):
        Servo(robot, joints=["elbow"])
    with pytest.raises(RobotDynamicsError, match="the checker is for ur5"):
        Servo(arm("two_link"), ur5_checker())
