"""The planner's services, its camera topic and bad input, beside a driver that stands still."""

import math
import struct

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, Quaternion, TwistStamped
from sensor_msgs.msg import JointState, PointCloud2, PointField
from support.planner import LEFT, POST, RIGHT, ROBOT, joints, pose_at, scene_object

from robot_dynamics.nodes.common.messages import JointMap, from_pose
from robot_dynamics.nodes.common.node import LATCHED
from robot_dynamics.nodes.common.trajectories import read_trajectory
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.scene.cloud import from_cloud
from robot_dynamics.nodes.planner.scene.messages import from_scene
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import NamePair, Scene, SceneObject
from robot_dynamics_interfaces.srv import CheckState, GetScene, Plan, UpdateScene

TETRAHEDRON = {
    "vertices": [0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.1],
    "triangles": [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3],
}
TIP = ROBOT.forward_kinematics(RIGHT)[:3, 3]


class Planner:
    def __init__(self, ros):
        self.ros, self.process = ros, ros.start("planner", robot="gripper_arm")
        states = ros.publisher(JointState, "joint_states")
        ros.probe.create_timer(0.05, lambda: states.publish(joints(RIGHT)))
        ros.wait_until(lambda: "No joint_states" not in self.check().message, "a state")

    def change(self, **fields):
        return self.ros.call(UpdateScene, "planner/update_scene", **fields)

    def objects(self, **fields):
        scene = self.ros.call(GetScene, "planner/get_scene", **fields).scene
        return {entry.name: entry for entry in scene.objects}

    def check(self, q=(), **fields):
        return self.ros.call(CheckState, "planner/check_state", state=joints(q), **fields)

    def plan(self, **fields):
        return self.ros.call(Plan, "planner/plan", **fields)


@pytest.fixture(scope="module")
def shared(module_ros):
    return Planner(module_ros)


@pytest.fixture
def planner(shared):
    assert shared.change(clear=True, add=[scene_object(**POST)]).names == ["post"]
    return shared


def course(reply):
    return Course(read_trajectory(JointMap(ROBOT.model), reply.trajectory))


def cloud(xyz, frame_id=""):
    """Return an organized, big-endian cloud of doubles, with padding and a field before x."""
    names = ("intensity", "x", "y", "z")
    fields = [PointField(name=n, offset=8 * k, datatype=8, count=1) for k, n in enumerate(names)]
    data = b"".join(struct.pack(">4d8x", 1.0, *point) for point in xyz)
    sizes = {"height": len(xyz), "width": 1, "point_step": 32, "row_step": 40}
    message = PointCloud2(fields=fields, is_bigendian=True, data=data, **sizes)
    message.header.frame_id = frame_id
    return message


def test_a_plan_is_free_as_a_controller_interpolates_it_and_ends_at_rest(planner):
    reply = planner.plan(pose=pose_at(LEFT), speed=0.5)
    assert (reply.success, reply.status) == (True, "SOLVED"), reply.message
    checker = from_scene(planner.ros.call(GetScene, "planner/get_scene").scene, ROBOT)
    q, qd, _ = course(reply).motion.sample(np.linspace(0, course(reply).duration, 2000))
    assert q[0] == pytest.approx(RIGHT) and not checker.collides(q).any()
    assert ROBOT.forward_kinematics(q[-1]) == pytest.approx(
        ROBOT.forward_kinematics(LEFT), abs=1e-5
    )
    assert not any(reply.trajectory.points[-1].velocities)
    assert 0.4 < (np.abs(qd) / ROBOT.velocity_limits).max() < 0.505
    again = planner.plan(pose=pose_at(LEFT), path_only=True)
    assert again.waypoints == reply.waypoints and not again.trajectory.points


def test_a_plan_takes_a_start_a_duration_and_a_profile(planner):
    goal = JointState(name=["waist"], position=[1.5])
    reply = planner.plan(start=joints(LEFT), joints=goal, duration=4.0, profile="quintic")
    q, qd, _ = course(reply).motion.sample(2.0)
    assert course(reply).duration == pytest.approx(4) and q[1:] == pytest.approx(LEFT[1:])
    assert (q[0], qd[0]) == pytest.approx((1.15, 1.875 * 0.7 / 4), abs=1e-3)


def test_a_plan_that_fails_says_what_is_in_the_way(planner):
    middle = (LEFT + RIGHT) / 2
    for fields, status in [
        ({"joints": joints(middle)}, "GOAL_IN_COLLISION"),
        ({"pose": pose_at(middle)}, "GOAL_IN_COLLISION"),
        ({"start": joints(middle), "joints": joints(LEFT)}, "START_IN_COLLISION"),
    ]:
        reply = planner.plan(**fields)
        assert (reply.success, reply.status) == (False, status)
        assert {contact.second for contact in reply.contacts} == {"post"}
    assert planner.plan(pose=pose_at(LEFT, [5, 0, 0])).status == "UNREACHABLE"


