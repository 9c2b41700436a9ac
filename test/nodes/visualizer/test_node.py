"""The visualizer as RViz meets it: in a namespace, beside the nodes that the bring-up starts."""

import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import InteractiveMarkerControl as Control
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate, Marker, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from robot_dynamics import Robot
from robot_dynamics.bringup import description
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.model.visuals import Box
from robot_dynamics.nodes.common.messages import from_pose, from_quaternion, to_pose
from robot_dynamics.nodes.common.node import LATCHED, NEWEST
from robot_dynamics.nodes.visualizer.target import marker_controls
from robot_dynamics.planning import Mesh
from robot_dynamics.viz.stage import TARGET_SIZE
from robot_dynamics.viz.view import LAYERS, View

START = [0.0, -1.2, 1.5, -1.9, -1.5, 0.0]
TARGET = "/cell/visualizer/target"
ROBOT = Robot.load("ur5")
HOME = ROBOT.forward_kinematics(START)


@pytest.fixture(scope="module")
def cell(module_ros):
    ros = module_ros
    given = {"namespace": "cell", "frame_prefix": "left/", "initial_positions": START}
    nodes = {node.name: node for node in description.simulation(given).nodes}
    processes = {
        name: ros.start(name, namespace="cell", **nodes[name].ros_parameters)
        for name in ("simulator", "controller", "visualizer")
    }
    updates = ros.subscribe(InteractiveMarkerUpdate, f"{TARGET}/update")
    cell = SimpleNamespace(ros=ros, nodes=nodes, processes=processes, updates=updates)
    cell.states = ros.subscribe(JointState, "/cell/joint_states", NEWEST)
    cell.feedback = ros.publisher(Feedback, f"{TARGET}/feedback", 100)
    ros.wait_until(lambda: served(cell).markers, "the target")
    return cell


@pytest.fixture
def at_home(cell):
    cell.ros.call(Trigger, "/cell/simulator/reset")
    wait_for_tip(cell, HOME)
    cell.ros.wait_until(lambda: close(shown_pose(cell), HOME), "the target at home")
    return cell


def served(cell):
    return cell.ros.call(GetInteractiveMarkers, f"{TARGET}/get_interactive_markers")


def shown_pose(cell):
    return from_pose(served(cell).markers[0].pose, "pose")


def close(pose, other):
    return abs(pose - other).max() < 1e-3


def send(cell, event, pose, frame="left/base_link"):
    feedback = Feedback(marker_name="target", event_type=event, pose=pose)
    feedback.header.frame_id = frame
    cell.feedback.publish(feedback)


def drag(cell, pose):
    send(cell, Feedback.MOUSE_DOWN, to_pose(HOME))
    for event in (Feedback.POSE_UPDATE, Feedback.MOUSE_UP):
        send(cell, event, to_pose(pose))


def wait_for_tip(cell, pose):
    def is_there():
        return cell.states and close(ROBOT.forward_kinematics(cell.states[-1].position), pose)

    cell.ros.wait_until(is_there, "the tip at its place")


def test_every_topic_in_the_rviz_file_is_provided(cell):
    config = yaml.safe_load(Path(cell.nodes["rviz2"].arguments[1]).read_text())
    wanted = {}
    for display in config["Visualization Manager"]["Displays"]:
        match display["Class"].removeprefix("rviz_default_plugins/"):
            case "RobotModel":
                wanted[display["Description Topic"]["Value"]] = "std_msgs/msg/String"
            case "MarkerArray":
                wanted[display["Topic"]["Value"]] = "visualization_msgs/msg/MarkerArray"
            case "InteractiveMarkers":
                topic = f"{display['Interactive Markers Namespace']}/update"
                wanted[topic] = "visualization_msgs/msg/InteractiveMarkerUpdate"
            case other:
                assert other == "Grid"
    assert len(wanted) == len(LAYERS) + 2
    for topic, kind in wanted.items():
        assert not topic.startswith("/")
        publishers = cell.ros.wait_until(
            lambda topic=topic: cell.ros.probe.get_publishers_info_by_topic(f"/cell/{topic}"), topic
        )
        assert [publisher.topic_type for publisher in publishers] == [kind]


def test_the_body_is_the_robot_with_meshes_that_exist(cell):
    texts = cell.ros.subscribe(String, "/cell/visualizer/robot_description", LATCHED)
    text = cell.ros.wait_until(lambda: texts, "the description")[0].data
    shown = Robot.from_urdf(text, backend="python")
    assert shown.frame_names == [f"left/{name}" for name in ROBOT.frame_names]
    assert "<mesh" in text and not shown.model.notes


def test_the_target_has_six_axes_and_sits_on_the_tip(at_home):
    (marker,) = served(at_home).markers
    assert marker.header.frame_id == "left/base_link"
    assert len({control.name for control in marker.controls}) == len(marker.controls)
    for mode in (Control.MOVE_AXIS, Control.ROTATE_AXIS):
        controls = [control for control in marker.controls if control.interaction_mode == mode]
        axes = [from_quaternion(control.orientation, "")[:, 0].round(9) for control in controls]
        assert [axis.tolist() for axis in axes] == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
        assert all(control.markers for control in controls)


def test_a_scaras_slide_does_not_hide_the_vertical_arrows():
    view = View(Robot.load("scara", backend="python"), 0)
    shapes = [visual.shape for link in view.robot.model.links for visual in link.visuals]
    slide = max((shape.size for shape in shapes if isinstance(shape, Box)), key=max)
    controls = marker_controls(view.reach.freedom, TARGET_SIZE * view.stage.size, False)
    (vertical,) = (control for control in controls if control.name == "move_z")
    assert all(arrow.scale.y > 1.25 * math.hypot(*slide[:2]) for arrow in vertical.markers)


