import os
import pickle
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.recordings import (
    Flaws,
    altered,
    drive_torque,
    real_cases,
    recorded,
    relative_error,
    waves,
)

from robot_dynamics import Robot, RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.identification import Recording, identify

NOISY = Flaws(rate=250, position_noise=1e-4, torque_noise=0.05)
pytestmark = pytest.mark.filterwarnings("error::robot_dynamics.RobotDynamicsWarning")


def assert_physical(robot):
    for link in robot.model.links:
        if link.inertia is not None and robot.model.frame(link.name).body >= 0:
            smallest, middle, largest = np.linalg.eigvalsh(link.inertia.tensor)
            assert link.inertia.mass > 0
            assert smallest + middle >= largest * (1 - 1e-9)
    assert all(min(j.armature, j.damping, j.friction) >= 0 for j in robot.model.coordinates)


def drives(robot):
    return np.array([(j.damping, j.friction, j.torque_offset) for j in robot.model.coordinates])


def test_a_randomly_altered_arm_is_recovered_from_a_noisy_recording(arm, real):
    fit = identify(arm, [recorded(real, waves(arm, 0), 20, NOISY)])
    assert relative_error(arm, real) > 0.1
    assert relative_error(fit.robot, real) < 0.003
    assert_allclose(drives(fit.robot), drives(real), rtol=0.1, atol=0.05)
    assert_physical(fit.robot)
    assert (fit.report.error_after < fit.report.error_before / 5).all()
    assert "elbow_joint friction" in fit.report.determined
    assert "axis1 mass" in fit.report.undetermined
    state = waves(arm, 5)(np.arange(4.0))
    assert_allclose(fit.torque(*state), drive_torque(fit.robot, *state), atol=1e-10)


def test_two_real_arms():
    corpus = os.environ.get("ROBOT_CORPUS")
    if not corpus or not (Path(corpus).parent / "recordings").is_dir():
        pytest.skip("there are no recordings beside ROBOT_CORPUS")
    with pytest.warns(RobotDynamicsWarning, match="<origin> tags"):
        cases = real_cases()
    for case, most in zip(cases.values(), (1.5, 0.4, 0.8), strict=True):
        fit = identify(case.robot, case.recordings, case.transmission)
        assert case.score(fit.torque) < most
        assert_physical(fit.robot)


@pytest.mark.parametrize(
    "flaws",
    [
        Flaws(),
        Flaws(rate=100, position_noise=1e-3, torque_noise=0.1),
        Flaws(rate=50, rounding=1.5e-3),
        Flaws(rate=250, stamp_jitter=0.7),
        Flaws(rate=500, clock_jitter=0.45, gaps=12),
        Flaws(rate=500, position_noise=1e-5, spikes=10),
    ],
    ids=["clean", "noise", "rounding", "late stamps", "uneven with gaps", "spikes"],
)
def test_data_as_it_comes(small, small_real, flaws):
    fit = identify(small, recorded(small_real, waves(small, 0), 20, flaws))
    assert relative_error(fit.robot, small_real) < 0.006


def test_missing_values_wrapped_angles_repeated_rows_and_a_clock_that_restarts(small, small_real):
    first, second = (recorded(small_real, waves(small, seed), 8, NOISY) for seed in (0, 1))
    t, q, tau = (
        np.repeat(np.concatenate(x), 2, axis=0)
        for x in zip(*map(_arrays, (first, second)), strict=True)
    )
    q[100:900:7, 0] = tau[1500:1520] = np.nan
    fit = identify(small, Recording(t + 1.8e9, q % (2 * np.pi), tau))
    assert relative_error(fit.robot, small_real) < 0.006


def _arrays(recording):
    return recording.t, recording.q, recording.tau


