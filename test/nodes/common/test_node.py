"""What all nodes share, on a small real node: parameters, finding the robot, signals."""

import math
import signal
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

import yaml
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, String

from robot_dynamics.nodes.common.node import LATCHED
from robot_dynamics.robot import Robot

SAMPLE = Path(__file__).parent / "scripts" / "sample_node.py"


class Conversation:
    def __init__(self, ros, namespace=""):
        self.ros = ros
        self.said = ros.publisher(JointState, f"{namespace}/said")
        self.heard = ros.subscribe(JointState, f"{namespace}/heard")

    def ask(self, *position):
        """Repeat the question, since an answer is lost until the node has found the probe."""
        self.heard.clear()
        timer = self.ros.probe.create_timer(
            0.1, lambda: self.said.publish(JointState(position=position))
        )
        self.ros.wait_until(lambda: self.heard, "an answer")
        self.ros.probe.destroy_timer(timer)
        return self.heard[-1]


def test_parameters_and_bad_messages(ros):
    node = ros.start(SAMPLE, robot="two_link", rate=100, namespace="left")
    assert ros.set_parameters("/left/sample", gain=3).successful
    for values, cause in [
        ({"gain": [1.0, 2.0, 3.0]}, "3 values for 2 joints"),
        ({"gain": -1}, "at least 0"),
        ({"gain": math.nan}, "not a finite number"),
        ({"gain": None}, "needs a value"),
        ({"gain": 13}, "unlucky"),
        ({"gain": 2, "rate": 1.0}, "read-only"),
    ]:
        result = ros.set_parameters("/left/sample", **values)
        assert not result.successful
        assert cause in result.reason
    talk = Conversation(ros, "/left")
    for _ in range(5):
        talk.said.publish(JointState(position=[0.0, math.nan]))
    assert list(talk.ask(1.0, 2.0).position) == [3.0, 6.0]
    assert node.output.count("Dropped a message on said: position of joint") == 1
    ros.wait_for_output(node, "ticking")
    assert "Discovery stays on this machine" in node.output
    assert node.stop(signal.SIGINT) == 0
    assert "Traceback" not in node.output


def test_waits_for_a_usable_latched_description(ros):
    description = ros.publisher(String, "robot_description", LATCHED, readers=0)
    description.publish(String(data="<robot"))
    robot = Robot.load("scara")
    node = ros.start(SAMPLE, lock=[f"{robot.joint_names[0]}=0.5"])
    ros.wait_for_output(node, "Waiting for a usable robot_description")
    description.publish(String(data=robot.to_urdf()))
    assert Conversation(ros).ask(0.0, 0.0, 0.0).name == robot.joint_names[1:]
    ros.wait_for_output(node, "ticking")
    assert node.stop(signal.SIGTERM) == 0


def test_a_signal_ends_the_wait_for_a_robot(ros):
    node = ros.start(SAMPLE)
    ros.wait_for_output(node, "Waiting for /robot_description")
    node.send(signal.SIGINT)
    assert node.stop(signal.SIGINT) == 0
    assert "Traceback" not in node.output


def test_a_signal_ends_a_callback_that_never_returns(ros):
    node = ros.start(SAMPLE, robot_description=Robot.load("one_link").to_urdf())
    ros.publisher(Empty, "hang").publish(Empty())
    ros.wait_for_output(node, "hanging")
    assert node.stop() == 0


def test_a_dump_of_its_parameters_starts_the_same_node(ros):
    def dump(node):
        """Do as `ros2 param dump` does."""
        names = ros.call(ListParameters, f"{node}/list_parameters").result.names
        values = ros.call(GetParameters, f"{node}/get_parameters", names=names).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=True))

    ros.start(SAMPLE, robot_description=Robot.load("two_link").to_urdf(), gain=[2.0, 3.0])
    ros.publisher(JointState, "said")
    first = dump("/sample")
    (ros.folder / "dump.yaml").write_text(yaml.dump({"/b/sample": {"ros__parameters": first}}))
    ros.python(SAMPLE, "--ros-args", "-r", "__ns:=/b", "--params-file", ros.folder / "dump.yaml")
    assert list(Conversation(ros, "/b").ask(1.0, 1.0).position) == [2.0, 3.0]
    assert dump("/b/sample") == first


def test_a_node_ends_even_if_c_code_keeps_the_gil(ros):
    ros.environment["HOLD_THE_GIL"] = "1"
    node = ros.start(SAMPLE, robot="one_link")
    ros.wait_for_output(node, "ticking")
    assert node.stop() == 1
    assert "destroy_node" in node.output


@pytest.mark.parametrize("name", ["simulator", "controller", "kinematics"])
def test_a_signal_ends_a_node_that_is_still_importing(ros, name):
    (ros.folder / "rclpy.py").write_text("import signal\nprint('importing')\nsignal.pause()\n")
    ros.environment["PYTHONPATH"] = f"{ros.folder}:{ros.environment['PYTHONPATH']}"
    node = ros.start(name, robot="one_link")
    ros.wait_for_output(node, "importing")
    assert node.stop() == 0
    assert "Traceback" not in node.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "robot:=ur55"], "ur5"),
        (["-p", "robot:=two_link", "-p", "gain:=[1,2,3]"], "3 values for 2 joints"),
        (["--params-file", "missing.yaml"], "ROS did not start"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(ros, arguments, cause):
    node = ros.python(SAMPLE, "--ros-args", *arguments)
    assert node.wait() == 2
    assert "Traceback" not in node.output
    assert cause in node.output.splitlines()[-1]
