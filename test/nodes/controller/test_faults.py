"""The simulator and the controller, when something goes wrong."""

import copy
import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import PoseStamped, WrenchStamped
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool, Trigger
from support.arms import Arm, trajectory
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics import Robot
from robot_dynamics.nodes.common.diagnostics import ERROR, OK, WARN
from robot_dynamics.nodes.common.messages import from_stamp, to_stamp

NAMES = ["shoulder", "elbow"]
BAD_JOINTS = [
    (NAMES, [math.nan, 1.0]),
    (NAMES, [1.0]),
    (["shoulder", "elbo"], [1.0, 1.0]),
    (["left_wheel", "right_wheel"], [1.0, 1.0]),
]


def test_bad_messages_are_dropped_with_one_warning(ros):
    arm = Arm(ros, "two_link")
    stale = copy.deepcopy(arm.states[0])
    stale.position = [1.0, 1.0]
    nowhere, wild = PoseStamped(), WrenchStamped()
    nowhere.pose.position.x = wild.wrench.force.x = math.nan
    cases = [
        (arm.simulator, "joint_commands", [JointState(name=n, effort=x) for n, x in BAD_JOINTS]),
        (arm.simulator, "simulator/wrench", [wild] * 3),
        (arm.controller, "controller/goal_pose", [nowhere] * 3),
        (
            arm.controller,
            "controller/joint_trajectory",
            [trajectory(n, (1, x)) for n, x in BAD_JOINTS]
            + [trajectory(NAMES, (1, [1, 1]), (1, [2, 2]))]
            + [trajectory(NAMES, (1, [1, 1], [1, 0])), trajectory([], (1, []))],
        ),
        (
            arm.controller,
            "joint_states",
            [JointState(name=n, position=x, velocity=x) for n, x in BAD_JOINTS] + [stale] * 5,
        ),
    ]
    for process, topic, messages in cases:
        publisher = ros.publisher(type(messages[0]), topic, 100)

        def warned(process=process, topic=topic, messages=messages, publisher=publisher):
            for message in messages:
                publisher.publish(message)
            return process.output.count(f"Dropped a message on {topic}")

        assert ros.wait_until(warned, f"a warning about {topic}") == 1
    ros.wait_until(lambda: len(arm.states[-1].effort) and arm.time > from_stamp(stale.header.stamp))
    arm.catch_up()
    assert_allclose([s.position for s in arm.run_for(0.2)[-50:]], 0, atol=1e-12)
    assert arm.move([0.3, 0.2]).success
    assert [arm.simulator.stop(), arm.controller.stop(signal.SIGTERM)] == [0, 0]
    assert "Traceback" not in arm.simulator.output + arm.controller.output


@pytest.mark.parametrize(("seconds", "words"), [(5, "ends in the past"), (2.1e9, "starts in")])
def test_a_stamp_on_the_wrong_clock_gets_a_message(ros, seconds, words):
    arm, message = Arm(ros, "two_link"), trajectory(NAMES, (1, [1, 1]))
    message.header.stamp = to_stamp(seconds * 10**9)
    ros.publisher(JointTrajectory, "controller/joint_trajectory").publish(message)
    ros.wait_for_output(arm.controller, words)
    assert "same clock" in arm.controller.output


@pytest.mark.parametrize("policy", ["brake", "limp"])
def test_the_simulator_outlives_its_controller(ros, policy):
    arm = Arm(ros, "two_link", simulator={"on_controller_loss": policy})
    assert arm.move([0.4, 0.3]).success
    arm.controller.kill()
    assert ros.set_parameters("simulator", command_timeout=0.3).successful
    ros.wait_for_output(arm.simulator, "Lost the controller")
    arm.wait_for_status("simulator", lambda status: status.level == WARN)
    arm.catch_up()
    spread = np.ptp([state.position for state in arm.run_for(0.5)], axis=0).max()
    assert spread == 0 if policy == "brake" else spread > 0.01

    assert ros.set_parameters("simulator", command_timeout=50).successful
    arm.start_controller()
    arm.wait_for_status("simulator", lambda status: status.level == OK)
    arm.catch_up()
    arm.run_for(0.02)
    ros.wait_until(lambda: np.abs(arm.states[-1].velocity).max() < 1e-9, "rest")
    assert abs(arm.states[-1].effort[0]) > 0
    assert policy == "limp" or np.abs(arm.q - [0.4, 0.3]).max() < 1e-3


