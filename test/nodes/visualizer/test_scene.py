"""The visualizer beside a planner."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from sensor_msgs.msg import JointState
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import Marker, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from robot_dynamics import Robot
from robot_dynamics.geometry.poses import make_pose
from robot_dynamics.nodes.common.messages import to_pose
from robot_dynamics.planning import CollisionChecker, Scene
from robot_dynamics_interfaces.srv import UpdateScene

ROBOT = Robot.load("two_link")
START, GOAL = np.array([-0.7, 0.3]), np.array([0.7, 0.3])
SCENE = "objects: [{name: ball, sphere: 0.2, xyz: [2.8, 0, 0]}]"


def test_a_drag_goes_round_the_obstacle_and_one_into_it_turns_red(ros):
    scene = ros.folder / "scene.yaml"
    scene.write_text(SCENE)
    checker = CollisionChecker(ROBOT, Scene.load(scene))
    assert checker.first_block([START, GOAL])
    ros.start("simulator", robot="two_link", initial_positions=START.tolist(), rate=100)
    ros.start("controller", robot="two_link")
    ros.start("planner", robot="two_link", scene=scene)
    visualizer = ros.start("visualizer", robot="two_link")  # It is not told of the planner.
    names = ("obstacles", "contacts", "plan")
    layers = {name: ros.subscribe(MarkerArray, f"visualizer/{name}") for name in names}
    states = ros.subscribe(JointState, "joint_states")
    feedback = ros.publisher(Feedback, "visualizer/target/feedback")

    def shown(layer):
        return [m for array in layers[layer][-1:] for m in array.markers if m.action == Marker.ADD]

    def target():
        return ros.call(GetInteractiveMarkers, "visualizer/target/get_interactive_markers").markers

    def drag(pose):
        for event in (Feedback.POSE_UPDATE, Feedback.MOUSE_UP):
            feedback.publish(Feedback(marker_name="target", event_type=event, pose=to_pose(pose)))

    (ball,) = ros.wait_until(lambda: shown("obstacles"), "the obstacles")
    assert (ball.type, ball.scale.x, ball.pose.position.x) == (Marker.SPHERE, 0.4, 2.8)
    ros.wait_until(lambda: states and target(), "the arm and the target")

    def lost_drags():
        """One is refused until the visualizer has found the planner's action."""
        return visualizer.output.count("There is no planner")

    while not shown("plan"):
        lost = lost_drags()
        drag(ROBOT.forward_kinematics(GOAL))
        ros.wait_until(lambda lost=lost: shown("plan") or lost_drags() > lost, "the planned path")
    path = shown("plan")[0].points
    assert min(np.hypot(point.x - 2.8, point.y) for point in path) > 0.2
    assert len(path) > 100
    ros.wait_until(lambda: np.allclose(states[-1].position, GOAL, atol=2e-5), "the goal")
    assert not checker.collides([list(state.position) for state in states]).any()

    def is_refused():
        """Until the visualizer has seen the arm arrive, it may take the target back to it."""
        signs = [part.text for control in target()[0].controls for part in control.markers]
        if not any("would touch ball" in sign for sign in signs):
            drag(make_pose([2.8, 0, 0]))
            return False
        are_links_red = any(m.color.g < 0.5 for m in shown("contacts"))
        return are_links_red and shown("obstacles")[0].color.r > 0.9

    ros.wait_until(is_refused, "a sign, red links and a red ball")

    assert ros.call(UpdateScene, "planner/update_scene", attach=["ball"]).success
    ros.wait_until(lambda: shown("obstacles")[0].header.frame_id == ROBOT.tip, "a carried ball")
    ros.wait_until(lambda: not shown("contacts"), "the red to go")
