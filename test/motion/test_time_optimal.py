import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from support.limit_use import sampled, use_of
from support.small_robots import STICKY_WRIST, block

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.motion import (
    Trajectory,
    blended,
    cubic,
    cycloidal,
    plan_move,
    quintic,
    spline,
    time_optimal,
)
from robot_dynamics.motion.piecewise import hermite

START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
LIMITS = {
    "effort": {},
    "acceleration": {"acceleration": [8, 8, 10, 15, 15, 20]},
    "high jerk": {"acceleration": 10, "jerk": 3000},
    "low jerk": {"acceleration": 10, "jerk": 20},
}


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


@pytest.fixture(scope="module")
def wrist():
    return Robot.from_urdf(STICKY_WRIST).with_limits(effort=[12, 4])


class Own(Trajectory):
    """A user's trajectory, which doesn't tell where its pieces meet."""

    def __init__(self, inner):
        self.inner, self.duration = inner, inner.duration

    def _evaluate(self, t):
        return np.array(self.inner.sample(t))


def polyline(*points):
    return hermite(np.linspace(0, 1.3, len(points)) ** 1.1, np.array(points, dtype=float))


def random_spline(seed, dof):
    random = np.random.default_rng(seed)
    count = random.integers(3, 8)
    times = np.cumsum(np.append(0, random.uniform(0.3, 1, count - 1)))
    return spline(times, random.uniform(-1.5, 1.5, (count, dof)) * 10.0 ** -(seed % 3))


def distance_from(path, motion):
    """Return how far the motion gets from the polyline through many points of the path."""
    points = path.sample(np.union1d(np.linspace(0, path.duration, 50_001), path.knots)).q
    points = points[np.append(True, abs(np.diff(points, axis=0)).max(axis=1) > 1e-10)]
    q = motion.sample(np.linspace(0, motion.duration, 1500)).q
    near = cKDTree(points).query(q, 4)[1]
    index = np.clip(np.hstack((near - 1, near)), 0, len(points) - 2)
    offset, chord = q[:, None] - points[index], points[index + 1] - points[index]
    share = np.clip((offset * chord).sum(-1) / np.maximum((chord**2).sum(-1), 1e-300), 0, 1)
    return np.linalg.norm(offset - share[..., None] * chord, axis=-1).min(axis=1).max()


def assert_keeps(robot, path, motion, speed=1.0):
    assert 0.97 * speed < max(use_of(robot, motion)) <= speed * 1.0002
    ends = motion.sample([0, motion.duration])
    assert_allclose(ends.q, path.sample([0, path.duration]).q, atol=1e-9)
    assert_allclose(ends.qd, 0, atol=1e-9)
    assert distance_from(getattr(path, "inner", path), motion) < 1e-6


@pytest.mark.parametrize("shape", [quintic, cubic, blended, cycloidal])
@pytest.mark.parametrize(
    ("robot", "seconds"),
    [
        (block(effort=8), 1.0),
        (block(effort=8).with_limits(velocity=1), 1.25),
        (block(effort=8).with_limits(acceleration=1), 2.0),
        (block(effort=8, friction=4), (2 / 2 + 2 / 6) ** 0.5),
        (block(effort=30, axis="0 0 1"), (2 / 5.19 + 2 / 24.81) ** 0.5),
        (block(effort=8).with_payload(6), 2.0),
        (block(effort=8, damping=4), np.arccosh(np.e**0.5)),
    ],
    ids=["force", "velocity", "acceleration", "friction", "gravity", "payload", "damping"],
)
def test_a_block_takes_the_time_worked_out_by_hand(robot, seconds, shape):
    motion = time_optimal(robot, shape(0, 1, 7))
    assert motion.duration == pytest.approx(seconds, rel=0.004)
    assert max(use_of(robot, motion)) <= 1.0002