NOWHERE = PoseStamped()
NOWHERE.pose.orientation = Quaternion(w=0.0)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"joints": joints([0, 0])}, "2 values for 7 joints"),
        ({"joints": JointState(name=["wrist"], position=[0.0])}, "unknown joint 'wrist'"),
        ({"joints": JointState(name=["waist"])}, "no positions"),
        ({"joints": joints(LEFT * math.nan)}, "is nan"),
        ({"joints": joints(LEFT + 9)}, "outside its limits"),
        ({"pose": NOWHERE}, "all zeros"),
        ({"pose": pose_at(LEFT), "frame": "tool1"}, "Did you mean 'tool0'"),
        ({"joints": joints(LEFT), "path": "strait"}, "Did you mean 'straight'"),
        ({"joints": joints(LEFT), "profile": "qintic"}, "Did you mean 'quintic'"),
        ({"joints": joints(LEFT), "speed": 2.0}, "fraction of the limits"),
        ({"joints": joints(LEFT), "speed": math.nan}, "speed"),
        ({"joints": joints(LEFT), "duration": -1.0}, "duration"),
    ],
)
def test_a_faulty_goal_is_refused_by_the_service_and_the_action(planner, fields, cause):
    reply, ros = planner.plan(**fields), planner.ros
    assert (reply.success, reply.status) == (False, "INVALID_REQUEST") and cause in reply.message
    result = ros.goal_result(ros.send_goal(MoveTo, "planner/move_to", MoveTo.Goal(**fields)))
    assert (result.success, result.status) == (False, "INVALID") and cause in result.message


def test_too_short_a_duration_is_refused_with_the_least_that_would_do(planner):
    assert "takes from" in planner.plan(joints=joints(LEFT), duration=0.01).message


def test_check_state_gives_clearance_contacts_and_limits(planner):
    planner.change(clear=True, add=[scene_object([0, 0, -0.054], name="floor", box=[2, 2, 0.1])])
    reply = planner.check()
    assert reply.free and reply.within_limits and reply.clearance == pytest.approx(0.004, abs=1e-4)

    assert planner.ros.set_parameters("planner", padding=0.0045).successful
    (contact,) = planner.check().contacts
    assert (contact.first, contact.second) == ("base_link", "floor")
    assert (contact.distance, contact.position.z) == pytest.approx((0.004, -0.002), abs=1e-4)
    pair = [NamePair(first="floor", second="base_link")]
    assert planner.change(allow=pair).success and planner.check().free
    assert planner.change(forbid=pair).success and not planner.check().free
    assert planner.ros.set_parameters("planner", padding=0).successful
    assert not planner.check(RIGHT * [5, 1, 1, 1, 1, 1, 1]).within_limits