def test_a_reset_after_30_seconds_fails_the_goal_and_time_goes_on(ros):
    arm = Arm(ros, "two_link", simulator={"real_time_factor": 0, "rate": 100})
    handle = arm.start_long_move([3, 3], duration=1e5)
    arm.run_for(30)
    assert ros.call(Trigger, "simulator/reset").success
    result = ros.goal_result(handle)
    assert not result.success and result.status == "INTERRUPTED" and "reset" in result.message
    arm.wait_to_reach([0, 0], 1e-12)
    assert_allclose([state.position for state in arm.run_for(1)], 0, atol=1e-12)
    assert arm.move([0.2, 0.1]).success
    stamps = [from_stamp(state.header.stamp) for state in arm.states]
    assert stamps == sorted(stamps)


def test_the_controller_outlives_its_simulator_and_leaves_no_push(ros):
    efforts = ros.subscribe(Float64MultiArray, "efforts", 1)
    arm = Arm(ros, "two_link", controller={"effort_topic": "efforts"})
    assert arm.move([0.4, 0.3]).success
    handle = arm.start_long_move([3, 3])
    # A writer that is killed may have sent its last state to only one of its readers.
    assert ros.call(SetBool, "simulator/pause", data=True).success
    arm.catch_up()
    commands = ros.subscribe(JointState, "joint_commands")
    ros.wait_until(lambda: commands and from_stamp(commands[-1].header.stamp) == arm.time)
    gravity = Robot.load("two_link").gravity_torque
    assert np.abs(commands[-1].effort - gravity(arm.q)).max() > 1e-6

    arm.simulator.kill()
    assert ros.set_parameters("controller", state_timeout=0.3).successful
    assert "No usable joint_states" in ros.goal_result(handle).message
    ros.wait_until(lambda: np.abs(efforts[-1].data - gravity(arm.q)).max() < 1e-7, "only gravity")

    assert ros.set_parameters("controller", state_timeout=50).successful
    arm.start_simulator()
    arm.wait_to_reach([0, 0], 1e-12)
    arm.wait_for_status("simulator", lambda status: status.level == OK)
    assert_allclose([state.position for state in arm.run_for(0.2)], 0, atol=1e-12)
    assert arm.move([0.2, 0.1]).success


def test_a_diverging_simulation_pauses_with_the_cause(ros):
    arm = Arm(ros, "two_link")
    assert ros.set_parameters("controller", bandwidth=5000).successful
    handle = arm.send([1, 1])
    ros.wait_for_output(arm.simulator, "diverged")
    values = arm.wait_for_status(
        "simulator", lambda s: s.level == ERROR and "diverged" in s.message
    )
    assert values["paused"] == "true"
    assert np.isfinite([[*s.position, *s.velocity, *s.effort] for s in arm.states]).all()
    assert ros.set_parameters("controller", bandwidth=0).successful
    assert ros.call(Trigger, "simulator/reset").success
    assert not ros.goal_result(handle).success
    assert arm.move([0.2, 0.1]).success


def test_a_law_that_fails_hands_over_to_the_default(ros):
    (ros.folder / "law.py").write_text(
        "def law(robot, state, reference):\n"
        "    return robot.gravity_torque(state.q) * (1 / int(not reference.qd.any()))\n"
    )
    arm = Arm(ros, "two_link", controller={"law": f"{ros.folder}/law.py:law"})
    assert "ZeroDivisionError" in arm.move([1, 1]).message
    arm.wait_for_status("controller", lambda s: s.level == ERROR and "law.py, line 2" in s.message)
    assert arm.move([0.2, 0.1]).success


def test_saturation_and_tolerances_are_reported(ros):
    arm = Arm(ros, "ur5", controller={"goal_time_tolerance": 0.2})
    assert ros.set_parameters("simulator", payload_mass=1).successful
    assert "after its end; the tolerance is 0.001" in arm.move([0.1, 0, 0, 0, 0, 0]).message
    assert ros.set_parameters("controller", path_tolerance=0.001).successful
    assert "into the move" in arm.move([1, 0, 0, 0, 0, 0]).message

    assert ros.set_parameters("simulator", payload_mass=60).successful
    values = arm.wait_for_status("controller", lambda status: "effort limit" in status.message)
    assert (
        "shoulder_lift_joint" in values["saturated_joints"] or "elbow" in values["saturated_joints"]
    )
    assert float(values["saturation"]) > 0 and float(values["loop_rate"]) > 0
    assert float(values["tracking_error"]) > 0.001