@pytest.mark.parametrize(
    ("limits", "seconds"),
    [
        ({"velocity": 1, "acceleration": 2, "jerk": 10}, 1 + 0.5 + 0.2),
        ({"velocity": 1, "acceleration": 2, "jerk": 1000}, 1 + 0.5 + 0.002),
        ({"velocity": 9, "acceleration": 9, "jerk": 4}, 2.0),
        ({"velocity": 0.5, "jerk": 2}, 2 + 1),
    ],
)
def test_a_jerk_limit_gives_the_s_curve(limits, seconds):
    robot = block().with_limits(**limits)
    motion = time_optimal(robot, quintic(0, 1, 1))
    assert seconds <= motion.duration < 1.02 * seconds
    assert max(use_of(robot, motion)) <= 1.0002


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("limits", LIMITS)
def test_a_random_path_is_kept_and_no_limit_is_broken(ur5, limits, seed):
    robot, path = ur5.with_limits(**LIMITS[limits]), random_spline(seed, 6)
    assert_keeps(robot, path, time_optimal(robot, path))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("jerk", [np.inf, 500])
def test_strong_friction_is_counted(wrist, jerk, seed):
    robot, path = wrist.with_limits(jerk=jerk), random_spline(seed, 2)
    assert_keeps(robot, path, time_optimal(robot, path))


def test_some_limit_is_active_nearly_throughout(ur5):
    robot = ur5.with_payload(4)
    q, qd, qdd = sampled(time_optimal(robot, random_spline(0, 6)))[1]
    shares = np.hstack(
        (qd / robot.velocity_limits, robot.inverse_dynamics(q, qd, qdd) / robot.effort_limits)
    )
    assert (np.abs(shares).max(axis=1) > 0.98).mean() > 0.95


A, B, C = START, *(START + np.array([[0.5, 0.2, 0, 0, 0, 0], [0.5, -0.3, 0.4, 0, 0, 0]]))
AWKWARD = {
    "corners": polyline(A, B, C, A),
    "repeated points": polyline(A, A, B, B, B, C, C),
    "reversal": polyline(A, B, A),
    "smooth reversal": spline([0, 1, 2.3], [A, B, A]),
    "overshoot": cubic(A, B, 1, goal_velocity=2 * (A - B)),
    "rests on the way": hermite(np.arange(3.0), np.array([A, B, C]), *np.zeros((2, 3, 6))),
    "a very short leg": polyline(A, B, B + 1e-7, C),
    "a slight kink": polyline(A, B, 2 * B - A + 1e-2),
    "a hairpin": spline([0, 1, 2], [A, B, A + 1e-4]),
    "tiny": quintic(A, A + 1e-4, 1),
    "starts moving": cubic(A, C, 1, start_velocity=1, goal_velocity=-1),
    "a short blend": hermite(
        np.array([0, 0.999, 1.001, 2]),
        np.array([A, B - (B - A) / 1000, B + (C - B) / 1000, C]),
        np.array([B - A, B - A, C - B, C - B]),
    ),
}


@pytest.mark.parametrize("wrap", [lambda path: path, Own], ids=["ours", "own"])
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("limits", ["acceleration", "low jerk"])
def test_an_awkward_path_is_fine(ur5, limits, name, wrap):
    robot, path = ur5.with_limits(**LIMITS[limits]), wrap(AWKWARD[name])
    motion = time_optimal(robot, path)
    assert_keeps(robot, path, motion)
    assert motion.duration == pytest.approx(time_optimal(robot, AWKWARD[name]).duration, rel=0.07)


def test_a_corner_is_a_stop_and_a_pause_on_a_line_is_not():
    robot = block().with_limits(acceleration=4)
    assert time_optimal(robot, polyline([0], [1], [0])).duration == pytest.approx(2, rel=0.002)
    paused = hermite(np.arange(4.0), np.array([[0], [0.3], [0.3], [1]]), np.zeros((4, 1)))
    assert time_optimal(robot, paused).duration == pytest.approx(1, rel=0.002)


def test_a_path_of_no_length_takes_no_time(ur5):
    motion = time_optimal(ur5, quintic(START, START, 2))
    assert motion.duration == 0
    assert_allclose(motion.sample([0, 1]).q, [START, START])
    assert time_optimal(ur5, motion).duration == 0
    assert_allclose(plan_move(ur5, START, START, 2, profile="fastest").sample(1.0).q, START)


