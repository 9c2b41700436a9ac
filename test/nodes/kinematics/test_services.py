"""The services of real kinematics nodes, against closed forms and the library."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    Quaternion,
    Twist,
    Vector3,
    Wrench,
    WrenchStamped,
)
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from robot_dynamics.nodes.common import messages
from robot_dynamics.nodes.kinematics.node import SERVICES
from robot_dynamics.robot import Robot
from robot_dynamics_interfaces.srv import ComputeFK, SolveIK

EXAMPLE = Path(__file__).parents[3] / "examples" / "ik_client.py"
Q = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
PLANAR = JointState(position=[0.3, -0.8], velocity=[1.1, 0.4])

# One unit link about z, limited to [0.5, 2], with no masses, and a table beside it.
POINTER = """<robot name="pointer">
<link name="base"/><link name="arm"/><link name="tool0"/><link name="table"/>
<joint name="turn" type="revolute"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/>
  <limit lower="0.5" upper="2" effort="1" velocity="1"/></joint>
<joint name="tool" type="fixed"><parent link="arm"/><child link="tool0"/><origin xyz="1 0 0"/>
</joint>
<joint name="stand" type="fixed"><parent link="base"/><child link="table"/>
  <origin xyz="2 0 0" rpy="0 0 1.5707963267948966"/></joint>
</robot>"""


@pytest.fixture(scope="module")
def ask(module_ros):
    """Three nodes side by side. The ur5's has simulated time, and no clock ever comes."""
    module_ros.start("kinematics", robot="ur5", namespace="ur5", use_sim_time=True)
    module_ros.start("kinematics", robot="two_link", namespace="planar")
    module_ros.start("kinematics", robot_description=POINTER, namespace="p", frame_prefix="p/")

    def call(robot, service, **fields):
        return module_ros.call(SERVICES[service], f"/{robot}/kinematics/{service}", **fields)

    return call


@pytest.fixture(scope="module")
def ur5():
    return Robot.load("ur5")


def target(x, y, z, /, frame="", **quaternion):
    pose = Pose(position=Point(x=float(x), y=float(y), z=float(z)))
    pose.orientation = Quaternion(**quaternion)
    return PoseStamped(header=Header(frame_id=frame), pose=pose)


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def test_fk_matches_joints_by_name(ask, ur5):
    reply = ask("ur5", "compute_fk", state=JointState(name=ur5.joint_names[::-1], position=Q[::-1]))
    assert (reply.success, reply.message, reply.pose.header.frame_id) == (True, "", ur5.base)
    assert_allclose(xyz(reply.pose.pose.position), [-0.689484803, -0.251464946, -0.273073029])


def test_fk_in_another_frame_says_what_it_assumed(ask):
    reply = ask("p", "compute_fk", reference_frame="p/table")
    assert reply.success
    assert "turn = 1.25" in reply.message
    assert_allclose(xyz(reply.pose.pose.position), [math.sin(1.25), 2 - math.cos(1.25), 0])
    assert ask("p", "compute_fk", frame="p/arm").pose.header.frame_id == "p/base"


def test_ik_gives_every_solution_with_the_nearest_first(ask, ur5):
    q = [0.3, -1.2, 1.5, -0.9, 1.1, 0.4]
    pose = ask("ur5", "compute_fk", state=JointState(position=q)).pose
    seed = JointState(position=np.add(q, 0.05).tolist())
    reply = ask("ur5", "solve_ik", target=pose, seed=seed, all_solutions=True)
    assert (reply.success, reply.status, reply.complete) == (True, SolveIK.Response.SOLVED, True)
    assert [solution.name for solution in reply.solutions] == [ur5.joint_names] * 8
    assert_allclose(reply.solutions[0].position, q, atol=1e-8)
    poses = ur5.forward_kinematics([list(solution.position) for solution in reply.solutions])
    assert_allclose(poses, [ur5.forward_kinematics(q)] * 8, atol=1e-9)
    assert len(ask("ur5", "solve_ik", target=pose).solutions) == 1
    assert (
        len(ask("ur5", "solve_ik", target=pose, all_solutions=True, all_turns=True).solutions) > 8
    )


