"""The live controller without ROS: takeovers, stops, stalls and states as drivers send them."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench_arm import BenchArm, points

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.control import ComputedTorque
from robot_dynamics.control.controller import Controller
from robot_dynamics.control.goal import Outcome, Plan
from robot_dynamics.control.live.braking import brake_at_once
from robot_dynamics.control.live.loop import Reading
from robot_dynamics.control.live.parking import Parking
from robot_dynamics.motion import plan_move

START = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.2])
GOAL = np.array([1.6, -0.5, 0.3, 0.4, -0.2, 1.5])
REST = np.zeros(6)
WRIST = np.arange(6) == 5


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def under_way(robot, seconds=0.75, **options):
    arm = BenchArm(robot, START, **options)
    goal = arm.follow(points((1.5, GOAL, REST, REST)))
    arm.run(seconds)
    return arm, goal


def largest_acceleration(arm):
    return np.abs(np.diff(np.array(arm.states)[:, 1], axis=0)).max() / 0.002


def test_the_loop_goes_on_while_a_goal_is_planned_and_then_takes_it_smoothly(ur5):
    (arm, first), planning, ready = under_way(ur5, 0.2), threading.Event(), threading.Event()

    def slow_planner(now, _):
        planning.set()
        assert ready.wait(60)
        return Plan(plan_move(ur5, now, START, 2.0))

    second, decided = arm.submit(slow_planner)
    assert planning.wait(60)
    arm.run(0.4)
    assert first.outcome is None and first.max_error < 1e-3
    ready.set()
    assert decided.wait(60) and first.outcome is Outcome.REPLACED
    assert arm.finish(second) == "REACHED" and second.max_error < 1e-3


def test_a_stop_waits_for_no_planning_and_outlasts_it(ur5):
    (arm, running), ready = under_way(ur5), threading.Event()
    late, _ = arm.submit(lambda now, _: ready.wait(60) and Plan(plan_move(ur5, now, START)))
    arm.queue.stop(Outcome.REPLACED, "Stop.")
    assert running.outcome is late.outcome is Outcome.REPLACED
    ready.set()
    faulty, decided = arm.submit(lambda *_: 1 / 0)
    assert decided.wait(60) and "ZeroDivisionError" in faulty.message
    arm.run(0.5)
    assert np.abs(arm.states[-1][1]).max() < 1e-3


def test_braking_keeps_an_acceleration_limit(ur5):
    arm, goal = under_way(ur5.with_limits(acceleration=4.0))
    arm.queue.cancel(goal)
    arm.run(1.5)
    assert goal.outcome is Outcome.CANCELED and np.abs(arm.states[-1][1]).max() < 1e-3
    assert largest_acceleration(arm) < 4.1


@pytest.mark.parametrize("limits", [{}, {"acceleration": 4.0}, {"jerk": 20.0}, {"effort": 60.0}])
def test_braking_in_a_fault_keeps_the_limits(ur5, limits):
    robot, speeds = ur5.with_limits(**limits), np.array([3.0, -2, 1, 0, -3, 2])
    stop = brake_at_once(robot, START, speeds)
    times = np.linspace(0, stop.duration, 501)
    motion = stop.sample(times)
    assert_allclose([motion.q[0], motion.qd[0], motion.qd[-1]], [START, speeds, REST], atol=1e-9)
    assert (np.abs(motion.qdd) <= robot.acceleration_limits + 1e-9).all()
    assert (np.abs(np.diff(motion.qdd, axis=0)) / times[1] <= robot.jerk_limits).all()
    assert (np.abs(ur5.inverse_dynamics(*motion)) <= robot.effort_limits).all()


def test_braking_in_a_fault_passes_no_position_limit(ur5):
    stop = brake_at_once(ur5, START + 1.7 * np.eye(6)[2], 3 * np.eye(6)[2])
    assert stop.sample(np.linspace(0, stop.duration)).q[:, 2].max() <= np.pi + 1e-12


def test_goals_for_other_joints_run_side_by_side(ur5):
    arm = BenchArm(ur5, START)
    first = arm.follow(points((1.0, GOAL, REST), named=~WRIST))
    arm.run(0.3)
    assert abs(arm.q[5] - START[5]) < 1e-3
    second = arm.follow(points((2.0, REST - 1, REST), named=WRIST))
    assert arm.finish(first) == "REACHED" and second.outcome is None
    third = arm.follow(points((2.0, START, REST), named=~WRIST))
    arm.run(0.3)
    arm.queue.cancel(third)
    assert arm.finish(second) == "REACHED"
    assert_allclose(arm.q[5], -1, atol=1e-3)
    assert 0.01 < np.abs(arm.q - GOAL)[:5].max() < 0.3


def test_joints_that_a_new_goal_leaves_out_go_on(ur5):
    arm, first = under_way(ur5, 0.5)
    second = arm.follow(points((1.5, REST, REST), named=WRIST))
    assert first.outcome is Outcome.REPLACED and arm.finish(second) == "REACHED"
    assert_allclose(arm.q, GOAL * ~WRIST, atol=1e-3)


def test_efforts_are_fed_forward_and_the_last_stay(ur5):
    arm, push = BenchArm(ur5, START, "gravity"), np.arange(6) * 1e-6
    arm.follow(points((0.1, START), (0.2, START), efforts=[push, 3 * push]))
    for seconds, share in (0.152, 2), (0.2, 3):
        arm.run(seconds)
        added = arm.loop.torque - ur5.inverse_dynamics(arm.q, REST, REST)
        assert_allclose(added, share * push, atol=1e-9)


def test_a_goal_during_which_the_arm_breaks_a_limit_fails_and_the_arm_stops(ur5):
    arm, goal = under_way(ur5)
    arm.simulator.state[6] = 4.5
    assert arm.finish(goal) == "OFF_PATH" and "shoulder_pan_joint moved at" in goal.message
    arm.run(1.0)
    assert np.abs(arm.states[-1][1]).max() < 1e-3


@pytest.mark.parametrize(("stall", "outcome"), [(0.06, "REACHED"), (0.25, "INTERRUPTED")])
def test_after_a_stall_the_arm_is_not_flung_back_to_its_reference(ur5, stall, outcome):
    arm, goal = under_way(ur5)
    arm.run(stall, stalled=True)
    reached, arm.states = arm.fastest.max(), arm.states[-1:]
    assert arm.finish(goal) == outcome
    arm.run(1.0)
    assert arm.fastest.max() < 1.1 * reached and np.abs(arm.states[-1][1]).max() < 1e-3


def test_stiffer_gains_bring_a_sagging_arm_back_gently(ur5):
    arm = BenchArm(ur5, START, ComputedTorque(5), plant=ur5.with_gravity([0, 0, -14]))
    arm.run(2.0)
    assert np.abs(arm.q - START).max() > 0.3
    arm.states.clear()
    arm.pilot.hand_over(Controller(ur5, ComputedTorque(50)), is_new_law=False)
    arm.run(3.0)
    assert np.abs(arm.q - START).max() < 0.02 and arm.fastest.max() < 1


@pytest.mark.parametrize("law", ["computed_torque", "pd_gravity"])
def test_velocities_that_are_not_measured_are_estimated(ur5, law):
    arm, goal = under_way(ur5, law=law, has_velocity=False)
    assert arm.finish(goal) == "REACHED"
    assert len(arm.messages) == 1 and "estimated" in arm.messages[0]


def test_a_state_without_a_position_names_the_joint(ur5):
    arm = BenchArm(ur5, START)
    with pytest.raises(RobotDynamicsError, match="no position for wrist_3_joint"):
        arm.loop.take(Reading("", arm.stamp + 1, np.where(WRIST, np.nan, START), REST), 1.0)


def careless(robot, state, reference):
    return robot.inverse_dynamics(state.q, REST, REST)


@pytest.mark.parametrize("law", ["computed_torque", "gravity", careless])
def test_parking_brings_the_arm_to_rest_whatever_the_law(ur5, law):
    arm, _ = under_way(ur5)
    arm.pilot.hand_over(BenchArm(ur5, START, law).pilot.controller, is_new_law=True)
    arm.queue.stop(Outcome.INTERRUPTED, "The end.")
    parking = Parking(arm.pilot, patience=600, longest=600)
    arm.run(0.05)
    while not parking.is_over():
        arm.run(0.05)
    assert np.abs(arm.states[-1][1]).max() < 1e-3


def test_parking_outlasts_its_own_stall_but_not_a_silent_driver(ur5, monkeypatch):
    arm, _ = under_way(ur5)
    arm.queue.stop(Outcome.INTERRUPTED, "The end.")
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("robot_dynamics.silence.time", clock)
    parking = Parking(arm.pilot, patience=1.0, longest=600)
    clock.now = 5.0
    while not parking.is_over():
        clock.now += 0.05
    assert clock.now == pytest.approx(6.0, abs=0.11)
