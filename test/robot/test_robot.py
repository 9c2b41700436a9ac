import copy
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.random_robots import AWKWARD_URDF
from support.small_robots import block

from robot_dynamics import Robot, RobotDynamicsError, RobotDynamicsWarning, simulate

Q, QD, QDD = np.random.default_rng(0).uniform(-2, 2, (3, 4))
CALLS = {
    "forward_kinematics": 1,
    "frame_poses": 1,
    "jacobian": 1,
    "jacobian_derivative": 2,
    "inverse_dynamics": 3,
    "forward_dynamics": 3,
    "joint_reactions": 3,
    "mass_matrix": 1,
    "coriolis_matrix": 2,
    "gravity_torque": 1,
    "friction_torque": 1,
    "kinetic_energy": 2,
    "potential_energy": 1,
}


@pytest.fixture(scope="module", params=["c", "python"])
def robot(request):
    return Robot.from_urdf(AWKWARD_URDF, backend=request.param)


def rate_of(function, q, qd, h=1e-6):
    return (function(q + h * qd) - function(q - h * qd)) / (2 * h)


def test_the_jacobian_is_the_derivative_of_the_pose(robot):
    point = np.array([0.1, -0.2, 0.3])
    pose, rate = robot.forward_kinematics(Q), rate_of(robot.forward_kinematics, Q, QD)
    spin = (rate[:3, :3] @ pose[:3, :3].T)[[2, 0, 1], [1, 2, 0]]
    assert_allclose(robot.jacobian(Q) @ QD, [*rate[:3, 3], *spin], atol=1e-8)
    assert_allclose(robot.jacobian(Q, point=point)[:3] @ QD, rate[:3] @ [*point, 1], atol=1e-8)
    expected = rate_of(lambda q: robot.jacobian(q, point=point), Q, QD)
    assert_allclose(robot.jacobian_derivative(Q, QD, point=point), expected, atol=1e-8)


def test_the_terms_add_up_to_inverse_dynamics(robot):
    terms = robot.mass_matrix(Q) @ QDD + robot.coriolis_matrix(Q, QD) @ QD + robot.gravity_torque(Q)
    assert_allclose(robot.inverse_dynamics(Q, QD, QDD), terms, atol=1e-11)
    coriolis = robot.coriolis_matrix(Q, QD)
    assert_allclose(rate_of(robot.mass_matrix, Q, QD), coriolis + coriolis.T, atol=1e-7)
    assert_allclose(rate_of(robot.potential_energy, Q, QD), robot.gravity_torque(Q) @ QD, atol=1e-7)


def test_wrenches_act_through_the_jacobian(robot):
    wrenches = {"link7": [1, -2, 3, 0.4, 0.5, -0.6], "link3": np.arange(6), "link0": np.ones(6)}
    pushed = sum(wrench @ robot.jacobian(Q, frame) for frame, wrench in wrenches.items())
    torque = robot.inverse_dynamics(Q, QD, QDD, wrenches)
    assert_allclose(torque, robot.inverse_dynamics(Q, QD, QDD) - pushed, atol=1e-11)
    assert_allclose(robot.forward_dynamics(Q, QD, torque, wrenches), QDD, atol=1e-10)


@pytest.mark.parametrize("name", CALLS)
def test_a_batch_equals_its_single_calls(robot, name):
    call = getattr(robot, name)
    arguments = np.random.default_rng(1).uniform(-50, 50, (CALLS[name], 3, 101, 4))
    batch = call(*arguments)
    for index in [(0, 0), (1, 57), (2, 100)]:
        single = call(*(argument[index].tolist() for argument in arguments))
        assert_allclose(batch[index], single, rtol=1e-9, atol=1e-12 * np.abs(single).max())


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("bad", "message"),
    [([1.0], "has 1 value but needs 4 .*joint1, joint2"), ([0, 0, np.nan, 0], r"\[2\] is nan")],
)
def test_every_argument_is_checked(robot, name, bad, message):
    for position in range(CALLS[name]):
        arguments = [bad if k == position else Q for k in range(CALLS[name])]
        with pytest.raises(RobotDynamicsError, match=message):
            getattr(robot, name)(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.forward_kinematics(Q, "lnk3"), "Did you mean 'link3'"),
        (lambda r: r.forward_kinematics(Q, ["link3"]), "unknown frame"),
        (lambda r: r.jacobian(Q, 3), "unknown frame"),
        (lambda r: r.jacobian(Q, axes="world"), "base, local"),
        (lambda r: r.inverse_dynamics(Q, Q, Q, np.ones(6)), "wrenches must map"),
        (lambda r: r.inverse_dynamics(Q, Q, Q, {"link7": [1, 2, 3]}), "force, then moment"),
        (lambda r: r.inverse_dynamics(Q, Q * 1e200, Q), "overflows"),
        (lambda r: r.with_payload(-1), "negative"),
        (lambda r: r.with_payload(1, inertia=-np.eye(3)), "negative moment"),
        (lambda r: r.with_gravity(9.81), "needs 3 values"),
        (lambda r: Robot("ur5"), r"Robot.load\('ur5'\)"),
        (lambda r: Robot.load("ur5", backend="fast"), "c, python"),
    ],
)
def test_bad_input_names_its_cause(robot, call, message):
    with pytest.raises(RobotDynamicsError, match=message):
        call(robot)