@pytest.mark.parametrize("part", [0.707, -0.707])
def test_ik_takes_a_rounded_quaternion(ask, ur5, part):
    reply = ask("ur5", "solve_ik", target=target(0.4, 0.2, 0.3, y=part, w=part))
    rotation = ur5.forward_kinematics(reply.solutions[0].position)[:3, :3]
    assert_allclose(rotation, [[0, 0, 1], [0, 1, 0], [-1, 0, 0]], atol=1e-9)


def test_ik_for_an_approach_axis_leaves_the_turn_about_it_free(ask):
    point = target(2, 1, 0)  # Two joints reach it, but not with a yaw of zero.
    assert not ask("planar", "solve_ik", target=point).success
    reply = ask("planar", "solve_ik", target=point, approach_axis=Vector3(z=1.0))
    assert abs(reply.solutions[0].position[1]) == pytest.approx(math.pi / 2)


def test_ik_fails_on_the_wall_clock_and_gives_the_closest(ask):
    reply = ask("ur5", "solve_ik", target=target(10, 0, 0))
    assert (reply.success, reply.status, reply.solutions) == (False, "UNREACHABLE", [])
    assert len(reply.closest.position) == 6
    assert 8.5 < reply.position_error < 11


@pytest.mark.parametrize(
    "point",
    [
        target(math.cos(1), math.sin(1), 0, w=0.0),
        target(math.sin(1), 2 - math.cos(1), 0, "table"),
        target(math.sin(1), 2 - math.cos(1), 0, "p/table"),
    ],
)
def test_ik_for_a_position_in_a_frame_fixed_to_the_base(ask, point):
    reply = ask("p", "solve_ik", target=point, position_only=True)
    assert_allclose(reply.solutions[0].position, [1.0])


def test_ik_limits_and_tolerances(ask):
    outside = {"target": target(0, -1, 0), "position_only": True}
    reply = ask("p", "solve_ik", **outside)
    assert reply.status == "OUTSIDE_LIMITS"
    assert "turn" in reply.message
    assert ask("p", "solve_ik", **outside, ignore_limits=True).success
    near = {"target": target(0, 1.001, 0), "position_only": True}
    assert not ask("p", "solve_ik", **near).success
    assert ask("p", "solve_ik", **near, position_tolerance=0.01).position_error == pytest.approx(
        1e-3
    )


def test_jacobian_and_its_conditioning(ask):
    reply = ask("planar", "compute_jacobian", state=PLANAR)
    s1, c1, s12, c12 = math.sin(0.3), math.cos(0.3), math.sin(-0.5), math.cos(-0.5)
    expected = [-2 * s1 - s12, -s12, 2 * c1 + c12, c12, 0, 0, 0, 0, 0, 0, 1, 1]
    assert_allclose(reply.jacobian, expected, atol=1e-12)
    assert_allclose(reply.singular_values, np.linalg.svd(np.reshape(expected, (6, 2)))[1])
    assert (reply.rank, reply.singular, reply.lost_directions) == (2, False, [])
    stretched = ask("ur5", "compute_jacobian", state=JointState(position=[0.1, 0.2, 0, *Q[3:]]))
    assert (stretched.rank, stretched.singular, stretched.condition_number) == (5, True, math.inf)
    lost = messages.from_twist(stretched.lost_directions[0], "")
    assert_allclose(lost @ np.reshape(stretched.jacobian, (6, 6)), 0, atol=1e-9)


