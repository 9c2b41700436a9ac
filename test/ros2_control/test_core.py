"""The generated core gives the results of the Python controller and simulator."""

import ctypes
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robot_dynamics import simulate
from robot_dynamics.control import ComputedTorque, GravityCompensation, State
from robot_dynamics.motion import Sample

EXACT = {"rtol": 0, "atol": 1e-9}
LOAD = {"gravity": [1, -2, -9], "payload_mass": 0.7, "payload_com": [0.02, -0.03, 0.1]}


def inside(robot, random):
    lower, upper = np.maximum(robot.lower_limits, -3), np.minimum(robot.upper_limits, 3)
    return lower + (upper - lower) * random.uniform(0.3, 0.7, robot.dof)


def under_load(robot):
    return robot.with_gravity(LOAD["gravity"]).with_payload(0.7, LOAD["payload_com"])


@pytest.mark.parametrize("is_tuned", [False, True])
def test_the_torques_are_those_of_the_python_law(rig, is_tuned):
    robot, random, gains = rig.robot, np.random.default_rng(0), {}
    if is_tuned:
        gains = {"kp": np.linspace(300, 900, robot.dof), "damping_ratio": 0.8, "ki": 2000}
        assert rig.set(**gains, **LOAD) == ""
        robot = under_load(robot)
    law, limits, unlimited = ComputedTorque(**gains), robot.effort_limits, 0
    for cycle in range(200):
        size = 10.0 ** random.integers(-6, -1)
        wanted = Sample(inside(robot, random), *random.uniform(-30, 30, (2, robot.dof)) * size)
        q, qd = np.array(wanted[:2]) + random.uniform(-4, 4, (2, robot.dof)) * size
        expected = law(robot, State(cycle * rig.period, rig.period, q, qd), wanted)
        assert_allclose(rig.update(q, qd, wanted), np.clip(expected, -limits, limits), **EXACT)
        unlimited += (abs(expected) < limits).all()
    assert unlimited > 50


def test_guiding_gives_the_torques_of_gravity_compensation(rig):
    robot, random, rest = under_load(rig.robot), np.random.default_rng(1), 0 * rig.q
    rig.set(law=1, **LOAD)
    for _ in range(60):
        rig.update(rest, rest)
    assert rig.status == "guided"
    for _ in range(20):
        state = State(0, rig.period, inside(robot, random), random.normal(size=robot.dof))
        expected = GravityCompensation()(robot, state, Sample(rest, rest, rest))
        expected = np.clip(expected, -robot.effort_limits, robot.effort_limits)
        assert_allclose(rig.update(state.q, state.qd), expected, **EXACT)


def test_the_arm_moves_as_in_the_python_simulator_up_to_its_stops(rig):
    robot, start = under_load(rig.robot), inside(rig.robot, np.random.default_rng(2))
    push = np.minimum(robot.effort_limits, 30) * np.linspace(1.2, -0.1, robot.dof)
    start[0], speed = robot.upper_limits[0] - 0.002, np.eye(robot.dof)[0]
    log = simulate(robot, start, 1.0, 1e-3, lambda *_: push, qd0=speed)
    assert np.isclose(log.q[:, 0], robot.upper_limits[0]).any()
    rig.set(of_arm=True, **LOAD)
    for k in range(0, len(log.t) - 2, 2):
        rig.q[:], rig.qd[:] = log.q[k], log.qd[k]
        assert rig.advance(0.002, effort=push)
        assert_allclose([rig.q, rig.qd], [log.q[k + 2], log.qd[k + 2]], **EXACT)


def test_the_closed_loop_is_that_of_python(rig):
    start = inside(rig.robot, np.random.default_rng(3))

    def sway(t):
        ones = np.full(rig.robot.dof, 0.03)
        return Sample(start + ones * (1 - np.cos(4 * t)), ones * 4 * np.sin(4 * t), ones * 0)

    law = ComputedTorque()
    log = simulate(
        rig.robot,
        start,
        duration=1.0,
        dt=1e-3,
        control_rate=500,
        controller=lambda robot, state, _: law(robot, state, sway(state.t)),
    )
    rig.place(start)
    assert_allclose(rig.run(1.0, sway)[0], log.q[:-1:2], **EXACT)


def test_the_core_calls_nothing_but_mathematics(rig):
    listing = subprocess.check_output(["nm", "core.o"], cwd=rig.library.folder, text=True)
    symbols = [line.split()[-2:] for line in listing.splitlines()]
    called = {name.lstrip("_") for kind, name in symbols if kind == "U"}
    harmless = {"sqrt", "floor", "memset", "memcpy", "stack_chk_fail", "GLOBAL_OFFSET_TABLE_"}
    assert called - harmless == {"sin", "cos"}
    assert [name for kind, name in symbols if kind in "bBdDC"] == []


def test_settings_reach_the_other_thread_whole_and_in_order(rig_of):
    assert rig_of("ur5").library.torn_reads(100_000) == 0


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"kp": [1, 2]}, "kp needs 1 or 6"),
        ({"gravity": 1}, "gravity needs 3"),
        ({"payload_mass": -1}, "payload_mass can't be -1"),
        ({"bandwidth": np.nan}, "bandwidth can't be nan"),
        ({"payload_com": [0, 0, 1e300]}, "payload_com can't be"),
    ],
)
def test_a_bad_setting_is_refused_and_changes_nothing(rig_of, change, fault):
    rig, other = rig_of("ur5"), rig_of("ur5")
    assert fault in rig.set(**change)
    assert (rig.update(rig.q + 1, rig.qd + 1) == other.update(rig.q + 1, rig.qd + 1)).all()


@pytest.mark.parametrize(
    ("gains", "settles"),
    [
        ({}, True),
        ({"bandwidth": 400}, True),
        ({"bandwidth": 550}, False),
        ({"kd": 1}, False),
        ({"ki": 1e5}, True),
        ({"ki": 3e5}, False),
    ],
)
def test_gains_are_called_stable_if_the_arm_settles(rig_of, gains, settles):
    rig = rig_of("ur5")
    rig.set(**gains)
    rig.qd[:] = 1e-4
    assert rig.library.is_stable(rig.handle, ctypes.c_double(rig.period)) == settles
    assert (abs(rig.run(2.0)[1][-100:]).max() < 1e-7) == settles


def test_the_drives_hold_a_joint_with_no_command_and_follow_any_other(rig_of):
    rig, start = rig_of("ur5"), np.array([0.1, -1, 1, 0, 0.5, 0])
    rig.place(start)
    position, velocity, effort = np.full((3, 6), np.nan)
    position[0], velocity[4], effort[5] = 1.1, 0.5, 1e-4
    rig.advance(0.2, position, velocity, effort)
    assert 0.3 < rig.q[0] < 0.1 + 0.2 * rig.robot.velocity_limits[0]
    rig.advance(1.8, position, velocity, effort)
    assert_allclose(rig.q[:5], [1.1, -1, 1, 0, 1.5], atol=1e-3)
    assert rig.applied[5] == 1e-4


def test_a_simulation_that_diverges_keeps_its_last_state(rig_of):
    rig = rig_of("wrist")
    assert not rig.advance(effort=[0, 1e300])
    assert (rig.q == 0).all()
