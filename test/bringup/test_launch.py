"""`robot-dynamics launch` with real nodes, and `ros2 launch` where it is installed."""

import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support.arms import Arm

from robot_dynamics.nodes.common.node import LATCHED, NEWEST
from robot_dynamics.robot import Robot
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import Scene
from robot_dynamics_interfaces.srv import ComputeFK

MOVE = re.compile(r"Move \d+ .* max (\S+), final (\S+)")
ROS2_LAUNCH = pytest.param("ros2 launch", marks=pytest.mark.full_ros)
UNPACED = ("--set", "simulator.real_time_factor=0")
AWKWARD_COMMENTS = '<!-- units: m -->\n<!-- link #1, "größe" \\ $(x) 🦾 -->\n'
BOTH_LAUNCHERS = pytest.mark.parametrize("launcher", [ROS2_LAUNCH, "robot-dynamics launch"])
PARENT = """
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import SetParameter

def arm(**given):
    path = get_package_share_directory("robot_dynamics") + "/launch/simulation.launch.py"
    given = dict(robot="two_link", rviz="false", **given)
    return IncludeLaunchDescription(
        AnyLaunchDescriptionSource(path), launch_arguments=given.items()
    )

def generate_launch_description():
    return LaunchDescription([{actions}])
"""


def launch(ros, *arguments):
    return ros.python("-m", "robot_dynamics", "launch", *arguments)


def ros2(ros, *arguments):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    is_installed = any(Path(prefix, "share/robot_dynamics").is_dir() for prefix in prefixes)
    if not (shutil.which("ros2") and is_installed):
        pytest.skip("ros2 launch needs a sourced colcon workspace with this package")
    return ros.spawn("ros2", *arguments)


def ros2_launch(ros, *arguments):
    return ros2(ros, "launch", "robot_dynamics", *arguments)


def either_launch(ros, launcher, **arguments):
    """Simulate two_link with no RViz. An argument that is True is a switch."""
    if launcher == "ros2 launch":
        words = [f"{name}:={value}" for name, value in arguments.items()]
        return ros2_launch(ros, "simulation.launch.py", "robot:=two_link", "rviz:=false", *words)
    words = [f"--{name}" if on is True else f"--{name}={on}" for name, on in arguments.items()]
    return launch(ros, "two_link", *words)


def parent_launch(ros, actions):
    """Launch a file with these actions, in which `arm(...)` includes simulation.launch.py."""
    (ros.folder / "parent.launch.py").write_text(PARENT.format(actions=actions))
    return ros2(ros, "launch", ros.folder / "parent.launch.py")


def press_ctrl_c(process):
    """Signal the whole foreground group, as a terminal does, and return the exit code."""
    os.killpg(process.pid, signal.SIGINT)
    return process.wait()


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def node_process(process, name):
    commands = {int(pid): Path(f"/proc/{pid}/cmdline").read_text() for pid in children(process)}
    return next(pid for pid, command in commands.items() if f"/{name}.yaml" in command)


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
    options.append("--set=simulator.rate=125")
    _, final = tracking_errors(ros, Path(os.environ["ROBOT_CORPUS"], file), *options)
    assert final < 1e-3


def test_the_shelf_demo_picks_and_places(ros):
    scenes = ros.subscribe(
        Scene, "planner/scene", QoSProfile(depth=10, durability=LATCHED.durability)
    )
    options = ("--scene", "shelf", "--demo", "--set=demo.speed=0.9", "--set=simulator.rate=100")
    process = launch(ros, "gripper_arm", *options)
    ros.wait_until(lambda: not process.running, "one round", timeout=480)
    assert process.wait() == 0
    cans = [entry for scene in scenes for entry in scene.objects if entry.name == "can"]
    assert [can.attached for can in cans[-4:]] == [True, False, True, False]
    assert abs(cans[-3].pose.position.z - cans[-1].pose.position.z) > 0.1
    assert cans[-1].pose.position == cans[0].pose.position  # So an endless demo does not drift.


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


@pytest.mark.full_ros
@pytest.mark.skipif(bool(shutil.which("rviz2")), reason="RViz is installed")
def test_without_rviz_installed_the_launch_warns_and_goes_on(ros):
    process = ros2_launch(ros, "simulation.launch.py", "robot:=two_link")
    ros.wait_for_output(process, "Holding two_link")
    assert "rviz2 is not installed" in process.output


@BOTH_LAUNCHERS
@pytest.mark.parametrize("loaded", ["libc", "numpy"])
def test_ctrl_c_while_the_nodes_start_is_no_failure(ros, launcher, loaded):
    process = either_launch(ros, launcher)

    def importing():
        return [pid for pid in children(process) if has_loaded(pid, loaded)]

    ros.wait_until(lambda: len(importing()) >= 3, "the nodes to begin their imports")
    nodes = children(process)
    assert press_ctrl_c(process) == 0
    assert not any(map(is_alive, nodes))
    for complaint in ("Traceback", "failed to terminate", "process has died"):
        assert complaint not in process.output