@pytest.mark.parametrize("local", [False, True])
def test_jacobian_derivative_is_the_rate_of_the_jacobian(ask, local):
    qd, step = np.array([0.5, -0.4, 0.3, 0.9, -1.1, 0.7]), 1e-6

    def at(time):
        state = JointState(position=(Q + time * qd).tolist(), velocity=qd.tolist())
        return ask("ur5", "compute_jacobian", state=state, local=local, point=Point(x=0.1, z=0.2))

    rate = np.subtract(at(step).jacobian, at(-step).jacobian) / (2 * step)
    assert_allclose(at(0).jacobian_derivative, rate, atol=1e-8)


def test_joint_velocities(ask, ur5):
    twist, state = Twist(linear=Vector3(x=0.1), angular=Vector3(z=-0.2)), JointState(position=Q)
    exact = ask("ur5", "compute_joint_velocities", state=state, twist=twist, method="inverse")
    assert_allclose(ur5.jacobian(Q) @ exact.velocities, [0.1, 0, 0, 0, 0, -0.2], atol=1e-12)
    damped = ask("ur5", "compute_joint_velocities", state=state, twist=twist, method="damped")
    assert np.linalg.norm(damped.velocities) < np.linalg.norm(exact.velocities)
    spin = JointState(name=ur5.joint_names[-1:], velocity=[2.0])
    free = ask(
        "ur5", "compute_joint_velocities", state=state, linear_only=True, null_space_goal=spin
    )
    assert_allclose(free.velocities, [0, 0, 0, 0, 0, 2], atol=1e-12)
    assert np.linalg.norm(xyz(free.achieved_twist.angular)) == pytest.approx(2)


def test_dynamics_and_reactions(ask):
    reply = ask("planar", "compute_dynamics", state=PLANAR, accelerations=[-0.5, 2.0])
    assert_allclose(reply.torques, [49.106554302, 3.588188241])
    assert_allclose(reply.mass_matrix, [9.726746752, 1.030040043, 1.030040043, 1 / 3])
    assert_allclose(reply.gravity_torques, [51.163797258, 4.304542466])
    assert_allclose(
        reply.coriolis_matrix, math.sin(-0.8) * np.array([-0.4, -1.5, 1.1, 0]), atol=1e-12
    )
    mass = np.reshape(reply.mass_matrix, (2, 2))
    assert_allclose(
        mass @ [-0.5, 2] + reply.coriolis_torques + reply.gravity_torques, reply.torques
    )
    assert reply.kinetic_energy == pytest.approx(mass @ [1.1, 0.4] @ [1.1, 0.4] / 2)
    assert_allclose(xyz(reply.reactions[1].wrench.force), [-6.796838679, 6.926376483, 0], atol=1e-8)
    assert reply.reactions[1].wrench.torque.z == pytest.approx(reply.torques[1])


def test_external_wrenches_add_up(ask):
    down = WrenchStamped(wrench=Wrench(force=Vector3(y=-5.0)))
    state = JointState(position=[0.0, 0.0])
    reply = ask("planar", "compute_dynamics", state=state, external_wrenches=[down, down])
    assert_allclose(np.subtract(reply.torques, reply.gravity_torques), [30, 10])


