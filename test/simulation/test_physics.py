import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.random_robots import AWKWARD_URDF, random_urdf
from support.small_robots import STICKY_WRIST, block, constant

from robot_dynamics import Robot, RobotDynamicsError, simulate
from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.simulation.physics.equation_of_motion import EquationOfMotion
from robot_dynamics.simulation.physics.sticking import HoldingProblem

UR5_START = [0.3, -0.9, 0.8, -0.5, 0.6, 0.2]


def test_free_motion_of_ur5_keeps_its_energy():
    robot = Robot.load("ur5")
    log = simulate(robot, UR5_START, 10.0, 1e-3, joint_stops=False)
    assert np.ptp(log.energy) < 1e-5 * np.ptp(robot.potential_energy(log.q))


def test_the_first_second_of_ur5_matches_mujoco():
    mujoco = pytest.importorskip("mujoco")
    robot = Robot.load("ur5")
    model = mujoco.MjModel.from_xml_string(robot.to_urdf())
    model.opt.timestep, model.opt.integrator = 1e-3, mujoco.mjtIntegrator.mjINT_RK4
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    data, theirs = mujoco.MjData(model), []
    data.qpos[:] = UR5_START
    for _ in range(1000):
        mujoco.mj_step(model, data)
        theirs.append(data.qpos.copy())
    log = simulate(robot, UR5_START, 1.0, joint_stops=False)
    assert np.ptp(log.q, axis=0).max() > 1
    assert_allclose(log.q[1:], theirs, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("damping", "dt"), [(0, 0.02), (0.05, 0.02), (1e5, 0.02)])
def test_the_method_is_of_fourth_order(damping, dt):
    urdf = random_urdf(3, ["continuous"] * 3).replace(
        '<child link="link3"/>', f'<child link="link3"/><dynamics damping="{damping}"/>'
    )
    robot, start = Robot.from_urdf(urdf), [0.3, 1, -0.5]
    exact = simulate(robot, start, 0.4, 0.4, integrator="Radau", tolerance=1e-12).q[-1, :2]
    coarse, fine = (
        abs(simulate(robot, start, 0.4, h).q[-1, :2] - exact).max() for h in (dt, dt / 2)
    )
    assert fine < 1e-5
    assert coarse / fine > 10


@pytest.mark.parametrize("mass", [1, 1e-3, 1e-4, 1e-9])
def test_damping_of_any_stiffness_gives_the_terminal_velocity(mass):
    log = simulate(block(mass, damping=2), [0], 0.5, controller=constant([3]))
    assert_allclose(log.qd[20:, 0], 1.5 * (1 - np.exp(-2 / mass * log.t[20:])), atol=1e-9)


@pytest.mark.parametrize("backend", ["c", "python"])
def test_dry_friction_sticks_slides_and_stops(backend):
    robot = block(mass=2, friction=3, backend=backend)
    assert_array_equal(simulate(robot, [0.1], 0.2, controller=constant([2.99])).q, 0.1)
    assert_allclose(simulate(robot, [0], 1, controller=constant([-4])).q[-1], -0.25)
    coasting = simulate(robot, [0], 1, qd0=[1])
    assert_allclose(coasting.q[-1], 1 / 3, atol=2e-6)
    assert_array_equal(coasting.qd[670:], 0)


def test_a_stuck_joint_rides_along_as_if_locked():
    robot = Robot.from_urdf(STICKY_WRIST)
    log = simulate(robot, [0, 0.4], 2)
    locked = simulate(Robot.from_urdf(STICKY_WRIST, lock={"wrist": 0.4}), [0], 2)
    assert_array_equal(log.q[:, 1], 0.4)
    assert_allclose(log.q[:, 0], locked.q[:, 0], atol=1e-8)


def test_a_stop_holds_and_lets_go():
    robot = block(mass=2, limit=0.5, axis="0 0 1")
    log = simulate(robot, [0], 2, controller=lambda _, state, __: [0 if state.t < 0.999 else 20.62])
    assert log.q.min() == -0.5
    assert_array_equal(log.q[330:1001], -0.5)
    assert_allclose(log.q[-1], -0.25, atol=1e-9)


