import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.random_robots import AWKWARD_URDF
from support.small_robots import STICKY_WRIST, block

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.control import PID, CartesianImpedance, ComputedTorque, PDGravity, State
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.loading import bundled_names
from robot_dynamics.motion import Sample, plan_move, quintic

pytestmark = pytest.mark.filterwarnings("ignore::robot_dynamics.RobotDynamicsWarning")
START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
GOAL = np.array([1.6, -0.5, 0.3, 0.4, -0.2, 1.5])


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def standing(q):
    return quintic(q, q, 1.0)


def test_computed_torque_is_the_textbook_formula():
    robot = Robot.from_urdf(AWKWARD_URDF)
    q, qd, *wanted = np.random.default_rng(0).uniform(-1, 1, (5, 4))
    kp, kd = np.array([100, 200, 300, 400]), 7
    acceleration = wanted[2] + kd * (wanted[1] - qd) + kp * (wanted[0] - q)
    expected = robot.mass_matrix(q) @ acceleration + robot.coriolis_matrix(q, qd) @ qd
    torque = ComputedTorque(kp=kp, kd=kd)(robot, State(0, 0.002, q, qd), Sample(*wanted))
    assert_allclose(torque, expected + robot.gravity_torque(q))


@pytest.mark.parametrize("ratio", [0.3, 1.0, 2.0])
def test_the_error_follows_the_second_order_response_of_its_gains(ur5, ratio):
    offset, bandwidth = np.array([1, -1, 2, -2, 1.5, 1]) * 0.05, 10.0
    law, move = ComputedTorque(bandwidth, ratio), quintic(START, GOAL, 2.0)
    log = simulate(ur5, START - offset, 1.5, 2e-4, law, trajectory=move, control_rate=5000)
    damped = bandwidth * np.sqrt(complex(1 - ratio**2)) * log.t
    shape = np.cos(damped) + ratio * bandwidth * log.t * np.sinc(damped / np.pi)
    predicted = np.outer(np.exp(-ratio * bandwidth * log.t) * shape.real, offset)
    assert_allclose(log.error, predicted, atol=0.005 * 0.1)


def test_computed_torque_beats_pid_tenfold_on_a_fast_move(ur5):
    move = plan_move(ur5, START, GOAL, speed=1)
    inertia = np.diag(ur5.mass_matrix((START + GOAL) / 2))
    tuned_for_this_move = PID(kp=30**2 * inertia, kd=2 * 30 * inertia, ki=30**3 / 5 * inertia)
    computed, *pids = (
        np.abs(simulate(ur5, START, move.duration + 2, controller=law, trajectory=move).error)
        for law in (ComputedTorque(30), PID(30), tuned_for_this_move)
    )
    for pid in pids:
        assert pid[-1].max() < 1e-3
        assert 10 * computed.max() < pid.max()


@pytest.mark.parametrize("name", bundled_names())
def test_the_default_law_tracks_on_every_bundled_robot(name):
    robot = Robot.load(name)
    start, goal = spread_configurations(robot.model, 2)
    move = plan_move(robot, start, goal)
    log = simulate(robot, start, move.duration + 0.1, 1e-3, "computed_torque", trajectory=move)
    assert np.abs(log.error).max() < 1e-3


@pytest.mark.parametrize("law", ["pd_gravity", "pid", "impedance"])
@pytest.mark.parametrize("name", ["two_link", "ur5", "panda"])
def test_the_other_laws_settle_with_their_default_gains(name, law):
    robot = Robot.load(name)
    start, far = spread_configurations(robot.model, 3)[1:]
    move = plan_move(robot, start, start + (far - start) / 4, speed=0.4)
    log = simulate(robot, start, move.duration + 2, controller=law, trajectory=move)
    assert np.abs(log.error).max() < 0.05
    assert np.abs(log.error[-1]).max() < 1e-3


@pytest.mark.parametrize("damping", ["2", "0"])
@pytest.mark.parametrize("rate", [500, 100])
def test_a_light_wrist_with_heavy_friction_arrives(damping, rate):
    robot = Robot.from_urdf(STICKY_WRIST.replace('damping="2"', f'damping="{damping}"'))
    move = plan_move(robot, [0, 0], [0.8, -1.5])
    options = {"trajectory": move, "control_rate": rate}
    log = simulate(robot, [0, 0.2], move.duration + 1, controller="computed_torque", **options)
    assert np.abs(log.error[-200:]).max() < 1e-3


LIGHT_DAMPED_WRIST = """
convention: standard
angle_unit: deg
joints:
  - {alpha: -90, d: 0.3, mass: 1, inertia: [0.002, 0.002, 0.002], damping: 3, limits: {effort: 30}}
  - {alpha: 90, mass: 0.2, inertia: [5e-4, 5e-4, 5e-4], damping: 3, limits: {effort: 30}}
  - {d: 0.3, mass: 0.5, inertia: [0.001, 0.001, 0.001], damping: 3, limits: {effort: 30}}
"""