@pytest.mark.parametrize(
    ("robot", "service", "fields", "cause"),
    [
        ("ur5", "solve_ik", {"target": target(0.4, 0, 0.3, w=0.0)}, "all zeros"),
        ("ur5", "solve_ik", {"target": target(math.nan, 0, 0)}, "not finite"),
        ("ur5", "solve_ik", {"target": target(1e300, 0, 0)}, "away"),
        ("ur5", "solve_ik", {"target": target(0.4, 0, 0.3, "map")}, "unknown frame 'map'"),
        ("p", "solve_ik", {"target": target(0, 0, 0, "tool0")}, "moves with the robot"),
        ("ur5", "solve_ik", {"frame": "hand"}, "unknown frame 'hand'"),
        ("ur5", "solve_ik", {"timeout": math.nan}, "timeout is nan"),
        ("ur5", "solve_ik", {"position_only": True, "approach_axis": Vector3(z=1.0)}, "not both"),
        ("ur5", "solve_ik", {"seed": JointState(name=["j"], position=[0.0])}, "unknown joint 'j'"),
        ("ur5", "compute_fk", {"state": PLANAR}, "2 values for 6 joints"),
        ("ur5", "compute_fk", {"reference_frame": "map"}, "unknown frame 'map'"),
        ("ur5", "compute_jacobian", {"point": Point(x=math.inf)}, "point"),
        ("ur5", "compute_joint_velocities", {"method": "dampd"}, "Did you mean 'damped'"),
        ("ur5", "compute_joint_velocities", {"method": "inverse"}, "singular"),
        (
            "planar",
            "compute_joint_velocities",
            {"null_space_goal": JointState(position=[0.0])},
            "not positions",
        ),
        ("planar", "compute_dynamics", {"accelerations": [1.0]}, "1 values for 2 joints"),
        ("planar", "compute_dynamics", {"frame": "hand"}, "unknown frame 'hand'"),
        ("planar", "compute_dynamics", {"state": JointState(velocity=[1e200, 1e200])}, "too large"),
        ("p", "compute_dynamics", {}, "needs masses"),
    ],
)
def test_a_bad_request_gets_the_cause_and_the_node_lives_on(ask, robot, service, fields, cause):
    reply = ask(robot, service, **fields)
    assert not reply.success
    assert cause in reply.message
    assert getattr(reply, "status", "INVALID_REQUEST") == "INVALID_REQUEST"
    assert ask(robot, "compute_fk").success


def test_the_example_client(ask, module_ros, ur5):
    client = module_ros.python(EXAMPLE, "--ros-args", "-r", "__ns:=/ur5")
    assert client.wait() == 0
    solutions = np.loadtxt(client.output.partition("SOLVED")[2].splitlines()[1:])
    assert_allclose(ur5.forward_kinematics(solutions)[:, :3, 3], [[0.4, 0.2, 0.3]] * 8, atol=1e-4)


def test_joints_left_out_follow_joint_states(ros):
    robot = Robot.load("two_link")
    first, second = robot.joint_names
    ros.start("kinematics", robot="two_link")
    states = ros.publisher(JointState, "joint_states")

    def tip(**state):
        reply = ros.call(ComputeFK, "kinematics/compute_fk", state=JointState(**state))
        return xyz(reply.pose.pose.position)

    def publish_until(condition, **state):
        ros.wait_until(lambda: states.publish(JointState(**state)) or condition(), f"{state}")

    up = math.pi / 2
    publish_until(lambda: np.allclose(tip(), [0, 3, 0]), name=["wheel", first], position=[7.0, up])
    publish_until(lambda: np.allclose(tip(), [1, 2, 0]), name=[second], position=[-up])
    publish_until(lambda: np.allclose(tip(), [2, -1, 0]), position=[0.0, math.nan])
    publish_until(lambda: np.allclose(tip(), [1, 2, 0]), position=[up, math.nan])
    assert_allclose(tip(name=[first], position=[0.0]), [2, -1, 0], atol=1e-12)
    here = ros.call(SolveIK, "kinematics/solve_ik", target=target(0, 0, 0, robot.tip))
    assert_allclose(here.solutions[0].position, [up, -up])


@pytest.mark.full_ros
def test_a_target_in_a_tf_frame(ros):
    import tf2_ros

    ros.start("kinematics", robot_description=POINTER)
    mount = tf2_ros.TransformStamped(header=Header(frame_id="base"), child_frame_id="camera")
    mount.transform.translation.z = 3.0
    tf2_ros.StaticTransformBroadcaster(ros.probe).sendTransform(mount)
    request = SolveIK.Request(target=target(0, 1, -3, "camera"), position_only=True)
    request.target.header.stamp = ros.probe.get_clock().now().to_msg()
    solutions = ros.wait_until(lambda: ros.call(SolveIK, "kinematics/solve_ik", request).solutions)
    assert_allclose(solutions[0].position, [math.pi / 2])