def test_an_impact_keeps_the_momentum_of_the_joints_that_stay_free():
    urdf = STICKY_WRIST.replace('<dynamics damping="2" friction="1"/>', "")
    robot = Robot.from_urdf(urdf).with_gravity([0, 0, 0])
    log = simulate(robot, [3.1, 0], 0.2, qd0=[2, 1])
    assert_allclose(log.q[-1, 0], 3.2)
    assert_allclose(log.qd[-1], [0, 3], atol=1e-9)


@pytest.mark.filterwarnings("ignore::robot_dynamics.RobotDynamicsWarning")
@pytest.mark.parametrize("name", ["ur5", "panda", "puma560"])
def test_stops_and_friction_add_no_energy(name):
    robot = Robot.load(name)
    random = np.random.default_rng(0)
    starts = random.uniform(robot.lower_limits, robot.upper_limits, (8, robot.dof))
    log = simulate(robot, starts, 3, qd0=random.uniform(-5, 5, starts.shape))
    at_a_stop = (log.q == robot.lower_limits) | (log.q == robot.upper_limits)
    assert at_a_stop.any()
    assert (log.q >= robot.lower_limits).all() and (log.q <= robot.upper_limits).all()
    gained = log.energy - np.minimum.accumulate(log.energy, axis=1)
    assert gained.max() < 1e-5 * np.ptp(log.energy)


@pytest.mark.parametrize("seed", range(6))
def test_the_held_joints_are_the_exact_minimum(seed):
    robot = Robot.from_urdf(
        AWKWARD_URDF.replace("<axis", '<dynamics friction="4" damping="1"/><axis')
    )
    random, dt = np.random.default_rng(seed), 0.05
    q, qd, torque = random.uniform(-1, 1, (3, 4)) * [[1], [0.3], [20]]
    lowest, highest = -random.choice([0, 0.2, 9], 4), random.choice([0, 0.2, 9], 4)
    equation = EquationOfMotion(robot.model, {})
    damping, friction = equation.damping.astype(float), equation.friction.astype(float)
    matrix = robot.mass_matrix(q) + np.diag(dt * damping)
    pull = robot.mass_matrix(q) @ qd + dt * (torque - robot.inverse_dynamics(q, qd, 0 * q))

    def candidates():
        for modes in map(np.array, itertools.product(range(5), repeat=4)):
            free, v = modes < 2, np.choose(modes, [0, 0, 0, lowest, highest])
            rest = pull - matrix @ v - dt * friction * np.where(modes == 0, 1, -1)
            v[free] = np.linalg.solve(matrix[np.ix_(free, free)], rest[free])
            yield np.clip(v, lowest, highest)

    best = min(candidates(), key=lambda v: v @ matrix @ v / 2 - pull @ v + dt * friction @ abs(v))

    def solve(given):
        problem = HoldingProblem(EquationOfMotion(robot.model, {}), *given[:3], dt, *given[3:])
        return problem.solve().velocity

    found = Kernel(solve, [Input("given", (5, 4))], "python").call([q, qd, torque, lowest, highest])
    assert_allclose(found, best, atol=1e-10)


def test_effort_limits_payload_and_wrench():
    robot = block(mass=2, effort=6).with_payload(1)
    log = simulate(
        robot, [0], 1, controller=constant([100]), wrenches={"block": [-3, 9, 9, 9, 9, 9]}
    )
    assert_array_equal(log.tau, 6)
    assert_allclose(log.qd[-1], 1)
    pulse = simulate(robot, [0], 1, wrenches={"block": lambda t: [6 * (t < 0.4999), 0, 0, 0, 0, 0]})
    assert_allclose(pulse.qd[-1], 1)


def test_both_back_ends_and_a_batch_give_the_same_motion():
    starts = np.array([[0, 0.4], [1, -2], [3.1, 0]])
    batch = simulate(Robot.from_urdf(STICKY_WRIST), starts, 0.3, qd0=[3, 40])
    for start, expected in zip(starts, batch.q, strict=True):
        single = simulate(Robot.from_urdf(STICKY_WRIST, backend="python"), start, 0.3, qd0=[3, 40])
        assert_allclose(single.q, expected, atol=1e-10)


