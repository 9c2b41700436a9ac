"""The controller beside real drivers and planners: what it takes, and how it leaves the arm."""

import math
import os
import shutil
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import PoseStamped
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from support.arms import PATIENT, Arm, trajectory
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics import Robot
from robot_dynamics.motion import quintic
from robot_dynamics.nodes.common.messages import from_stamp, to_pose
from robot_dynamics.simulation.log_columns import heading, joint_headings
from robot_dynamics.tables import open_table
from robot_dynamics_interfaces.srv import ComputeFK

NAMES = ["shoulder", "elbow"]
TOPIC = "controller/joint_trajectory"
HELD_COMPILER = """#!/bin/sh
while [ -e {folder}/hold ]; do touch {folder}/held; sleep 0.1; done
exec cc "$@"
"""


def speeds(states):
    return np.abs([state.velocity for state in states]).max(axis=0)


def sweep_the_shoulder(ros, arm):
    """Return the publisher, once the shoulder turns at a steady 1 rad/s."""
    publisher = ros.publisher(JointTrajectory, TOPIC)
    rows = (0.5, [0.25, 0], [1, 0]), (999.5, [999.25, 0], [1, 0]), (1000, [999.5, 0], [0, 0])
    publisher.publish(trajectory(NAMES, *rows))
    ros.wait_until(lambda: arm.q[0] > 0.3, "a steady motion")
    return publisher


@pytest.mark.skipif(
    not shutil.which("cc") or os.environ.get("ROBOT_DYNAMICS_BACKEND") == "python",
    reason="nothing is compiled",
)
def test_commands_keep_coming_while_the_compiler_runs(ros):
    """The simulator is in lockstep, so its time passes only while commands come."""
    compiler, hold, held = (ros.folder / name for name in ("compiler", "hold", "held"))
    compiler.write_text(HELD_COMPILER.format(folder=ros.folder))
    compiler.chmod(0o755)
    ros.environment |= {"CC": str(compiler), "ROBOT_DYNAMICS_CACHE": str(ros.folder / "cache")}
    arm = Arm(ros, "two_link", simulator={"initial_positions": [0, 1]})
    running = arm.start_long_move([1, 1])
    hold.touch()
    assert ros.set_parameters("controller", payload_mass=0.01).successful
    changed = ros.request_parameters("controller", law="pd_gravity")
    ros.wait_until(held.exists, "the compiler")
    target = PoseStamped(pose=to_pose(Robot.load("two_link").forward_kinematics([0.2, 1.1])))
    line = arm.send(pose=target, position_only=True, path="straight")
    arm.run_for(0.3)
    assert ros.result(running.cancel_goal_async()).goals_canceling
    assert not changed.done()
    hold.unlink()
    assert ros.result(changed).result.successful
    assert ros.goal_result(line).success
    assert speeds(arm.states).max() < math.pi


def test_after_a_pause_of_its_own_it_answers_at_once(ros):
    weightless = {"gravity": [0.0, 0.0, 0.0]}
    simulator, commands = (
        {"lockstep": False, **weightless},
        ros.subscribe(JointState, "joint_commands"),
    )
    arm = Arm(ros, "two_link", simulator=simulator, controller={"state_timeout": 1.0, **weightless})
    arm.controller.send(signal.SIGSTOP)
    arm.catch_up()
    arm.run_for(2.5)  # Well past the timeout, since queued states bridge a part of the pause.
    arm.controller.send(signal.SIGCONT)
    resumed = arm.time
    ros.wait_until(lambda: commands and from_stamp(commands[-1].header.stamp) > resumed, "commands")
    assert ros.set_parameters("controller", speed=0.5).successful
    assert "second node" not in arm.controller.output


def test_it_takes_what_moveit_sends(ros):
    robot = Robot.load("gripper_arm")
    arm, joints = Arm(ros, "gripper_arm"), robot.joint_names[:6]
    publisher, start = ros.publisher(JointTrajectory, TOPIC), arm.q
    goal = start + np.append(np.full(6, 0.1), 0)
    publisher.publish(trajectory(joints, (0.5, goal[:6], [0, 0, 0, 0, 0, 0.5])))
    ros.wait_for_output(arm.controller, f"that of {joints[5]} is 0.5")
    publisher.publish(trajectory(joints, (0, start[:6], [0] * 6), (0.5, goal[:6], [5e-5] * 6)))
    arm.wait_to_reach(goal, 1e-3)
    assert "Slowed" not in arm.controller.output

    publisher.publish(trajectory(joints[5:], (0.05, [1.0])))
    arm.wait_to_reach([*goal[:5], 1, goal[6]], 1e-3)
    assert "Slowed from 0.05 s" in arm.controller.output
    assert (speeds(arm.states) <= robot.velocity_limits).all()
    assert_allclose([state.position[6] for state in arm.states], start[6], atol=1e-4)

    assert ros.set_parameters("controller", over_limits="refuse").successful
    assert "over_limits is 'refuse'" in arm.move(start, duration=0.05).message
    assert arm.move(goal, profile="fastest").success


