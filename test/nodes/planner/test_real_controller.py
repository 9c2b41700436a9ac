"""The planner drives, stops and jogs a real joint_trajectory_controller on position interfaces.

The controller manager waits for nobody, so these need a machine that is not overloaded.
"""

import numpy as np
import pytest
import yaml

pytestmark = pytest.mark.full_ros
manager = pytest.importorskip("controller_manager_msgs.srv", reason="needs ros2_control")

from ament_index_python import get_package_prefix  # noqa: E402
from sensor_msgs.msg import JointState  # noqa: E402
from std_msgs.msg import String  # noqa: E402
from support.planner import (  # noqa: E402
    LEFT,
    POST,
    RIGHT,
    ROBOT,
    Cell,
    coal_finds_free,
    joints,
    pose_at,
    scene_object,
)
from support.ros import RosSystem  # noqa: E402

from robot_dynamics.nodes.common.node import LATCHED  # noqa: E402

DRIVEN = ROBOT.joint_names[:6]
CONTROLLERS = {
    "states": "joint_state_broadcaster/JointStateBroadcaster",
    "arm": "joint_trajectory_controller/JointTrajectoryController",
}
PARAMETERS = {
    "controller_manager": {"update_rate": 100} | {n: {"type": t} for n, t in CONTROLLERS.items()},
    "arm": {
        "joints": DRIVEN,
        "command_interfaces": ["position"],
        "state_interfaces": ["position", "velocity"],
    },
}
JOINT = """<joint name="{}"><command_interface name="position"/><state_interface name="velocity"/>
  <state_interface name="position"><param name="initial_value">{}</param></state_interface>
</joint>"""
HARDWARE = f"""<ros2_control name="mock" type="system">
  <hardware>
    <plugin>mock_components/GenericSystem</plugin><param name="calculate_dynamics">true</param>
  </hardware>
  {"".join(map(JOINT.format, ROBOT.joint_names, RIGHT))}
</ros2_control></robot>"""


class RealCell(Cell):
    """ros2_control in place of the simulator and the controller. The finger has no controller."""

    def name(self, relative):
        return relative

    def start_arm(self, ros):
        self.ros, self.states = ros, []
        ros.probe.create_subscription(JointState, "joint_states", self._keep, 20)
        file = ros.folder / "controllers.yaml"
        file.write_text(yaml.dump({n: {"ros__parameters": p} for n, p in PARAMETERS.items()}))
        self._description = ros.probe.create_publisher(String, "robot_description", LATCHED)
        self._description.publish(String(data=ROBOT.to_urdf().replace("</robot>", HARDWARE)))
        program = f"{get_package_prefix('controller_manager')}/lib/controller_manager"
        ros.spawn(f"{program}/ros2_control_node", "--ros-args", "--params-file", file)
        for name in CONTROLLERS:
            assert self._manage(manager.LoadController, "load", name=name)
            assert self._manage(manager.ConfigureController, "configure", name=name)
        self.switch(activate_controllers=[*CONTROLLERS])

    def switch(self, **fields):
        request = manager.SwitchController.Request(strictness=2, **fields)
        request.timeout.sec = 30
        assert self._manage(manager.SwitchController, "switch", request=request)

    def _keep(self, state):
        """The broadcaster has an order of its own."""
        positions = dict(zip(state.name, state.position, strict=True))
        self.states.append(joints(map(positions.get, ROBOT.joint_names)))
        self.states[-1].header = state.header

    def _manage(self, kind, verb, **fields):
        return self.ros.call(kind, f"controller_manager/{verb}_controller", **fields).ok


@pytest.fixture(scope="module", params=["auto", "topic"])
def shared(request):
    with RosSystem() as ros:
        options = {"controller_joints": DRIVEN, "controller_interface": request.param}
        yield RealCell(ros, controller="arm", **options)


@pytest.fixture
def cell(shared):
    shared.reset()
    return shared


def test_it_goes_around_an_obstacle_on_the_checked_path(cell):
    cell.change(add=[scene_object(**POST)])
    result = cell.go(pose=pose_at(LEFT))
    assert result.success and result.max_error < 1e-3, result
    assert coal_finds_free(cell.checker(), cell.states)
    assert "controller_joints" in cell.go(joints=joints(LEFT * [1, 1, 1, 1, 1, 1, 0])).message


def test_it_stops_for_an_obstacle_and_goes_around(cell):
    handle = cell.start_move(joints=joints(LEFT), speed=0.1)
    cell.change(add=[scene_object(**POST)])
    assert cell.finish(handle).success and coal_finds_free(cell.checker(), cell.states)
    assert any(status.activity == "STOPPING" for status in cell.statuses)


def test_a_cancel_brakes_without_a_jump(cell):
    handle = cell.start_move(joints=joints(LEFT), speed=0.1)
    cell.ros.wait_until(lambda: cell.q[0] > RIGHT[0] + 0.2, "the arm to cruise")
    handle.cancel_goal_async()
    assert cell.finish(handle).status == "CANCELED"
    steps = np.diff([state.position[0] for state in cell.states])
    assert cell.q[0] < 0.5 and steps.min() > -1e-4 and abs(steps[-1]) < 1e-8
    assert cell.q[1:] == pytest.approx(RIGHT[1:], abs=1e-6)


def test_an_inactive_controller_is_reported(cell):
    cell.switch(deactivate_controllers=["arm"])
    result = cell.go(joints=joints(LEFT))
    cell.switch(activate_controllers=["arm"])
    assert not result.success and "active" in result.message


def test_it_jogs_up_to_a_wall_and_stops_when_the_planner_dies(cell):
    cell.change(add=[scene_object([0.3, -0.52, 0.4], name="wall", box=[1, 0.02, 0.8])])
    checker, start = cell.checker(), cell.tip
    cell.push(lambda: checker.nearby(cell.q, 0.01).distances.size and cell.rests, y=-0.1)
    assert coal_finds_free(checker, cell.states)
    assert cell.tip[[0, 2]] == pytest.approx(start[[0, 2]], abs=3e-3)

    cell.push(lambda: cell.tip[1] > start[1] - 0.06, y=0.1)
    cell.planner.kill()
    cell.catch_up()
    there = cell.tip[1]
    cell.wait_for_rest()
    assert cell.tip[1] - there < 0.1 * 0.3