def test_timing_it_again_changes_nothing(ur5):
    motion = pickle.loads(pickle.dumps(time_optimal(ur5, random_spline(3, 6))))
    assert time_optimal(ur5, motion).duration == pytest.approx(motion.duration, rel=0.005)


@pytest.mark.parametrize("limits", LIMITS)
def test_speed_scales_the_limits(ur5, limits):
    robot, path = ur5.with_limits(**LIMITS[limits]), random_spline(0, 6)
    assert_keeps(robot, path, time_optimal(robot, path, speed=0.6), 0.6)


def test_a_low_speed_still_carries_the_arm(ur5):
    use = use_of(ur5, time_optimal(ur5, quintic(START, START + 1, 1), speed=0.05))
    assert use.velocity == pytest.approx(0.05, rel=0.002)
    assert 0.05 < use.effort < 0.45


@pytest.mark.parametrize("limits", ["effort", "low jerk"])
def test_the_tool_speed_is_capped(ur5, limits):
    robot = ur5.with_limits(**LIMITS[limits])
    q, qd, _ = sampled(time_optimal(robot, random_spline(0, 6), tool_speed=0.25))[1]
    speeds = np.linalg.norm(robot.jacobian(q)[:, :3] @ qd[..., None], axis=1)
    assert speeds.max() <= 0.25 * 1.0002
    assert np.median(speeds) > 0.245


def test_a_path_that_gravity_forbids_is_refused_with_the_joint_and_the_place(wrist):
    weak = wrist.with_limits(effort=[3, 4])
    place = r"shoulder needs an effort of 5.886 .* 50% along the path at q = \(0.000, 0.000\)"
    with pytest.raises(RobotDynamicsError, match=place + ", and its limit is 3"):
        time_optimal(weak, quintic([1.4, 0], [-1.4, 0], 1))
    with pytest.raises(RobotDynamicsError, match=r"shoulder .* 100% along"):
        time_optimal(weak, quintic([-1.4, 0], [-0.9, 0], 1))


def test_momentum_carries_the_arm_past_a_place_where_it_could_not_stand(wrist):
    weak, path = wrist.with_limits(effort=[5.7, 4]), quintic([1.4, 0], [-1.4, 0], 1)
    assert_keeps(weak, path, time_optimal(weak, path))
    with pytest.raises(RobotDynamicsError, match="shoulder needs an effort"):
        time_optimal(weak.with_limits(jerk=100), path)


def test_a_joint_that_nothing_limits_is_given_a_usual_speed():
    motion = time_optimal(block(), quintic(0, 2, 1))
    assert motion.duration == pytest.approx(2.1, rel=0.004)


def test_bad_arguments_are_named(ur5):
    path = quintic(START, START + 1, 1)
    for arguments, message in [
        (([START, START + 1],), "trajectory must come from"),
        ((quintic(0, 1, 1),), "has 1 value but needs 6"),
        ((path, 1.5), "speed is 1.5"),
        ((path, 1, 0), "tool_speed is 0"),
        ((path, np.nan), "speed is nan"),
    ]:
        with pytest.raises(RobotDynamicsError, match=message):
            time_optimal(ur5, *arguments)


@pytest.mark.parametrize(
    ("position", "velocity", "message"),
    [
        (lambda t: t + (t > 0.37), np.ones_like, "jumps at 0.37 s"),
        (lambda t: t, np.zeros_like, "velocities those of its positions"),
        (lambda t: np.where(t > 0.5, np.nan, t), np.ones_like, "not finite"),
    ],
)
def test_a_faulty_trajectory_is_refused(position, velocity, message):
    class Faulty(Trajectory):
        duration = 1.0

        def _evaluate(self, t):
            return np.array((position(t), velocity(t), 0 * t))[..., None]

    with pytest.raises(RobotDynamicsError, match=message):
        time_optimal(block(effort=8), Faulty())