@BOTH_LAUNCHERS
def test_after_ctrl_c_the_simulator_runs_until_the_controller_has_ended(ros, launcher):
    process = either_launch(ros, launcher, set="simulator.command_timeout=0.2")
    ros.wait_for_output(process, "Holding two_link")
    simulator, controller, kinematics = (
        node_process(process, name) for name in ("simulator", "controller", "kinematics")
    )
    os.kill(controller, signal.SIGSTOP)  # It stands for one that takes long to brake.
    try:
        os.killpg(process.pid, signal.SIGINT)
        ros.wait_until(lambda: not is_alive(kinematics), "the other nodes to end")
        states = ros.subscribe(JointState, "joint_states", NEWEST)
        ros.wait_until(lambda: len(states) > 10, "states for the controller")
    finally:
        os.kill(controller, signal.SIGCONT)
    assert process.wait() == 0
    assert not is_alive(simulator)


@BOTH_LAUNCHERS
def test_localhost_beats_the_environment_and_the_range_is_printed(ros, launcher):
    ros.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
    process = either_launch(ros, launcher, localhost=True)
    ros.wait_for_output(process, "Holding two_link")  # So the nodes have found each other.
    assert "Discovery stays on this machine" in process.output


@pytest.mark.full_ros
def test_includes_leave_no_defaults_behind(ros):
    (ros.folder / "p.yaml").write_text("/**/controller: {ros__parameters: {law: pid}}")
    includes = [f"arm(namespace='{name}', params_file='{ros.folder}/p.yaml')" for name in "ab"]
    later = "DeclareLaunchArgument('tip', default_value='own'), LogInfo(msg=['tip ', {}])"
    process = parent_launch(ros, ", ".join([*includes, later.format("LaunchConfiguration('tip')")]))
    for name in "ab":
        ros.wait_for_output(process, f"[{name}.controller]: Holding two_link")
        assert ros.get_parameter(f"/{name}/controller", "law") == "pid"
    assert "tip own" in process.output


@pytest.mark.full_ros
def test_a_parents_clock_reaches_the_nodes_of_other_packages(ros):
    parent_launch(ros, "SetParameter('use_sim_time', True), arm()")
    for node in ("simulator", "robot_state_publisher"):
        assert ros.get_parameter(node, "use_sim_time") is True


@pytest.mark.full_ros
@pytest.mark.parametrize("tip", ["y", "1e3"])
def test_a_name_stays_a_string(ros, tip):
    (ros.folder / "arm.urdf").write_text(Robot.load("two_link").to_urdf().replace("tool0", tip))
    ros2_launch(ros, "kinematics.launch.py", f"robot:={ros.folder}/arm.urdf", f"tip:={tip}")
    ros.call(ComputeFK, "kinematics/compute_fk")
    assert ros.get_parameter("kinematics", "tip") == tip


@pytest.mark.full_ros
def test_the_planners_launch_file_drives_a_robot_that_is_already_there(ros):
    arm = Arm(ros, "two_link")
    description = ros.publisher(String, "robot_description", LATCHED, readers=0)
    description.publish(String(data=Robot.load("two_link").to_urdf()))
    process = ros2_launch(ros, "planner.launch.py", "controller:=controller")
    goal = MoveTo.Goal(joints=JointState(position=[0.3, 0.2]))
    assert ros.goal_result(ros.send_goal(MoveTo, "planner/move_to", goal)).success
    ros.wait_until(lambda: np.allclose(arm.q, [0.3, 0.2], atol=2e-3), "the goal")
    assert press_ctrl_c(process) == 0


@pytest.mark.full_ros
def test_a_real_dump_starts_the_same_controller(ros):
    first = ros.start("controller", robot="two_link", law="pid", kp=[30.0, 20.0])
    ros.wait_until(lambda: ros.set_parameters("controller", bandwidth=20.0).successful)
    dump = ros2(ros, "param", "dump", "--no-daemon", "--spin-time", "5", "/controller")
    assert (dump.wait(), first.stop()) == (0, 0)
    (ros.folder / "dump.yaml").write_text(dump.output)
    given = (f"params_file:={ros.folder}/dump.yaml", "namespace:=again", "rviz:=false")
    ros.wait_for_output(ros2_launch(ros, "simulation.launch.py", *given), "Holding two_link")
    assert list(ros.get_parameter("/again/controller", "kp")) == [30, 20]


def test_the_simulator_outlives_a_controller_that_is_stopped(ros):
    process = launch(ros, "two_link", "--set", "simulator.command_timeout=0.2")
    states = ros.subscribe(JointState, "joint_states")
    ros.wait_until(lambda: states and any(states[-1].effort), "a held arm")
    os.kill(node_process(process, "controller"), signal.SIGTERM)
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