def test_noise_is_seeded_and_reaches_only_the_controller():
    def measured(seed):
        seen = []

        def listen(robot, state, reference):
            seen.append((*state.q, *state.qd))
            return [0]

        log = simulate(
            block(), [0], 4, 1e-3, listen, position_noise=0.01, velocity_noise=2, seed=seed
        )
        assert_array_equal(log.q, 0)
        return np.array(seen)

    assert_allclose(measured(1).std(axis=0), [0.01, 2], rtol=0.05)
    assert_array_equal(measured(1), measured(1))
    assert not np.array_equal(measured(1), measured(2))


def test_commands_are_delayed():
    log = simulate(
        block(), [0], 0.012, controller=lambda _, s, __: [s.t * 500], command_delay=0.003
    )
    assert_allclose(log.tau[:12, 0], [0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4])


def test_divergence_names_its_cause_and_keeps_the_log():
    with pytest.raises(RobotDynamicsError, match=r"at t = .* diverged, with elbow") as caught:
        simulate(Robot.load("two_link"), [0, 0], controller=lambda _, s, __: 1e3 * s.qd + 1)
    assert len(caught.value.log.t) > 1
    assert np.isfinite(caught.value.log.q).all()
    with pytest.raises(RobotDynamicsError, match="diverged"):
        simulate(Robot.load("two_link"), [0, 1], qd0=[1e4, 1e4])
    with pytest.raises(RobotDynamicsError, match=r"at t = 0.666 s: .*diverged"):
        push = {"block": [3e6, 0, 0, 0, 0, 0]}
        simulate(block(), [0], wrenches=push, integrator="RK45", joint_stops=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q0": [0]}, "q0 has 1 value"),
        ({"q0": [4, 0]}, "shoulder at 4 is outside"),
        ({"qd0": [0, np.inf]}, r"qd0\[1\] is inf"),
        ({"dt": 0}, "dt is 0"),
        ({"duration": -1}, "duration is -1"),
        ({"duration": 1e12}, "in parts"),
        ({"controller": "pdi"}, "Did you mean 'pid'"),
        ({"controller": 3}, "callable"),
        ({"controller": lambda q: q}, r"law\(robot, state, reference\)"),
        ({"controller": constant([1])}, "result has 1 value"),
        ({"controller": constant([1, np.nan])}, "is nan"),
        ({"controller": lambda *_: 1 / 0}, "ZeroDivisionError.*test_physics.py"),
        ({"trajectory": [1, 2]}, "needs a controller"),
        ({"trajectory": [1, 2], "controller": "pid"}, "robot_dynamics.motion"),
        ({"integrator": "RK45"}, "dry friction in wrist"),
        ({"integrator": "rk4"}, "unknown integrator"),
        ({"wrenches": {"hnad": np.ones(6)}}, "Did you mean 'hand'"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(RobotDynamicsError, match=message):
        simulate(Robot.from_urdf(STICKY_WRIST), **options)


def test_an_adaptive_method_does_not_pass_a_stop_silently():
    with pytest.raises(RobotDynamicsError, match=r"at t = 0.5 s: .*can't simulate joint stops"):
        simulate(block(limit=0.5), [0], 1, qd0=[1], integrator="RK45")


@pytest.mark.parametrize("options", [{}, {"integrator": "RK45"}])
def test_a_torque_offset_takes_from_the_drive_and_soft_limits_are_no_stops(options):
    urdf = """<robot name="block"><link name="base"/>
        <link name="block"><inertial><mass value="2"/>
          <inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
        <joint name="slide" type="prismatic"><parent link="base"/><child link="block"/>
          <dynamics torque_offset="-8"/><limit lower="-2" upper="2" effort="0" velocity="0"/>
          <safety_controller soft_lower_limit="-1" soft_upper_limit="1" k_velocity="1"/>
        </joint></robot>"""
    log = simulate(Robot.from_urdf(urdf, soft_limits=True), [1.2], 0.5, **options)
    assert_allclose(log.q[-1], 1.2 + 4 * 0.5**2 / 2, atol=1e-6)
