"""The generated package, built by colcon and run in a real ros2_control_node.

The manager does not wait for anyone, so these need a machine that keeps 500 Hz roughly.
"""

import shlex
import subprocess

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.ros2_control.description import simulated_urdf
from robot_dynamics.ros2_control.package import package_files, write_package

pytestmark = pytest.mark.full_ros

PACKAGE = "ur5_control"
OURS, STOCK = "computed_torque_controller", "joint_trajectory_controller"
GOAL = np.array([1.3, -1.0, 1.1, -0.9, 1.2, 1.5])


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    pytest.importorskip("controller_manager_msgs", reason="needs ros2_control")
    folder = tmp_path_factory.mktemp("workspace")
    write_package(
        package_files(Robot.load("ur5"), PACKAGE), folder / "src" / PACKAGE, overwrite=False
    )
    subprocess.run(["colcon", "build"], cwd=folder, check=True)
    return folder


def launch(ros, workspace, *arguments):
    command = shlex.join(["ros2", "launch", PACKAGE, "control.launch.py", *arguments])
    return ros.spawn("bash", "-c", f". install/local_setup.bash && exec {command}", cwd=workspace)


class Cell:
    """The launched package, and what it publishes."""

    def __init__(self, ros, workspace):
        from control_msgs.msg import JointTrajectoryControllerState
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from std_msgs.msg import String

        self.ros, self.robot, self.process = ros, Robot.load("ur5"), launch(ros, workspace)
        self.states = ros.subscribe(JointTrajectoryControllerState, f"{STOCK}/controller_state", 1)
        latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.statuses = ros.subscribe(String, f"{OURS}/status", latched)
        self.wait_for("following")

    def wait_for(self, status):
        self.ros.wait_until(lambda: self.statuses and self.statuses[-1].data == status, status)

    def move(self, positions, seconds):
        from control_msgs.action import FollowJointTrajectory
        from support.arms import trajectory

        path = trajectory(self.robot.joint_names, (seconds, positions, 0 * GOAL, 0 * GOAL))
        goal = FollowJointTrajectory.Goal(trajectory=path)
        return self.ros.send_goal(FollowJointTrajectory, f"{STOCK}/follow_joint_trajectory", goal)

    def switch(self, **request):
        from controller_manager_msgs.srv import SwitchController

        service = "controller_manager/switch_controller"
        assert self.ros.call(SwitchController, service, strictness=2, **request).ok

    def rest(self):
        """Return the positions, once the arm has been still for 200 states in a row from now."""
        from sensor_msgs.msg import JointState

        still = []

        def watch(state):
            still.append(state)
            if np.abs(state.velocity).max() > 1e-3:
                still.clear()

        subscription = self.ros.probe.create_subscription(JointState, "joint_states", watch, 1)
        self.ros.wait_until(lambda: len(still) >= 200, "the arm to rest")
        self.ros.probe.destroy_subscription(subscription)
        positions = dict(zip(still[-1].name, still[-1].position, strict=True))
        return np.array([positions[name] for name in self.robot.joint_names])


@pytest.fixture
def cell(ros, workspace):
    cell = Cell(ros, workspace)
    yield cell
    cell.process.stop()


def test_the_stock_controller_follows_a_move_through_ours(cell):
    assert cell.ros.goal_result(cell.move(GOAL, 2.0)).error_code == 0
    assert np.abs([state.feedback.velocities for state in cell.states]).max() > 1
    assert np.abs([state.error.positions for state in cell.states]).max() < 1e-3
    assert np.abs(cell.rest() - GOAL).max() < 1e-4


def test_the_arm_holds_when_the_controller_in_front_ends_in_mid_move(cell):
    cell.move(GOAL, 6.0)
    cell.ros.wait_until(
        lambda: cell.states and cell.states[-1].feedback.positions[0] > 0.1, "motion"
    )
    cell.switch(deactivate_controllers=[STOCK])
    cell.wait_for("holding")
    assert 0.1 < cell.rest()[0] < GOAL[0] - 0.1
    cell.switch(activate_controllers=[STOCK])
    assert cell.ros.goal_result(cell.move(GOAL, 2.0)).error_code == 0
    cell.switch(deactivate_controllers=[STOCK, OURS])
    assert np.abs(cell.rest() - GOAL).max() < 1e-3


def test_parameters_act_at_once_and_bad_ones_are_refused(cell):
    for change, reason in [
        ({"law": "pid"}, "computed_torque"),
        ({"kp": [1.0, 2.0]}, "1 or 6"),
        ({"bandwidth": 5000}, "unstable"),
        ({"payload_mass": "heavy"}, "payload_mass"),
    ]:
        assert reason in cell.ros.set_parameters(OURS, **change).reason
    assert cell.ros.set_parameters(OURS, payload_mass=1, bandwidth=30).successful
    assert np.abs(cell.rest()).max() > 1e-3
    assert cell.ros.set_parameters(OURS, payload_mass=0).successful
    assert np.abs(cell.rest()).max() < 1e-4
    assert cell.ros.set_parameters(OURS, law="gravity").successful
    cell.wait_for("guided")


def test_another_robot_with_the_same_joint_names_is_refused(ros, workspace, tmp_path):
    urdf = simulated_urdf(Robot.load("ur5"), PACKAGE).replace("-0.425", "-0.612")
    mock = urdf.replace(f"{PACKAGE}/SimulatedSystem", "mock_components/GenericSystem")
    (tmp_path / "other.urdf").write_text(mock)
    process = launch(ros, workspace, f"urdf:={tmp_path}/other.urdf")
    ros.wait_for_output(process, "has another origin")
    process.stop()