def test_long_rests_in_which_friction_holds_any_torque_cost_neither_accuracy_nor_memory(
    small, small_real
):
    def with_rests(t):
        phase = 2 * np.pi * np.clip(t % 100 - 30, 0, 5) / 5
        progress = 5 * (t // 100 + (phase - np.sin(phase)) / (2 * np.pi))
        rate, change = (1 - np.cos(phase))[:, None], (2 * np.pi / 5 * np.sin(phase))[:, None]
        q, slope, curvature = waves(small, 0, pace=0.6)(progress)
        return q, slope * rate, curvature * rate**2 + slope * change

    recording = recorded(small_real, with_rests, 600, replace(NOISY, rate=1000, torque_noise=0.01))
    recording.tau[(with_rests(recording.t)[1] == 0)] += 0.9 * drives(small_real)[:, 1].min()
    identify(small, recorded(small_real, waves(small, 0), 5, NOISY))
    tracemalloc.start()
    fit = identify(small, recording)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert relative_error(fit.robot, small_real) < 0.006
    assert peak < 40e6


def test_what_the_data_leave_open_stays_near_the_file(arm, real):
    def first_joint_only(t):
        moving = np.arange(6) == 0
        q, qd, qdd = waves(arm, 0)(t)
        return np.where(moving, q, 1.0), qd * moving, qdd * moving

    with pytest.warns(RobotDynamicsWarning, match="did not move.*elbow_joint"):
        fit = identify(arm, recorded(real, first_joint_only, 10, NOISY))
    assert_allclose(fit.robot.parameters[:60:10], arm.parameters[:60:10], rtol=0.6)
    assert drives(fit.robot)[1:, :2].max() < 0.01
    assert_allclose(drives(fit.robot)[0], drives(real)[0], rtol=0.1)
    assert {"elbow_joint damping", "axis3 ixy"} <= set(fit.report.undetermined)


def test_a_file_with_no_masses(arm, real):
    links = tuple(replace(link, inertia=None) for link in arm.model.links)
    fit = identify(Robot(replace(arm.model, links=links)), recorded(real, waves(arm, 0), 20, NOISY))
    assert relative_error(fit.robot, real) < 0.005
    assert_physical(fit.robot)


def test_a_coupled_transmission(small, small_real):
    gears = np.array([[40.0, -30], [50, 0]])
    recording = recorded(small_real, waves(small, 0), 20, Flaws(rate=250))
    links = Robot(replace(small_real.model, joints=small.model.joints))

    def torque(q, qd, qdd):
        speeds = qd @ gears.T
        at_motors = 5e-4 * qdd @ gears.T + 1e-3 * speeds + 0.1 * np.sign(speeds)
        return links.inverse_dynamics(q, qd, qdd) + at_motors @ gears

    fit = identify(small, replace(recording, tau=torque(*waves(small, 0)(recording.t))), gears)
    state = waves(small, 9)(np.linspace(0, 50, 200))
    assert_allclose(fit.torque(*state), torque(*state), atol=0.03)
    assert_allclose([j.armature for j in fit.robot.model.coordinates][1], 5e-4 * 900, rtol=0.02)
    assert_allclose(drives(fit.robot)[:, 0], (1e-3 * 4100, 1e-3 * 900), rtol=0.02)
    assert "without coupling" in str(fit.report)


def test_a_payload_alone_from_two_seconds(arm, tmp_path):
    loaded = arm.with_payload(2, (0.03, -0.02, 0.1), np.diag([0.004, 0.005, 0.003]))
    fit = identify(
        arm, recorded(loaded, waves(arm, 0), 2, replace(NOISY, torque_noise=0.02)), payload=True
    )
    assert fit.payload.mass == pytest.approx(2, abs=0.03)
    assert_allclose(fit.payload.com, (0.03, -0.02, 0.1), atol=0.004)
    assert_allclose(arm.with_payload(*fit.payload).parameters, fit.robot.parameters)
    assert "payload mass" in fit.report.determined
    fit.save(tmp_path / "loaded.yaml")
    assert_allclose(
        Robot.load(tmp_path / "loaded.yaml").parameters, fit.robot.parameters, atol=1e-9
    )


def test_a_known_payload_and_another_gravity_stay_out_of_the_links(small, small_real):
    def carrying(robot):
        return robot.with_payload(1.5).with_gravity((3, -8, 0))

    fit = identify(carrying(small), recorded(carrying(small_real), waves(small, 0), 10, NOISY))
    assert relative_error(fit.robot, carrying(small_real)) < 0.01
    assert relative_error(fit.robot.with_payload(0).with_gravity(small.gravity), small_real) < 0.02


@pytest.mark.parametrize("lock", [{}, {"finger_joint": 0.01}], ids=["mimic", "locked"])
def test_the_saved_file_is_the_fitted_robot_and_keeps_every_link_whole(lock, tmp_path):
    names = Robot.load("gripper_arm").joint_names
    lock = dict(zip(names[-1:], lock.values(), strict=False))
    robot = Robot.load("gripper_arm", lock=lock)
    real = altered(robot, 2)
    fit = identify(robot, recorded(real, waves(robot, 0), 15, NOISY))
    assert relative_error(fit.robot, real) < 0.005
    pickle.loads(pickle.dumps(fit)).save(path := tmp_path / "fitted.urdf")
    saved = Robot.load(path, lock=lock)
    assert_allclose(saved.parameters, fit.robot.parameters, atol=1e-9)
    assert_allclose(drives(saved), drives(fit.robot))
    assert_physical(Robot.load(path))


def test_filters_and_weights_can_be_given(small, small_real):
    recording = recorded(small_real, waves(small, 0), 10, NOISY)
    fit = identify(small, recording, position_cutoff=9, torque_cutoff=2.5, noise=[0.3, 0.1])
    assert "positions 9 Hz, torques 2.5 Hz" in str(fit.report)
    assert relative_error(fit.robot, small_real) < 0.005
    with pytest.warns(RobotDynamicsWarning, match="no better"):
        stubborn = identify(small, recording, noise=100, uncertainty=1e-3)
    assert_allclose(stubborn.robot.parameters, small.parameters, atol=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recordings": []}, "must be a list of Recording"),
        (
            {"recordings": Recording([0, 1], [[0, 0]] * 2, [[0, 0]] * 2)},
            "at least 24 whole samples",
        ),
        ({"recordings": Recording([0, 1], [0, 0], [0, 0])}, "has .* but needs 2 values"),
        (
            {"recordings": Recording(range(99), [[0, 0]] * 99, [[0, np.nan]] * 99)},
            "no torque of elbow",
        ),
        ({"recordings": Recording(np.arange(99) / 99, *np.zeros((2, 99, 2)))}, "torques are zero"),
        ({"recordings": "nowhere.csv"}, "can't read nowhere.csv"),
        ({"robot": "ur5"}, "must be a Robot"),
        ({"transmission": [[1, 1], [2, 2]]}, "singular"),
        ({"transmission": np.eye(3)}, r"needs shape \(2, 2\)"),
        ({"position_cutoff": 0.01}, "nothing is left"),
        ({"torque_cutoff": -1}, "torque_cutoff is -1"),
        ({"noise": [1, 0]}, "noise is 0"),
    ],
)
def test_bad_input(small, change, message):
    arguments = {"robot": small, "recordings": recorded(small, waves(small, 0), 2, NOISY)}
    with pytest.raises(RobotDynamicsError, match=message):
        identify(**arguments | change)


def test_a_recording_checks_its_shapes():
    with pytest.raises(RobotDynamicsError, match=r"\(3,\), \(2, 3\) and \(2, 3\)"):
        Recording(np.zeros(3), np.zeros((2, 3)), np.zeros((2, 3)))


@pytest.mark.parametrize(
    "factors", [(1e9, 1, 1), (1e-6, 1, 1), (1, 1e6, 1), (1, 0, 1), (1, 1, 1e12), (1, 1, 1e-12)]
)
def test_absurd_data_end_in_a_warning_or_a_clear_error(small, small_real, factors):
    scaled = map(np.multiply, _arrays(recorded(small_real, waves(small, 0), 3, NOISY)), factors)
    with pytest.raises((RobotDynamicsError, RobotDynamicsWarning)):
        identify(small, Recording(*scaled))