def test_an_empty_trajectory_stops_the_arm(ros):
    arm = Arm(ros, "two_link")
    sweep_the_shoulder(ros, arm).publish(JointTrajectory())
    ros.wait_until(lambda: speeds(arm.states[-1:]).max() < 1e-6, "rest")
    assert "WARN" not in arm.controller.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_move_leaves_the_arm_at_rest_and_held(ros, number):
    efforts = ros.subscribe(Float64MultiArray, "efforts")
    arm = Arm(ros, "two_link", controller={"effort_topic": "efforts"})
    sweep_the_shoulder(ros, arm)
    arm.controller.send(number)
    ros.wait_until(lambda: not arm.controller.running, "the controller to end")
    assert arm.controller.wait() == 0 and "shutting down" in arm.controller.output
    arm.catch_up()
    assert speeds(arm.states[-1:]).max() < 1e-3 and speeds(arm.states).max() < 1.1
    gravity = Robot.load("two_link").gravity_torque(arm.q)
    ros.wait_until(lambda: np.abs(efforts[-1].data - gravity).max() < 1e-3, "the gravity torque")


def test_states_with_no_velocities_or_efforts_are_used(ros):
    controller = ros.start("controller", robot="two_link", state_timeout=PATIENT)
    ros.start("kinematics", robot="two_link")
    commands, unknown = ros.subscribe(JointState, "joint_commands"), [math.nan] * 2
    states = ros.publisher(JointState, "joint_states", readers=2)
    state = JointState(name=NAMES, position=[1.0, 0.5], velocity=unknown, effort=unknown)
    ros.probe.create_timer(0.01, lambda: states.publish(state))
    ros.wait_until(lambda: commands, "a command")
    assert_allclose(commands[-1].effort, Robot.load("two_link").gravity_torque([1, 0.5]))
    ros.wait_for_output(controller, "estimated")
    ros.wait_until(lambda: not ros.call(ComputeFK, "kinematics/compute_fk").message, "a state")
    assert_allclose(
        ros.call(ComputeFK, "kinematics/compute_fk").pose.pose.position.x, 1.151, atol=1e-3
    )


def test_a_peer_runs_no_file_but_a_law_that_is_allowed(ros):
    source = "open(__file__ + '.ran', 'w')\ndef law(robot, state, reference): return [0, 0]\n"
    for folder in ("allowed", "elsewhere"):
        (ros.folder / folder).mkdir()
        (ros.folder / folder / "notes.py").write_text(source)
    ros.environment["ROS_STATIC_PEERS"] = "127.0.0.1"  # Any peer counts as another machine.
    ros.start("controller", robot="two_link", law_paths=[str(ros.folder / "allowed")])

    def reason(law):
        return ros.set_parameters("controller", law=f"{ros.folder}/{law}").reason

    assert "unknown law 'nothing'" in reason("allowed/notes.py:nothing")
    assert "law_paths" in reason("elsewhere/notes.py:law")
    assert "read-only" in ros.set_parameters("controller", law_paths=["/"]).reason
    assert not list(ros.folder.rglob("*.ran"))
    assert reason("allowed/notes.py:law") == ""


def test_a_file_is_played_and_the_run_recorded(ros):
    robot, times = Robot.load("two_link"), np.linspace(0, 0.5, 51)
    headings = [heading("t"), *(h for x in ("q", "qd", "qdd") for h in joint_headings(robot, x))]
    rows = np.column_stack((times, *quintic([0.1, 0.1], [0.3, -0.2], 0.5).sample(times)))
    files = {"play": ros.folder / "move.csv", "record": ros.folder / "run.csv"}
    np.savetxt(files["play"], rows, delimiter=",", header=",".join(headings), comments="")
    arm = Arm(ros, "two_link", controller=files)
    ros.wait_for_output(arm.controller, "Played")
    assert arm.controller.stop() == 0 and "WARN" not in arm.controller.output
    table = open_table(files["record"])
    t, q, _, tau = np.split(table.numbers(range(7)), [1, 3, 5], axis=1)
    assert table.headings[5:] == tuple(joint_headings(robot, "tau"))
    assert (np.diff(t[:, 0]) > 0).all() and np.abs(q - 0.1).max(axis=1).min() < 1e-3
    assert_allclose(q[-1], [0.3, -0.2], atol=1e-3)
    assert_allclose(tau[-1], robot.gravity_torque(q[-1]), atol=0.5)

    arm.start_controller()
    assert arm.controller.wait() == 2 and "must name a new file" in arm.controller.output
