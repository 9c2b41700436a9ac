"""An unmodified pymoveit2 drives the simulated arm."""

import threading

import numpy as np
import pytest

pytestmark = pytest.mark.full_ros
pymoveit2 = pytest.importorskip("pymoveit2")

import rclpy  # noqa: E402
from moveit_msgs.msg import MoveItErrorCodes as Codes  # noqa: E402
from pymoveit2.robot_description import RobotDescription  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from support.planner import LEFT, POST, RIGHT, ROBOT, Cell, coal_finds_free, pose_at  # noqa: E402
from support.ros import TIMEOUT  # noqa: E402

from robot_dynamics.nodes.common.messages import from_pose  # noqa: E402

UPRIGHT = (0.0, 0.0, 0.0, 1.0)


@pytest.fixture(scope="module")
def shared(module_ros):
    cell, context = Cell(module_ros, move_group=True), module_ros.probe.context
    cell.client = rclpy.create_node("client", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(cell.client)
    thread = threading.Thread(target=executor.spin)
    thread.start()
    module_ros.wait_for_output(cell.planner, "Answering MoveIt's clients")
    yield cell
    executor.shutdown()
    thread.join()
    cell.client.destroy_node()


@pytest.fixture
def cell(shared):
    shared.reset()
    return shared


@pytest.fixture
def moveit(cell, request):
    """A client that learns the robot from move_group's parameters."""
    description = RobotDescription.from_node(cell.client, timeout_sec=TIMEOUT)
    options = description.moveit2_kwargs() | {"use_move_group_action": getattr(request, "param", 0)}
    with pymoveit2.MoveIt2(cell.client, **options) as client:
        cell.ros.wait_until(lambda: client.joint_state and client.update_planning_scene(), "it")
        actions = [each for each in cell.client.waitables if isinstance(each, ActionClient)]
        cell.ros.wait_until(lambda: all(each.server_is_ready() for each in actions), "the actions")
        yield client


def executed(cell, moveit):
    cell.ros.wait_until(lambda: moveit.query_state().name == "IDLE", "the end of the move")
    succeeded = moveit.wait_until_executed()
    cell.catch_up()
    return succeeded


def wait_for_objects(cell, moveit, obstacles, attached=()):
    def are_there():
        scene = moveit.update_planning_scene() and moveit.planning_scene
        return scene and (
            {entry.id for entry in scene.world.collision_objects} == set(obstacles)
            and [e.object.id for e in scene.robot_state.attached_collision_objects] == [*attached]
        )

    cell.ros.wait_until(are_there, f"the objects {obstacles} and {attached}")


def add_post(cell, moveit):
    moveit.add_collision_box("post", POST["box"], position=POST["position"], quat_xyzw=UPRIGHT)
    wait_for_objects(cell, moveit, ["post"])


both_ways = pytest.mark.parametrize("moveit", [False, True], ids=["plan", "action"], indirect=True)


@both_ways
def test_joint_and_pose_moves_go_around_an_obstacle(cell, moveit):
    assert moveit.joint_names == ROBOT.joint_names[:6]
    add_post(cell, moveit)
    moveit.move_to_configuration(LEFT[:6].tolist())
    assert executed(cell, moveit) and cell.q == pytest.approx(LEFT, abs=1e-3)
    moveit.move_to_pose(pose=pose_at(RIGHT).pose)
    assert executed(cell, moveit)
    assert ROBOT.forward_kinematics(cell.q) == pytest.approx(
        ROBOT.forward_kinematics(RIGHT), abs=1e-3
    )
    assert coal_finds_free(cell.checker(), cell.states)


def test_a_cartesian_move_is_straight_and_one_into_an_obstacle_falls_short(cell, moveit):
    start = cell.tip
    moveit.move_to_pose(pose=pose_at(RIGHT, [0, 0, -0.15]).pose, cartesian=True)
    assert executed(cell, moveit)
    tips = ROBOT.forward_kinematics([state.position for state in cell.states])[:, :3, 3]
    assert np.abs(tips[:, :2] - start[:2]).max() < 1e-3
    assert cell.tip[2] == pytest.approx(start[2] - 0.15, abs=1e-3)

    add_post(cell, moveit)
    across = {"pose": pose_at(RIGHT, [0.1, 0.6, -0.15]).pose, "cartesian": True}
    assert moveit.plan(**across, cartesian_fraction_threshold=0.9) is None
    assert moveit.plan(**across, cartesian_fraction_threshold=0.2) is not None


def test_forward_and_inverse_kinematics(cell, moveit):
    (pose,) = moveit.compute_fk(LEFT[:6].tolist(), fk_link_names=["tool0"])
    assert from_pose(pose.pose, "") == pytest.approx(ROBOT.forward_kinematics(LEFT), abs=1e-6)
    solution = moveit.compute_ik(pose.pose.position, pose.pose.orientation)
    assert solution.name == ROBOT.joint_names and solution.position == pytest.approx(LEFT, abs=1e-3)
    assert moveit.compute_ik((3.0, 0.0, 0.0), UPRIGHT) is None


def test_collision_objects_are_added_moved_carried_allowed_and_cleared(cell, moveit):
    at = {"position": cell.tip.tolist(), "quat_xyzw": UPRIGHT}
    moveit.add_collision_cylinder("can", 0.04, 0.015, **at)
    moveit.add_collision_sphere("ball", 0.05, position=(1.0, 1.0, 1.0))
    moveit.add_collision_cone("cone", 0.2, 0.1, position=(1.0, 0.0, 0.0), quat_xyzw=UPRIGHT)
    wait_for_objects(cell, moveit, ["can", "ball", "cone"])
    moveit.attach_collision_object("can")
    moveit.remove_collision_object("cone")
    moveit.move_collision("ball", ROBOT.forward_kinematics(LEFT, "hand")[:3, 3].tolist(), UPRIGHT)
    wait_for_objects(cell, moveit, ["ball"], ["can"])
    cell.ros.wait_until(lambda: cell.checker().collides(LEFT), "the ball to move")
    assert moveit.plan(joint_positions=LEFT[:6].tolist()) is None

    moveit.move_to_configuration((LEFT[:6] - [0.6, 0, 0, 0, 0, 0]).tolist())
    assert executed(cell, moveit)
    moveit.detach_collision_object("can")
    wait_for_objects(cell, moveit, ["ball", "can"])
    assert cell.checker().scene["can"].pose[:3, 3] == pytest.approx(cell.tip, abs=1e-3)

    moveit.remove_collision_object("can")
    for allow in (True, False):
        future = moveit.allow_collisions("ball", allow, timeout_sec=TIMEOUT)
        cell.ros.wait_until(future.done)
        assert moveit.process_allow_collision_future(future)
        assert cell.checker().collides(LEFT) != allow
    cell.ros.wait_until(moveit.clear_all_collision_objects(timeout_sec=TIMEOUT).done)
    wait_for_objects(cell, moveit, [])


@both_ways
def test_cancel_stops_the_arm(cell, moveit):
    moveit.max_velocity = 0.03
    moveit.move_to_configuration(LEFT[:6].tolist())
    cell.ros.wait_until(lambda: cell.q[0] > RIGHT[0] + 0.02, "the arm to move")
    assert moveit.cancel_execution() and not executed(cell, moveit)
    assert moveit.get_last_execution_error_code().val == Codes.PREEMPTED
    assert cell.q[0] < 0 and np.abs(cell.states[-1].velocity).max() < 0.01


@pytest.mark.parametrize("moveit", [True], indirect=True)
def test_a_path_constraint_is_refused_and_not_ignored(cell, moveit):
    moveit.set_path_orientation_constraint(pose_at(RIGHT).pose.orientation, tolerance=0.1)
    moveit.move_to_configuration(LEFT[:6].tolist())
    assert not executed(cell, moveit) and cell.q == pytest.approx(RIGHT, abs=1e-3)
    assert moveit.get_last_execution_error_code().val == Codes.INVALID_MOTION_PLAN
