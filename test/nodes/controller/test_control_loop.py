"""The simulator and the controller together, when all is well."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import PoseStamped, WrenchStamped
from numpy.testing import assert_allclose, assert_array_equal
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool, Trigger
from support.arms import Arm, trajectory
from support.small_robots import STICKY_WRIST
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics import Robot, simulate
from robot_dynamics.motion import plan_move, quintic
from robot_dynamics.motion.trajectory import Chained
from robot_dynamics.nodes.common.messages import from_stamp, to_pose

START = [0.3, -1.2, 1.4, -0.9, 1.1, 0.2]
GOAL = [1.0, -0.8, 0.9, -0.3, 0.6, 0.9]
OWN_LAW = """
class Spring:
    def __call__(self, robot, state, reference):
        wanted = reference.qdd + 900 * (reference.q - state.q) + 60 * (reference.qd - state.qd)
        return robot.inverse_dynamics(state.q, state.qd, wanted)
"""


def distinct(states):
    return list({from_stamp(state.header.stamp): state for state in states}.values())


@pytest.mark.parametrize("busy", [False, True])
def test_lockstep_equals_the_offline_run(ros, busy):
    robot, law = Robot.load("ur5"), "computed_torque"
    if not busy:
        (ros.folder / "law.py").write_text(OWN_LAW)
        law = f"{ros.folder}/law.py:Spring"
    settings = {"initial_positions": START, "command_delay": 0.002}
    arm = Arm(ros, "ur5", simulator=settings, controller={"law": law})
    for _ in range(2 * busy):
        ros.python("-c", "while True: pass")
    result = arm.move(GOAL, profile="cubic")
    assert result.success

    move = plan_move(robot, START, GOAL, profile="cubic")
    motion = Chained(quintic(START, START, 0.01), move)
    log = simulate(robot, START, motion.duration, 1e-3, law, trajectory=motion, command_delay=0.002)
    offline = np.hstack((log.q, log.qd))[14::2]
    live = np.array([[*state.position, *state.velocity] for state in distinct(arm.states)])
    first = int(np.argmax(np.abs(live[:, 6:]).max(axis=1) > 1e-9))
    assert_allclose(live[:first, :6], np.tile(START, (first, 1)), rtol=0, atol=1e-12)
    assert_allclose(live[first : first + len(offline)], offline, rtol=0, atol=1e-9)
    assert result.duration == move.duration


def test_goals_of_every_kind(ros):
    robot = Robot.load("ur5")
    arm = Arm(ros, "ur5", simulator={"initial_positions": START})
    feedback, errors = [], ros.subscribe(JointState, "controller/error")
    references = ros.subscribe(JointState, "controller/reference")
    result = arm.move(GOAL, feedback=feedback, duration=1.0)
    assert result.success and 0 < result.final_error <= result.max_error < 1e-3
    progress = [entry.progress for entry in feedback]
    assert progress == sorted(progress) and 0 < progress[-1] <= 1
    ros.wait_until(lambda: errors and references, "reports")
    assert max(np.abs(error.position).max() for error in errors) < 1e-3
    assert abs(references[-1].effort[1]) > 10

    target = PoseStamped(pose=to_pose(robot.forward_kinematics(START)))
    ros.publisher(PoseStamped, "controller/goal_pose").publish(target)
    arm.wait_to_reach(START, 1e-7)

    before = len(arm.states)
    target.pose.position.z += 0.15
    assert arm.move(pose=target, path="straight", profile="blended", speed=0.3).success
    places = robot.forward_kinematics([state.position for state in arm.states[before:]])[:, :3, 3]
    assert_allclose(np.ptp(places, axis=0), [0, 0, 0.15], atol=5e-4)

    target.pose.position.x += 5
    assert "UNREACHABLE" in arm.move(pose=target).message
    assert "leaves the workspace" in arm.move(pose=target, path="straight").message
    assert arm.move([9] * 5).status == "INVALID"
    assert "outside its limits" in arm.move([9] * 6).message
    assert "Did you mean 'cubic'" in arm.move(GOAL, profile="qubic").message
    assert "speed is" in arm.move(GOAL, speed=float("nan")).message


def test_a_new_goal_and_a_cancel_take_over_smoothly(ros):
    arm = Arm(ros, "two_link")
    first = arm.send([300, 0], duration=0.0)
    assert ros.goal_result(first).success  # A continuous joint: only -1.59 rad away.
    line = trajectory(
        ["shoulder", "elbow"],
        (1, [-1, 0], [1, 0]),
        (999, [997, 0], [1, 0]),
        (1000, [998, 0], [0, 0]),
    )
    lines = ros.publisher(JointTrajectory, "controller/joint_trajectory")
    lines.publish(line)
    ros.wait_until(lambda: arm.q[0] > -0.8, "a steady motion")

    second = arm.start_long_move([arm.q[0] + 1, 2])
    third = arm.send([0, -3], duration=30.0)
    assert ros.goal_result(second).status == "REPLACED"
    ros.wait_until(lambda: abs(arm.states[-1].velocity[1]) > 1e-3, "the elbow to move")
    assert ros.result(third.cancel_goal_async()).goals_canceling
    assert ros.goal_result(third).status == "CANCELED"
    ros.wait_until(lambda: np.abs(arm.states[-1].velocity).max() < 1e-8, "rest")
    velocities = np.array([state.velocity for state in distinct(arm.states)])
    assert np.abs(np.diff(velocities, axis=0)).max() < 0.03


def test_trajectories_match_joints_by_name_and_turn_the_short_way(ros):
    (ros.folder / "arm.urdf").write_text(STICKY_WRIST)
    settings = {"initial_positions": 3.1, "real_time_factor": 3}
    arm = Arm(ros, ros.folder / "arm.urdf", simulator=settings)
    publisher = ros.publisher(JointTrajectory, "controller/joint_trajectory")
    publisher.publish(trajectory(["shoulder", "wrist"], (2, [-3.1, -3.1])))
    arm.wait_to_reach([3.1 - 6.2, 3.1 + 0.0832])
    publisher.publish(trajectory(["wrist", "shoulder"], (2, [0.2, 0.1])))
    arm.wait_to_reach([0.1, 0.2])
    publisher.publish(trajectory(["shoulder", "wrist"], (0, [0.5, 0.6])))
    arm.wait_to_reach([0.5, 0.6])


def test_laws_payload_and_wrench_change_at_run_time(ros):
    robot, order = Robot.load("two_link"), ["elbow", "shoulder"]
    efforts = ros.subscribe(Float64MultiArray, "efforts", 1)
    arm = Arm(ros, "two_link", controller={"effort_topic": "efforts", "effort_joints": order})
    ros.wait_until(lambda: efforts, "efforts")
    assert_allclose(efforts[-1].data, robot.gravity_torque([0, 0])[::-1])

    assert ros.set_parameters("controller", law="pd_gravity", kp=[4000, 1000]).successful
    assert ros.set_parameters("simulator", payload_mass=0.1).successful
    arm.wait_to_reach([-0.981 * 3 / 4000, -0.981 / 1000], 1e-6)
    assert ros.set_parameters("controller", payload_mass=0.1).successful
    arm.wait_to_reach([0, 0], 1e-6)

    push = WrenchStamped()
    push.wrench.force.y = 2.0
    ros.publisher(WrenchStamped, "simulator/wrench").publish(push)
    arm.wait_to_reach([2 * 3 / 4000, 2 / 1000], 1e-6)

    assert "Did you mean 'pid'" in ros.set_parameters("controller", law="pdi").reason
    assert "3 values for 2 joints" in ros.set_parameters("controller", kp=[1, 2, 3]).reason
    assert ros.get_parameter("controller", "law") == "pd_gravity"
    for law in ("pid", "impedance", "gravity", "computed_torque"):
        assert ros.set_parameters("controller", law=law).successful
        arm.run_for(0.05)
    assert np.abs(arm.q).max() < 0.05


def test_free_motion_pause_step_and_clock(ros):
    states, clocks = ros.subscribe(JointState, "joint_states"), ros.subscribe(Clock, "/clock")
    options = {"lockstep": False, "start_paused": True, "use_sim_time": True}
    ros.start("simulator", robot="double_pendulum", initial_velocities=[1, 0], **options)
    ros.wait_until(lambda: len(states) > 1 and clocks, "a repeated state")
    assert len(distinct(states)) == 1
    assert ros.call(Trigger, "simulator/step").success
    ros.wait_until(lambda: len(states) - 2 > [s.header for s in states].count(states[0].header))
    assert from_stamp(states[-1].header.stamp) - from_stamp(states[0].header.stamp) == 2_000_000

    assert ros.call(SetBool, "simulator/pause", data=False).success
    assert not ros.call(Trigger, "simulator/step").success
    ros.wait_until(lambda: len(distinct(states)) > 250, "half a second")
    log = simulate(Robot.load("double_pendulum"), [0, 0], 0.5, qd0=[1, 0])
    assert_allclose([state.position for state in distinct(states)[:251]], log.q[::2], atol=1e-12)
    stamp = distinct(states)[250].header.stamp
    ros.wait_until(lambda: any(clock.clock == stamp for clock in clocks), "the state's time")


def test_two_robots_run_side_by_side(ros):
    left, right = Arm(ros, "two_link", "/left"), Arm(ros, "scara", "/right")
    assert left.move([0.5, -0.5]).success
    assert_array_equal(right.q.round(9), right.states[0].position)
    assert right.move([0.2, 0.3, 0.4, right.q[3]]).success
    assert_allclose(left.q, [0.5, -0.5], atol=1e-3)
    assert_allclose(right.q[:3], [0.2, 0.3, 0.4], atol=1e-3)


def test_a_trajectory_of_ten_thousand_points(ros):
    arm, move = Arm(ros, "two_link"), quintic([0, 0], [0.5, -0.4], 1.0)
    times = np.linspace(0, 1, 10_001)[1:]
    message = trajectory(["shoulder", "elbow"], *zip(times, *move.sample(times), strict=True))
    ros.publisher(JointTrajectory, "controller/joint_trajectory").publish(message)
    arm.wait_to_reach([0.5, -0.4])
    assert "WARN" not in arm.controller.output
