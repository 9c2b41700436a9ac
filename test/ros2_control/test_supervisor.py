"""Whatever the generated controller is given, the simulated arm stays under control."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_dynamics.motion import Sample, plan_move

START, GOAL = np.array([0.2, -1.2, 1.0, -0.5, 0.8, 0]), np.array([1.7, -0.4, 0.2, 0.5, -0.2, 1.5])
REST = np.zeros(6)


@pytest.fixture
def ur5(rig_of):
    rig = rig_of("ur5")
    rig.place(START)
    rig.move = plan_move(rig.robot, START, GOAL, 2.0)
    return rig


@pytest.fixture
def moving(ur5):
    """At full speed, half way through the move."""
    ur5.run(1.0, ur5.move.sample)
    assert ur5.status == "following"
    return ur5


def at_rest(q):
    return lambda t: Sample(np.array(q, dtype=float), *np.zeros((2, len(q))))


def assert_stops(rig, q, qd, torque, within=0.25):
    assert abs(q - q[0]).max() < within
    assert abs(qd).max() < abs(qd[0]).max() + 0.05
    assert abs(qd[-1]).max() < 1e-6
    assert (abs(torque) < rig.robot.effort_limits).all()


def test_it_starts_by_holding_with_no_jump(ur5):
    q, _, torque = ur5.run(0.5)
    assert ur5.status == "holding"
    assert_allclose(q - START, 0, atol=1e-12)
    assert_allclose(torque - ur5.robot.gravity_torque(START), 0, atol=1e-9)


def test_started_on_a_moving_arm_it_brakes(ur5):
    ur5.qd[:] = [3, -2, 2, 1, 1, 1]
    assert_stops(ur5, *ur5.run(1.5), within=0.6)


@pytest.mark.parametrize("lead", [0, 1])
def test_it_follows_a_reference_that_is_sampled_ahead(ur5, lead):
    ur5.set(reference_lead=lead)
    q = ur5.run(2.2, lambda t: ur5.move.sample(t + lead * ur5.period))[0]
    assert abs(q - ur5.move.sample(np.arange(len(q)) * ur5.period).q).max() < 5e-5


def test_a_slower_controller_in_front_is_bridged(ur5):
    q = ur5.run(2.2, lambda t: None if round(t / ur5.period) % 5 else ur5.move.sample(t))[0]
    assert abs(q - ur5.move.sample(np.arange(len(q)) * ur5.period).q).max() < 2e-4


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("row", range(3))
def test_a_bad_reference_brakes_the_arm(moving, row, bad):
    def spoilt(t):
        sample = np.array(moving.move.sample(1 + t))
        sample[row, 2] = bad
        return sample

    assert_stops(moving, *moving.run(1.0, spoilt))
    assert moving.status == "holding"


def test_after_a_stale_reference_it_follows_only_one_that_is_near(moving):
    assert_stops(moving, *moving.run(1.0))
    held = moving.q.copy()
    assert_allclose(moving.run(0.2, at_rest(held + 0.1))[0][-1], held, atol=1e-6)
    assert moving.status == "too_far"
    moving.run(2.2, plan_move(moving.robot, held, GOAL, 2.0).sample)
    assert_allclose(moving.q, GOAL, atol=1e-6)


def test_a_reference_that_jumps_is_not_followed(moving):
    assert_stops(moving, *moving.run(1.0, at_rest(START - 2)))
    assert moving.status == "too_far"


def test_a_reference_beyond_the_velocity_limits_is_given_up(ur5):
    spin = np.array([0, 0, 0, 0, 0, 3])
    _, qd, _ = ur5.run(1.0, plan_move(ur5.robot, START, START + spin, 0.4).sample)
    assert abs(qd[:, 5]).max() < 1.25 * ur5.robot.velocity_limits[5]
    assert ur5.status == "too_far"
    assert abs(ur5.qd).max() < 1e-6


def test_a_blocked_arm_stops_pushing(ur5):
    for cycle in range(1000):
        torque = ur5.update(START, REST, ur5.move.sample(cycle * ur5.period))
        assert (abs(torque) <= ur5.robot.effort_limits).all()
    assert ur5.status == "too_far"
    assert_allclose(torque, ur5.robot.gravity_torque(START), atol=1e-9)


def test_a_reference_past_a_limit_ends_at_the_limit(rig_of):
    rig = rig_of("wrist")
    rig.update([3.19, 0], [0, 0], at_rest([3.22, 0])(0))
    expected = rig_of("wrist").update([3.19, 0], [0, 0], at_rest([3.2, 0])(0))
    assert_allclose(rig.torque, expected)


def test_braking_ends_before_a_limit(rig_of):
    rig = rig_of("wrist")
    rig.set(stop_time=1.0)
    rig.place([2.9, 0])
    rig.qd[0] = 2
    q, qd, _ = rig.run(1.5)
    assert q[-1, 0] == pytest.approx(3.2, abs=1e-3)
    assert abs(np.diff(qd[:, 0])).max() < 0.05


def test_a_continuous_joint_ignores_whole_turns(rig_of):
    rig = rig_of("wrist")
    rig.place([0, 3.13])

    def wrapped(q, qd):
        return [q[0], (q[1] + np.pi) % (2 * np.pi) - np.pi], qd

    rig.run(1.0, at_rest([0, 3.16 + 4 * np.pi]), wrapped)
    assert rig.q[1] == pytest.approx(3.16, abs=1e-3)


def test_missing_velocities_are_estimated(ur5):
    q = ur5.run(2.2, ur5.move.sample, lambda q, qd: (q, ur5.none))[0]
    assert abs(q - ur5.move.sample(np.arange(len(q)) * ur5.period).q).max() < 1e-3


def test_one_bad_state_does_not_end_a_move(moving):
    moving.run(0.002, lambda t: moving.move.sample(1 + t), lambda *_: (moving.none, moving.none))
    assert moving.status == "bad_state"
    moving.run(1.2, lambda t: moving.move.sample(1.002 + t))
    assert_allclose(moving.q, GOAL, atol=1e-6)


def test_with_no_state_it_brakes_by_its_model_and_then_holds_where_the_arm_is(moving):
    q, qd, _ = moving.run(0.3, sensor=lambda *_: (moving.none, moving.none))
    assert abs(q - q[0]).max() < 0.2
    assert abs(qd[-1]).max() < 0.1
    assert_stops(moving, *moving.run(1.0), within=0.01)


def test_it_does_not_start_without_a_position(ur5):
    assert (ur5.update(np.where(START > 0.9, np.nan, START), REST) == 0).all()
    assert ur5.status == "inactive"


def test_no_input_gives_a_torque_that_is_not_finite_or_beyond_the_limits(rig):
    random, dof = np.random.default_rng(0), rig.robot.dof
    odd = [np.nan, np.inf, -np.inf, 1e308, -9e5, 1e-320, 0, -1]
    for cycle in range(3000):
        if cycle % 100 == 0:
            rig.set(law=random.integers(2), ki=random.choice([0, 9e5]))
            rig.set(path_tolerance=0, start_tolerance=random.choice([0, 0.05]), speed_tolerance=0)
        values = random.normal(size=5 * dof + 1) * random.choice([0.001, 1])
        spoilt = random.random(len(values)) < random.choice([0, 0.05, 0.9])
        values[spoilt] = random.choice(odd, spoilt.sum())
        q, qd, *reference = values[1:].reshape(5, dof)
        torque = rig.update(q, qd, reference, dt=values[0])
        assert np.isfinite(torque).all()
        assert (abs(torque) <= rig.robot.effort_limits).all()


def test_guiding_begins_with_a_stop_and_ends_where_the_arm_was_left(moving):
    moving.set(law=1, guiding_damping=5)
    q, qd, _ = moving.run(1.0, lambda t: moving.move.sample(1 + t))
    assert moving.status == "guided"
    assert abs(q - q[0]).max() < 0.25
    assert abs(qd[-1]).max() < 1e-3
    moving.qd[0] = -1
    moving.run(3.0, at_rest(GOAL))
    assert moving.q[0] == pytest.approx(q[-1, 0] - 1 / 5, abs=0.02)
    moving.set(law=0)
    assert_stops(moving, *moving.run(0.5, at_rest(GOAL)), within=1e-3)


def test_a_bad_state_while_guided_holds_where_the_arm_was_last_seen(ur5):
    ur5.set(law=1)
    ur5.run(0.3)
    ur5.update(GOAL, REST)
    assert_allclose(ur5.update(ur5.none, ur5.none), ur5.robot.gravity_torque(GOAL), atol=1e-9)


def test_it_leaves_the_torques_that_carry_the_arm(moving):
    moving.update(moving.q, moving.qd, moving.move.sample(1.0))
    moving.library.let_go(moving.handle)
    assert_allclose(moving.torque, moving.robot.gravity_torque(moving.q), atol=1e-9)


def test_a_payload_that_it_is_told_of_does_not_sag(ur5):
    ur5.set(of_arm=True, payload_mass=1.0)
    assert abs(ur5.run(1.0)[0][-1] - START).max() > 1e-3
    ur5.set(payload_mass=1.0)
    assert abs(ur5.run(1.0)[0][-1] - START).max() < 1e-6
