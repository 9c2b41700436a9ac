import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.control import Adaptive, State
from robot_dynamics.motion import Sample, quintic

START, GOAL = [0, -2, 1.8, -1.4, -1.6, 0], [1.5, -1, 0.8, -1, -1, 1]


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def final_error(log):
    return np.sqrt(np.mean(log.error[-250:] ** 2))


@pytest.mark.parametrize("com", [(0, 0, 0), (0.05, 0.02, 0.1)])
def test_an_unknown_payload_leaves_a_tenth_of_the_error_of_computed_torque(ur5, com):
    options = {"trajectory": quintic(START, GOAL, duration=1.5), "controller_model": ur5}
    law, loaded = Adaptive(), ur5.with_payload(2, com)
    adaptive, fixed = (
        simulate(loaded, START, 1.8, 2e-3, x, **options) for x in (law, "computed_torque")
    )
    assert final_error(adaptive) < final_error(fixed) / 10
    assert (law.estimates - ur5.parameters)[50] == pytest.approx(2, abs=0.4)


def test_noise_at_rest_does_not_make_the_estimates_drift():
    robot, law, seen = Robot.load("two_link"), Adaptive(), []

    def watched(*arguments):
        torque = law(*arguments)
        seen.append(law.estimates)
        return torque

    noise = {"position_noise": 1e-3, "velocity_noise": 0.02, "control_rate": 100}
    log = simulate(
        robot.with_payload(0.5), [0.3, 0.5], 30, 0.01, watched, controller_model=robot, **noise
    )
    distances = np.linalg.norm(seen - robot.parameters, axis=1)
    assert distances[1500:].max() < 1.5 * distances[:300].max() < 2
    assert final_error(log) < 2e-3


def test_its_first_torque_is_slotine_and_lis_with_the_robots_own_parameters(ur5):
    q, qd, *wanted = np.random.default_rng(0).uniform(-0.1, 0.1, (5, 6))
    reference, rate = Sample(*wanted), 20
    qd_r, qdd_r = (
        reference.qd + rate * (reference.q - q),
        reference.qdd + rate * (reference.qd - qd),
    )
    inertial = ur5.mass_matrix(q) @ (qdd_r + rate * (qd_r - qd))
    expected = inertial + ur5.coriolis_matrix(q, qd) @ qd_r + ur5.gravity_torque(q)
    law = Adaptive(rate)
    for _ in range(2):
        assert law.estimates is None
        assert_allclose(law(ur5, State(0, 0.002, q, qd), reference), expected, atol=1e-5)
        law.reset()


def test_bad_input():
    with pytest.raises(RobotDynamicsError, match="adaptation is -1"):
        Adaptive(adaptation=-1)


def test_a_light_wrist_with_heavy_friction_comes_to_rest_at_its_goal(tmp_path):
    (path := tmp_path / "wrist.yaml").write_text(
        "{convention: standard, gravity: [0, -9.81, 0], joints: ["
        "{a: 0.4, mass: 2, com: [-0.2, 0, 0], inertia: [0.01, 0.03, 0.03], friction: 1},"
        "{mass: 0.2, inertia: [1e-4, 1e-4, 1e-4], damping: 2, friction: 1}]}"
    )
    move = quintic([0, 0], [1, -1], duration=1)
    log = simulate(Robot.load(path), [0, 0], 3, controller="adaptive", trajectory=move)
    assert np.abs(log.error[-1000:]).max() < 1e-3
    assert np.abs(log.qd[-1000:]).max() < 1e-2