@pytest.mark.parametrize("delay", [0.0, 0.002])
@pytest.mark.parametrize("law", ["pd_gravity", "pid", "impedance"])
def test_a_light_damped_wrist_does_not_chatter(tmp_path, law, delay):
    (tmp_path / "wrist.yaml").write_text(LIGHT_DAMPED_WRIST)
    robot, start = Robot.load(tmp_path / "wrist.yaml"), [0, 0.6, 0]
    move = plan_move(robot, start, [0.5, 0.05, 0.3])
    options = {"controller": law, "trajectory": move, "command_delay": delay}
    log = simulate(robot, start, move.duration + 2, **options)
    assert np.abs(log.qd[-100:]).max() < 0.01 and np.abs(log.error[-1]).max() < 1e-3


def test_default_gains_bear_a_period_of_delay_where_two_axes_line_up():
    robot, aligned = Robot.load("panda"), np.array([0, 0, 0, -1.5, 0, 1.5, 0])
    options = {"trajectory": standing(aligned), "command_delay": 0.002}
    log = simulate(robot, aligned + 1e-4, 1, controller="pd_gravity", **options)
    assert np.abs(log.qd[-100:]).max() < 0.01


def test_states_in_a_burst_do_not_stiffen_the_default_gains():
    robot, aligned = Robot.load("panda"), np.array([0, 0, 0, -1.5, 0, 1.5, 0])
    law, wanted = PDGravity(), Sample(aligned + 0.01, np.ones(7), np.zeros(7))
    steady, hurried = (
        law(robot, State(0, dt, aligned, np.zeros(7)), wanted) for dt in (2e-3, 1e-4)
    )
    assert_allclose(hurried, steady, rtol=0.1)


def test_gravity_compensation_floats(ur5):
    assert np.ptp(simulate(ur5, START, 1, controller="gravity").q, axis=0).max() < 1e-9


def test_integral_action_removes_the_sag_of_an_unknown_payload(ur5):
    def sag(law):
        log = simulate(ur5.with_payload(0.5), START, 2, controller=law, controller_model=ur5)
        return np.abs(log.error[-1]).max()

    assert sag(ComputedTorque()) > 1e-3
    assert sag(ComputedTorque(ki=20000)) < 1e-7


@pytest.mark.parametrize("law", [ComputedTorque(20, ki=1500), PID(20)])
def test_the_integral_does_not_wind_up(law):
    blocked = {"block": lambda t: [-50 * (t < 3), 0, 0, 0, 0, 0]}
    log = simulate(
        block(effort=20, limit=1), [-1], 6, 1e-3, law, trajectory=standing([-0.9]), wrenches=blocked
    )
    assert log.q.max() < -0.87
    assert_allclose(log.q[-1], -0.9, atol=1e-4)


def test_impedance_gives_way_by_force_over_stiffness(ur5):
    law, force = CartesianImpedance([500, 1000, 2000], 5), np.array([5.0, -8.0, 10.0])
    log = simulate(ur5, START, 3, controller=law, wrenches={ur5.tip: [*force, 0, 0, 0]})
    moved = ur5.forward_kinematics(log.q[-1]) - ur5.forward_kinematics(START)
    assert_allclose(moved[:3, 3], force / [500, 1000, 2000], atol=1e-5)


def test_a_law_starts_afresh_in_each_run(ur5):
    law = PID()
    first, second = (simulate(ur5, START, 0.2, 1e-3, law, trajectory=standing(GOAL)) for _ in "ab")
    assert_array_equal(first.q, second.q)


def test_a_law_comes_from_a_file(tmp_path):
    file = tmp_path / "laws.py"
    file.write_text("class Push:\n    def __call__(self, robot, state, reference): return [4]\n")
    assert_allclose(simulate(block(mass=2), [0], 1, controller=f"{file}:Push").qd[-1], 2)
    with pytest.raises(RobotDynamicsError, match="Did you mean 'Push'"):
        simulate(block(), controller=f"{file}:push")
    with pytest.raises(RobotDynamicsError, match="can't be loaded"):
        simulate(block(), controller=f"{tmp_path}/none.py:Push")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ComputedTorque(0), "bandwidth is 0"),
        (lambda: PID(kp=-1), "none negative"),
        (lambda: PID(kd=[1, 2]), "kd has 2 values but needs 1"),
        (lambda: CartesianImpedance([1, 2]), "needs 1, or 3"),
    ],
)
def test_bad_gains_are_named(make, message):
    with pytest.raises(RobotDynamicsError, match=message):
        simulate(block(), controller=make())


def test_light_fingers_do_not_weaken_the_integral_of_the_arm(tmp_path):
    (path := tmp_path / "arm.yaml").write_text(
        "{convention: standard, gravity: [0, -9.81, 0], joints: ["
        "{a: 0.5, mass: 3, com: [-0.25, 0, 0], inertia: [0.01, 0.06, 0.06]},"
        "{a: 0.02, mass: 0.01, inertia: [1e-7, 1e-7, 1e-7]}]}"
    )
    robot = Robot.load(path)
    log = simulate(robot, duration=1.5, controller="pid", trajectory=quintic([1.5, 0], [0, 0], 0.5))
    assert np.abs(log.error[-1]).max() < 1e-5