def test_a_drag_moves_the_arm_and_is_echoed_in_sequence(at_home):
    cell, goal = at_home, make_pose([0.05, -0.1, 0.1], rpy=[0, 0.1, 0.2]) @ HOME
    trails = cell.ros.subscribe(MarkerArray, "/cell/visualizer/trail")
    plans = cell.ros.subscribe(MarkerArray, "/cell/visualizer/plan")
    cell.ros.wait_until(lambda: trails and plans, "the first, empty layers")
    drag(cell, goal)
    wait_for_tip(cell, goal)

    def ends_at_goal(arrays):
        ends = [array.markers[0].points[-1:] for array in arrays if array.markers]
        return any(math.dist((p.x, p.y, p.z), goal[:3, 3]) < 2e-3 for end in ends for p in end)

    cell.ros.wait_until(lambda: ends_at_goal(trails) and ends_at_goal(plans), "trail and plan")
    cell.ros.wait_until(
        lambda: any({m.action for m in array.markers} == {Marker.DELETE} for array in plans),
        "the plan to go",
    )
    last = served(cell).sequence_number
    cell.ros.wait_until(lambda: cell.updates and cell.updates[-1].seq_num == last, "the echo")
    assert close(from_pose(cell.updates[-1].poses[0].pose, "pose"), goal)
    assert [u.seq_num for u in cell.updates] == list(range(cell.updates[0].seq_num, last + 1))
    assert {update.type for update in cell.updates} == {InteractiveMarkerUpdate.UPDATE}


def test_the_target_turns_red_out_of_reach_and_back(at_home):
    def looks():
        wholes = [marker for update in at_home.updates for marker in update.markers]
        parts = [part for control in wholes[-1].controls for part in control.markers]
        return parts[0].color.g < 0.5, [part.text for part in parts if part.text]

    at_home.updates.clear()
    drag(at_home, make_pose([0, 0, 5]) @ HOME)
    at_home.ros.wait_until(lambda: any(u.markers for u in at_home.updates), "new looks")
    assert looks() == (True, ["Out of reach"])
    drag(at_home, HOME)
    at_home.ros.wait_until(lambda: looks() == (False, []), "the usual looks")


def test_bad_feedback_is_dropped(at_home):
    broken = to_pose(HOME)
    broken.position.x = math.nan
    send(at_home, Feedback.POSE_UPDATE, broken)
    send(at_home, Feedback.POSE_UPDATE, to_pose(make_pose([0.3, 0, 0.3])), frame="elsewhere")
    send(at_home, Feedback.MOUSE_UP, to_pose(make_pose([0.3, 0, 0.3])))
    at_home.ros.wait_for_output(at_home.processes["visualizer"], "is not finite")
    assert close(shown_pose(at_home), HOME)


@pytest.mark.parametrize("layer", ["frames", "manipulability", "torques", "ik_solutions"])
def test_a_layer_comes_on_request_as_rviz_needs_it(at_home, layer):
    arrays = at_home.ros.subscribe(MarkerArray, f"/cell/visualizer/{layer}")
    at_home.ros.wait_until(lambda: arrays and arrays[-1].markers, layer)
    markers = arrays[-1].markers
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in (marker for marker in markers if marker.action == Marker.ADD):
        assert marker.header.frame_id.removeprefix("left/") in ROBOT.frame_names
        assert marker.header.frame_id.startswith("left/") and marker.header.stamp.sec == 0
        assert marker.color.a > 0 and max(marker.scale.x, marker.scale.z) > 0
        from_pose(marker.pose, "pose")


def test_a_missing_mesh_is_drawn_as_the_collision_shape_with_a_warning(ros):
    urdf = """<robot name="r"><link name="base"/><link name="arm">
    <visual><geometry><mesh filename="package://nowhere/arm.dae"/></geometry></visual>
    <collision><geometry><box size="0.1 0.2 0.3"/></geometry></collision></link>
    <joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint></robot>"""
    visualizer = ros.start("visualizer", robot_description=urdf, model_warnings=False)
    texts = ros.subscribe(String, "visualizer/robot_description", LATCHED)
    text = ros.wait_until(lambda: texts, "the description")[0].data
    (visual,) = Robot.from_urdf(text, backend="python").model.links[1].visuals
    assert np.ptp(Mesh(visual.shape.path).vertices, axis=0) == pytest.approx([0.1, 0.2, 0.3])
    assert re.search("WARN.*not found for arm, so collision shapes stand in", visualizer.output)


def test_states_are_read_only_while_somebody_looks(ros):
    visualizer = ros.start("visualizer", robot="two_link")
    states = ros.publisher(JointState, "joint_states", readers=0)
    assert not ros.call(GetInteractiveMarkers, "visualizer/target/get_interactive_markers").markers
    assert states.get_subscription_count() == 0

    arrays = []
    reader = ros.probe.create_subscription(MarkerArray, "visualizer/torques", arrays.append, 10)
    state = JointState(name=["elbow", "shoulder"], position=[0.0, 0.0], effort=[math.nan, 42.0])

    def shows_the_torque():
        states.publish(state)
        return arrays and "42" in [marker.text for marker in arrays[-1].markers]

    ros.wait_until(shows_the_torque, "the torque")
    ros.probe.destroy_subscription(reader)
    ros.wait_until(lambda: states.get_subscription_count() == 0, "the visualizer to leave")
    assert visualizer.stop() == 0