def test_results_are_new_arrays(robot):
    for get in (lambda: robot.mass_matrix(Q), lambda: robot.lower_limits, lambda: robot.gravity):
        expected = get().copy()
        get()[...] = 7
        assert_array_equal(get(), expected)


def _reshape(pose):
    pose.resize(2, 8, refcheck=False)


def _freeze(pose):
    pose.flags.writeable = False


@pytest.mark.parametrize("change", [_reshape, _freeze, weakref.ref, np.transpose, memoryview])
def test_nothing_done_to_a_dropped_result_shows_in_a_later_one(change):
    robot = Robot.load("two_link")
    first, second = (robot.forward_kinematics(q).tolist() for q in ([0.1, 0.2], [1.0, 2.0]))
    left = [change(robot.forward_kinematics([0.1, 0.2])) for _ in range(4)]
    for _ in range(4):
        pose = robot.forward_kinematics([1.0, 2.0])
        assert pose.tolist() == second and pose.flags.writeable and pose.flags.c_contiguous
    for seen in (x() if isinstance(x, weakref.ref) else x for x in left):
        assert seen is None or np.array_equal(np.ravel(seen, order="K"), np.ravel(first))


def test_threads_share_a_fresh_robot():
    robot = Robot.from_urdf(AWKWARD_URDF)
    states = np.random.default_rng(2).uniform(-2, 2, (400, 4))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda q: robot.forward_dynamics(q, q, q), states))
    assert_array_equal(results, [robot.forward_dynamics(q, q, q) for q in states])


def test_a_used_robot_can_be_pickled_with_its_load(robot):
    loaded = robot.with_gravity([1, 2, 3]).with_payload(2, [0.1, 0, 0])
    expected = loaded.inverse_dynamics(Q, QD, QDD)
    assert np.abs(expected - robot.inverse_dynamics(Q, QD, QDD)).max() > 1
    for twin in (pickle.loads(pickle.dumps(loaded)), copy.deepcopy(loaded)):
        assert_array_equal(twin.inverse_dynamics(Q, QD, QDD), expected)
        assert twin.frame_names == robot.frame_names


def test_gravity_and_payload_leave_the_original_alone():
    robot = block(mass=2, axis="0 0 1")
    assert robot.with_payload(3).with_gravity([0, 0, -1.5]).gravity_torque([0]) == [7.5]
    assert robot.with_payload(0).gravity_torque([0]) == robot.gravity_torque([0]) == [19.62]


def test_coaxial_joints_with_nothing_between_have_no_forward_dynamics():
    joint = '<joint name="{}" type="continuous"><parent link="{}"/><child link="{}"/>{}</joint>'
    axis = '<axis xyz="1 2 3"/>'
    robot = Robot.from_urdf(
        f"""<robot name="coaxial"><link name="a"/><link name="b"/>
        <link name="c"><inertial><origin xyz="0.3 0.1 0"/><mass value="1"/>
        <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
        {joint.format("first", "a", "b", axis)}{joint.format("second", "b", "c", axis)}</robot>"""
    )
    with pytest.warns(RobotDynamicsWarning, match="no mass.*: b"):
        assert_allclose(robot.mass_matrix([0.3, 0.7]), np.full((2, 2), 0.1 - 0.25 / 14))
    for call in (lambda q: robot.forward_dynamics(q, q, q), lambda q: simulate(robot, q)):
        with pytest.raises(RobotDynamicsError, match=r"singular.*'first', 'second'"):
            call([0.3, 0.7])
