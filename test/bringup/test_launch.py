"""`robot-dynamics launch` with real nodes, and `ros2 launch` where it is installed."""

import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from sensor_msgs.msg import JointState
from support.arms import Arm

from robot_dynamics.robot import Robot

MOVE = re.compile(r"Move \d+ .* max (\S+), final (\S+)")
ROS2_LAUNCH = pytest.param("ros2 launch", marks=pytest.mark.full_ros)
UNPACED = ("--set", "simulator.real_time_factor=0")
AWKWARD_COMMENTS = '<!-- units: m -->\n<!-- link #1, "größe" \\ $(x) 🦾 -->\n'


def launch(ros, *arguments):
    return ros.python("-m", "robot_dynamics", "launch", *arguments)


def ros2_launch(ros, *arguments):
    if not shutil.which("ros2") or "robot_dynamics" not in os.environ.get("AMENT_PREFIX_PATH", ""):
        pytest.skip("ros2 launch needs a sourced colcon workspace with this package")
    return ros.spawn("ros2", "launch", "robot_dynamics", *arguments)


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def has_loaded(pid, library):
    try:
        return library in Path(f"/proc/{pid}/maps").read_text()
    except OSError:
        return False


def tracking_errors(ros, *arguments):
    """Run one round of the demo, and return the worst error at any time and at a move's end."""
    process = launch(ros, *arguments, "--demo", *UNPACED, "--set", "demo.speed=0.9")
    assert process.wait(120) == 0
    moves = MOVE.findall(process.output)
    assert len(moves) == 5
    return [max(map(float, errors)) for errors in zip(*moves, strict=True)]


@pytest.mark.parametrize("robot", ["ur5", "panda", "two_link"])
def test_the_demo_tracks_within_a_milliradian_throughout(ros, robot):
    largest, _ = tracking_errors(ros, robot)
    assert 0 < largest < 1e-3


@pytest.mark.parametrize(
    "arguments",
    [
        "panda.urdf --tip panda_hand_tcp",
        "xarm6.urdf --tip link6",
        "fanuc_lrmate200id.urdf --estimate-inertia",
    ],
)
def test_the_demo_reaches_its_goals_on_vendor_files(ros, arguments):
    if "ROBOT_CORPUS" not in os.environ:
        pytest.skip("ROBOT_CORPUS is not set")
    file, *options = arguments.split()
    _, final = tracking_errors(ros, Path(os.environ["ROBOT_CORPUS"], file), *options)
    assert final < 1e-3


def test_an_endless_demo_gives_way_to_a_goal(ros):
    arm = Arm(ros, "two_link")
    ros.start("kinematics", robot="two_link")
    demo = ros.start("demo", robot="two_link", speed=1e-3)
    ros.wait_until(lambda: np.abs(arm.q).max() > 1e-9, "the demo's first move")
    assert arm.move([0.1, 0.2]).status == "REACHED"
    assert demo.wait() == 0
    assert "the arm is yours" in demo.output and "ERROR" not in demo.output


def test_a_move_that_fails_fails_the_demo(ros):
    process = launch(ros, "two_link", "--demo", "--controller", "gravity", *UNPACED)
    assert process.wait() == 1
    assert re.search("Move 1, .* failed", process.output)


@pytest.mark.parametrize("options", [["--demo"], ["--controller", "none"]])
def test_the_duration_ends_it(ros, options):
    process = launch(ros, "two_link", "--duration", "0.1", *options)
    assert process.wait() == 0
    assert "Simulating two_link" in process.output
    assert len(MOVE.findall(process.output)) == options.count("--demo")


def test_a_node_that_fails_ends_it_with_the_message(ros):
    process = launch(ros, "two_link", "--duration", "0.1", "--set", "controller.kp=1,2,3")
    assert process.wait() == 2
    assert "3 values for 2 joints" in process.output
    assert "Traceback" not in process.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process(ros, number):
    process = launch(ros, "two_link", "--namespace", "left", "--initial-positions", "90deg", "-1")
    states = ros.subscribe(JointState, "/left/joint_states")
    ros.wait_until(lambda: states and any(states[-1].effort), "a held arm")
    assert states[-1].position == pytest.approx([1.5707963, -1])
    nodes = children(process)
    assert len(nodes) >= 3
    assert process.stop(number) == (-number if number == signal.SIGKILL else 0)
    if number == signal.SIGKILL:
        ros.wait_until(lambda: not any(map(is_alive, nodes)), "the orphans to end")
    assert not any(map(is_alive, nodes))
    assert "Traceback" not in process.output


@pytest.mark.full_ros
def test_sigterm_to_ros2_launch_leaves_no_process(ros):
    process = ros2_launch(ros, "simulation.launch.py", "robot:=two_link", "rviz:=false")
    ros.wait_for_output(process, "Holding two_link")
    nodes = children(process)
    assert len(nodes) == 4
    process.stop(signal.SIGTERM)
    ros.wait_until(lambda: not any(map(is_alive, nodes)), "the nodes to end")


@pytest.mark.full_ros
def test_ros2_launch_names_each_node_in_its_log(ros):
    process = ros2_launch(ros, "simulation.launch.py", "robot:=two_link", "rviz:=false")
    ros.wait_for_output(process, "Holding two_link")
    assert re.search(r"\[controller-\d\] .*Holding two_link", process.output)


@pytest.mark.parametrize("launcher", [ROS2_LAUNCH, "robot-dynamics launch"])
def test_ctrl_c_while_the_nodes_start_prints_no_traceback(ros, launcher):
    if launcher == "ros2 launch":
        process = ros2_launch(ros, "simulation.launch.py", "robot:=two_link", "rviz:=false")
    else:
        process = launch(ros, "two_link")

    def importing():
        return [pid for pid in children(process) if has_loaded(pid, "numpy")]

    ros.wait_until(lambda: len(importing()) >= 3, "the nodes to begin their imports")
    nodes = children(process)
    assert process.stop(signal.SIGINT) == 0
    assert not any(map(is_alive, nodes))
    assert "Traceback" not in process.output
    assert "failed to terminate" not in process.output


def test_the_simulator_outlives_a_controller_that_is_stopped(ros):
    process = launch(ros, "two_link", "--set", "simulator.command_timeout=0.2")
    states = ros.subscribe(JointState, "joint_states")
    ros.wait_until(lambda: states and any(states[-1].effort), "a held arm")
    for pid in children(process):
        if b"nodes.controller" in Path(f"/proc/{pid}/cmdline").read_bytes():
            os.kill(int(pid), signal.SIGTERM)
    ros.wait_for_output(process, "Lost the controller")
    ros.wait_for_output(process, "The others go on")
    assert process.stop() == 0


@pytest.mark.parametrize("launcher", [ROS2_LAUNCH, "parameter file"])
def test_every_node_gets_the_description_byte_for_byte(ros, launcher):
    text = Robot.load("two_link").to_urdf().replace("<link ", AWKWARD_COMMENTS + "<link ", 1)
    if launcher == "parameter file":
        ros.start("kinematics", robot_description=text)
        names = ["kinematics"]
    else:
        arguments = ["simulation.launch.py", f"robot_description:={text}", "rviz:=false"]
        ros2_launch(ros, *arguments)
        names = ["simulator", "controller", "kinematics", "robot_state_publisher"]
    for name in names:
        ros.wait_until(lambda name=name: ros.get_parameter(name, "robot_description"), name)
        assert ros.get_parameter(name, "robot_description") == text