def test_objects_are_added_moved_attached_and_removed(planner, tmp_path):
    shown = planner.ros.subscribe(Scene, "planner/scene", LATCHED)
    (tmp_path / "cell.yaml").write_text("objects: [{name: ball, sphere: 0.1, xyz: [0, 0.6, 0.4]}]")
    added = [
        scene_object([0, 0, 0.1], frame="tool0", cylinder=[0.01, 0.05]),
        scene_object([1, 1, 1], name="wedge", **TETRAHEDRON),
    ]
    reply = planner.change(remove=["post"], file=str(tmp_path / "cell.yaml"), add=added)
    assert reply.names == ["ball", "cylinder1", "wedge"]
    placed = from_pose(planner.objects()["cylinder1"].pose, "")
    assert placed[:3, 3] == pytest.approx(TIP - [0, 0, 0.1], abs=1e-4)
    assert planner.objects(frame="tool0")["cylinder1"].pose.position.z == pytest.approx(0.1)

    planner.change(move=[scene_object([2, 0, 0], name="wedge")], attach=["cylinder1"])
    objects = planner.objects()
    assert objects["wedge"].pose.position.x == 2 and len(objects["wedge"].triangles) == 12
    carried = objects["cylinder1"]
    assert (carried.attached, carried.frame) == (True, "tool0")
    assert carried.pose.position.z == pytest.approx(0.1)
    wanted = list(objects.values())
    planner.ros.wait_until(lambda: shown and shown[-1].objects == wanted, "the scene's topic")
    assert planner.change(clear=True, add=wanted).success
    assert from_pose(planner.objects()["cylinder1"].pose, "") == pytest.approx(
        from_pose(carried.pose, "")
    )


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"add": [SceneObject(name="a")]}, "no shape"),
        ({"add": [scene_object(box=[1, 1, 1], sphere=1.0)]}, "box, sphere"),
        ({"add": [scene_object(box=[1, 1])]}, "size"),
        ({"add": [scene_object(box=[1, -1, 1])]}, "-1"),
        ({"add": [scene_object(sphere=math.nan)]}, "nan"),
        ({"add": [scene_object(cylinder=[1])]}, "[radius, length]"),
        ({"add": [scene_object(mesh="no/such.stl")]}, "no/such.stl"),
        ({"add": [scene_object(vertices=[0.0] * 9, triangles=[0, 1, 3])]}, "vert"),
        ({"add": [scene_object(vertices=[0.0] * 8, triangles=[0, 1, 2])]}, "three for each"),
        ({"add": [scene_object(sphere=1.0, frame="mars")]}, "unknown frame 'mars'"),
        ({"add": [scene_object(sphere=1.0, name="hand")]}, "name of a link"),
        ({"add": [scene_object(sphere=1.0, name="points")]}, "camera"),
        ({"add": [scene_object(sphere=1.0, name="a")] * 2}, "2 objects with the name"),
        ({"add": [scene_object(sphere=0.01, attached=True, touch_links=["foot"])]}, "'foot'"),
        ({"clear": True, "file": "no/such.yaml"}, "no/such.yaml"),
        ({"remove": ["post", "pots"]}, "Did you mean 'post'"),
        ({"move": [scene_object(name="crate")]}, "unknown object 'crate'"),
        ({"attach": ["post"], "frame": "claw"}, "unknown frame 'claw'"),
        ({"detach": ["post"]}, "not attached"),
        ({"allow": [NamePair(first="post", second="hnd")]}, "Did you mean 'hand'"),
        ({"forbid": [NamePair(first="turret", second="upper_arm")]}, "never checked"),
    ],
)
def test_a_faulty_change_is_refused_and_changes_nothing(planner, fields, cause):
    before, reply = planner.objects(), planner.change(**fields)
    assert not reply.success and cause in reply.message and "internal" not in reply.message
    assert planner.objects() == before


def test_a_cloud_is_an_obstacle_less_the_arm_itself(planner):
    ros, post = planner.ros, np.mgrid[0.44:0.48:3j, -0.02:0.02:3j, 0:0.5:100j].reshape(3, -1).T
    kept, clouds = (
        ros.subscribe(PointCloud2, "planner/cloud", LATCHED),
        ros.publisher(PointCloud2, "planner/points"),
    )
    own = ROBOT.frame_poses(RIGHT)[:, :3, 3]
    planner.change(clear=True)

    def send(message, until):
        ros.wait_until(lambda: until() or clouds.publish(message), "the cloud to be taken")

    hand_from_base = np.linalg.inv(ROBOT.forward_kinematics(RIGHT, "hand"))
    seen = np.vstack((post, own, [math.nan] * 3, [1e30] * 3))
    seen = seen @ hand_from_base[:3, :3].T + hand_from_base[:3, 3]
    send(cloud(seen, "hand"), lambda: kept and kept[-1].width)
    assert 25 < kept[-1].width < len(post) / 2
    assert np.abs(from_cloud(kept[-1])[:, :2] - [0.46, 0]).max() < 0.04
    assert planner.check().free
    assert planner.check((LEFT + RIGHT) / 2).contacts[0].second == "points"

    short = cloud(post)
    short.height += 1
    send(short, lambda: "bytes don't hold" in planner.process.output)
    assert "points" in planner.objects()
    send(PointCloud2(), lambda: not kept[-1].width)
    assert planner.objects() == {}


def test_with_no_controller_a_twist_is_refused_with_the_reason(planner):
    twist, ros = TwistStamped(), planner.ros
    twist.twist.linear.x = 0.1
    twists = ros.publisher(TwistStamped, "planner/twist")
    ros.wait_until(lambda: "no controller" in planner.process.output or twists.publish(twist))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"scene": "no/such.yaml"}, "no/such.yaml"),
        ({"allowed_contacts": ["hand=tabel"]}, "unknown link or object 'tabel'"),
        ({"controller_joints": ["wrist"]}, "unknown joint 'wrist'"),
    ],
)
def test_a_bad_parameter_ends_the_node_with_its_cause(shared, parameters, cause):
    process = shared.ros.start("planner", namespace="bad", robot="gripper_arm", **parameters)
    assert process.wait() == 2 and cause in process.output and "Traceback" not in process.output
