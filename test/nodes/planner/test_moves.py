"""The planner moves the simulated arm, stops it and jogs it. Coal judges the recorded states."""

import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger
from support.arms import trajectory
from support.planner import (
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
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.nodes.common.node import LATCHED
from robot_dynamics_interfaces.srv import Plan

EXAMPLE = Path(__file__).parents[3] / "examples" / "planner_client.py"


@pytest.fixture(scope="module")
def shared(module_ros):
    return Cell(module_ros)


@pytest.fixture
def cell(shared):
    shared.reset()
    return shared


def test_a_pose_goal_goes_around_an_obstacle(cell):
    shown = cell.ros.subscribe(JointTrajectory, "planner/trajectory", LATCHED)
    cell.change(add=[scene_object(**POST)])
    result = cell.go(pose=pose_at(LEFT))

    assert (result.success, result.status) == (True, "REACHED"), result.message
    assert ROBOT.forward_kinematics(cell.q) == pytest.approx(
        ROBOT.forward_kinematics(LEFT), abs=1e-3
    )
    assert not coal_finds_free(cell.checker(), map(joints, np.linspace(RIGHT, LEFT)))
    assert coal_finds_free(cell.checker(), cell.states)
    assert 0 < result.max_error < 0.005
    cell.ros.wait_until(
        lambda: len(shown) > 1 and not shown[-1].points, "the path to be taken away"
    )
    assert shown[-2].points[-1].positions == pytest.approx(cell.q, abs=1e-3)


def test_an_obstacle_added_in_its_way_stops_the_arm_which_then_goes_around(cell):
    handle = cell.start_move(joints=joints(LEFT), speed=0.15)
    cell.change(add=[scene_object(**POST)])
    result = cell.finish(handle)

    assert result.status == "REACHED", result.message
    assert cell.q == pytest.approx(LEFT, abs=1e-3)
    assert coal_finds_free(cell.checker(), cell.states)
    stop = next(status for status in cell.statuses if status.activity == "STOPPING")
    assert stop.contacts[0].second == "post" and "post would touch" in stop.message


def test_an_obstacle_on_the_goal_stops_the_arm_and_is_named(cell):
    handle = cell.start_move(joints=joints(LEFT), duration=10.0)
    there = ROBOT.forward_kinematics(LEFT)[:3, 3]
    cell.change(add=[scene_object(there, name="visitor", sphere=0.15)])
    result = cell.finish(handle)

    assert (result.success, result.status) == (False, "INTERRUPTED")
    assert "visitor would touch" in result.message and "GOAL_IN_COLLISION" in result.message
    assert np.abs(cell.states[-1].velocity).max() < 0.01 and cell.q[0] < 0
    assert coal_finds_free(cell.checker(), cell.states)


def test_a_carried_object_is_kept_clear_and_left_where_it_is_put(cell):
    below = np.array([0, 0, -0.09])
    kerb = scene_object([0.46, 0, 0.1], name="kerb", box=[0.3, 0.04, 0.2])
    cell.change(add=[kerb, scene_object(cell.tip + below, name="rod", cylinder=[0.015, 0.2])])
    alone = cell.checker().with_scene(cell.checker().scene.without("rod"))
    assert coal_finds_free(alone, map(joints, np.linspace(RIGHT, LEFT)))
    cell.change(attach=["rod"])
    carrying = cell.checker()
    assert not coal_finds_free(carrying, map(joints, np.linspace(RIGHT, LEFT)))

    assert cell.go(joints=joints(LEFT)).success
    assert coal_finds_free(carrying, cell.states)
    cell.change(detach=["rod"])
    assert cell.checker().scene["rod"].pose[:3, 3] == pytest.approx(cell.tip + below, abs=1e-3)


def test_a_straight_path_is_a_line_or_is_refused(cell):
    start = cell.tip
    result = cell.go(pose=pose_at(RIGHT, [0, 0, -0.1]), path="straight")
    tips = ROBOT.forward_kinematics([state.position for state in cell.states])[:, :3, 3]
    assert result.success and tips[-1, 2] == pytest.approx(start[2] - 0.1, abs=1e-3)
    assert np.abs(tips[:, :2] - start[:2]).max() < 1e-3

    cell.change(add=[scene_object(**POST | {"position": [0.32, 0, 0.25]})])
    refused = cell.go(pose=pose_at(LEFT), path="straight")
    assert refused.status == "INVALID" and "post" in refused.message


def test_cancel_and_stop_brake_on_the_path_and_a_faulty_goal_disturbs_nothing(cell):
    for end in (
        lambda handle: cell.ros.result(handle.cancel_goal_async()),
        lambda _: cell.ros.call(Trigger, "planner/stop"),
    ):
        handle = cell.start_move(joints=joints(LEFT), duration=10.0)
        assert "outside its limits" in cell.go(joints=joints(LEFT + 9)).message
        end(handle)
        assert cell.finish(handle).status == "CANCELED"
        assert np.abs(cell.states[-1].velocity).max() < 0.01 and cell.q[0] < LEFT[0] - 0.1
    assert np.abs([state.position[1:] - RIGHT[1:] for state in cell.states]).max() < 1e-3


def test_a_new_goal_takes_over(cell):
    first = cell.start_move(joints=joints(LEFT), duration=10.0)
    poses = cell.ros.publisher(PoseStamped, "planner/goal_pose")
    poses.publish(pose_at(RIGHT, [0, 0, 0.1]))
    assert cell.finish(first).status == "REPLACED"
    wanted = ROBOT.forward_kinematics(RIGHT)[:3, 3] + [0, 0, 0.1]
    cell.ros.wait_until(lambda: np.abs(cell.tip - wanted).max() < 1e-3, "the new goal")


def test_a_trajectory_is_run_only_if_it_is_free(cell):
    cell.change(add=[scene_object(**POST)])
    publisher = cell.ros.publisher(JointTrajectory, "planner/joint_trajectory")
    publisher.publish(trajectory(["waist"], (3, [LEFT[0]])))
    cell.ros.wait_for_output(cell.planner, "and post meet")
    assert cell.q == pytest.approx(RIGHT, abs=1e-3)

    publisher.publish(cell.ros.call(Plan, "planner/plan", joints=joints(LEFT)).trajectory)
    cell.wait_to_reach(LEFT, 1e-3)
    assert coal_finds_free(cell.checker(), cell.states)


def test_jogging_at_a_wall_stops_short_of_it_and_can_back_away(cell):
    start = cell.tip
    cell.change(add=[scene_object([0.3, -0.52, 0.4], name="wall", box=[1, 0.02, 0.8])])
    checker = cell.checker()
    assert checker.clearance(cell.q) > 0.02

    def rests_at_the_wall():
        return checker.nearby(cell.q, 0.01).distances.size and "wall" in cell.statuses[-1].message

    cell.push(lambda: rests_at_the_wall() and cell.rests, y=-0.2)
    assert coal_finds_free(checker, cell.states)
    assert cell.statuses[-1].contacts[0].second == "wall"
    assert cell.tip[[0, 2]] == pytest.approx(start[[0, 2]], abs=3e-3)
    cell.push(lambda: cell.tip[1] > start[1] - 0.05, y=0.2)


def test_a_jog_follows_the_axes_of_its_frame_and_ends_when_the_messages_do(cell):
    start = cell.tip
    cell.push(lambda: cell.tip[2] < start[2] - 0.01, frame_id="tool0", z=0.05)
    cell.wait_for_rest()
    assert cell.tip[:2] == pytest.approx(start[:2], abs=1e-3) and cell.tip[2] > start[2] - 0.15
    cell.ros.wait_until(lambda: cell.statuses[-1].activity == "IDLE", "the planner to be idle")


def test_the_example_client(cell):
    client = cell.ros.python(EXAMPLE)
    cell.ros.wait_until(lambda: not client.running, "the example")
    assert client.wait() == 0 and "REACHED" in client.output


def test_the_arm_stops_if_the_planner_is_told_to_end_or_dies_while_jogging(cell):
    handle = cell.start_move(joints=joints(LEFT), duration=20.0)
    result = handle.get_result_async()
    cell.ros.call(Plan, "planner/plan", joints=joints(LEFT))  # By now it has the result's request.
    assert cell.planner.stop(signal.SIGINT) == 0
    assert cell.ros.result(result).result.status == "INTERRUPTED"
    cell.wait_for_rest()
    assert cell.q[0] < 0

    planner, start = cell.ros.start("planner", robot="gripper_arm"), cell.tip
    cell.push(lambda: cell.tip[2] > start[2] + 0.01, z=0.05)
    planner.kill()
    cell.catch_up()
    height = cell.tip[2]
    cell.wait_for_rest()
    assert cell.tip[2] - height < 0.05 * 0.3
