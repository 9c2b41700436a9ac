"""Every method, expanded or in named terms, gives what the numerical kernels give."""

import math

import numpy as np
import pytest
import sympy
from support.random_robots import random_urdf
from support.symbolic_robots import SPATIAL_WITH_SLIDE, chain, dh_robot, from_kernels, random_state

from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import equations_of_motion, in_named_terms, kinematic_equations

METHODS = ["lagrange", "trace", "newton_euler"]
STANDARD_FORM = ["mass_matrix", "coriolis_matrix", "gravity_torque"]
DYNAMICS = [*STANDARD_FORM, "torque", "kinetic_energy", "potential_energy", "christoffel_symbols"]
EVERYTHING = [*DYNAMICS, "tool_pose", "jacobian"]


def number(x, known):
    """Evaluate an expression, much faster than `subs` does."""
    if x not in known:
        parts = [number(part, known) for part in x.args]
        functions = {sympy.Add: sum, sympy.Mul: math.prod}
        known[x] = functions[x.func](parts) if x.func in functions else float(x.func(*parts))
    return known[x]


def evaluated(result, known):
    entries = np.array(result.tolist() if hasattr(result, "tolist") else result, dtype=object)
    return np.reshape([float(x) if x.is_number else number(x, known) for x in entries.flat], -1)


class Values(dict):
    def __contains__(self, x):
        return x.is_Atom or super().__contains__(x)

    def __missing__(self, x):
        return float(x)


def values_at(equations, state):
    symbols = (*equations.q, *equations.qd, *equations.qdd)
    return Values({**equations.parameters, **dict(zip(symbols, state.flat, strict=True))})


def assert_closed_forms_agree(robot, equations, quantities=STANDARD_FORM):
    for seed in range(2):
        state = random_state(robot, seed)
        known = values_at(equations, state)
        for name in quantities:
            expected = from_kernels(robot, name, *state).ravel()
            assert evaluated(getattr(equations, name), known) == pytest.approx(expected, abs=1e-9)


def assert_named_terms_agree(robot, named):
    state = random_state(robot)
    known = values_at(named, state)
    for symbol, term in named.terms:
        known[symbol] = number(term, known)
    for name, result in named.results.items():
        expected = from_kernels(robot, name, *state).ravel()
        assert evaluated(result, known) == pytest.approx(expected, abs=1e-9)


@pytest.fixture(scope="module")
def robots(tmp_path_factory):
    tree = random_urdf(3, ["revolute", "prismatic", "fixed", "mimic", "continuous"], branching=0.4)
    return {
        "spatial": dh_robot(tmp_path_factory.mktemp("spatial"), SPATIAL_WITH_SLIDE),
        "puma560": Robot.load("puma560", backend="python"),
        "tree": Robot.from_urdf(tree, tip="link5", backend="python"),
    }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["spatial", "puma560", "tree"])
def test_closed_forms(robots, name, method):
    quantities = STANDARD_FORM if name == "spatial" else EVERYTHING
    assert_closed_forms_agree(robots[name], equations_of_motion(robots[name], method), quantities)


@pytest.mark.parametrize("method", METHODS)
def test_closed_forms_with_values(robots, method):
    equations = equations_of_motion(robots["spatial"], method, values=True)
    assert equations.mass_matrix.free_symbols <= set(equations.q)
    assert_closed_forms_agree(robots["spatial"], equations, EVERYTHING)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["spatial", "puma560", "tree"])
def test_named_terms(robots, name, method):
    quantities = STANDARD_FORM if name == "puma560" else EVERYTHING
    assert_named_terms_agree(robots[name], in_named_terms(robots[name], quantities, method))


def test_the_methods_give_the_same_expressions(robots):
    first, *others = (equations_of_motion(robots["puma560"], method) for method in METHODS)
    for other in others:
        for name in STANDARD_FORM:
            assert getattr(other, name) == getattr(first, name)


@pytest.mark.parametrize("name", ["two_link", "five_axis"])
def test_mass_rate_minus_twice_coriolis_is_identically_skew(name):
    equations = equations_of_motion(Robot.load(name))
    for entry in symmetric_part_of_skew_matrix(equations):
        assert sympy.expand(entry.rewrite(sympy.exp)) == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["spatial", "puma560"])
def test_mass_rate_minus_twice_coriolis_is_skew(robots, name, method):
    equations = equations_of_motion(robots[name], method, values=True)
    known = values_at(equations, random_state(robots[name]))
    assert abs(evaluated(symmetric_part_of_skew_matrix(equations), known)).max() < 1e-9
    assert abs(evaluated(equations.coriolis_matrix, known)).max() > 0.01


def symmetric_part_of_skew_matrix(equations):
    mass, coriolis = equations.mass_matrix, equations.coriolis_matrix
    pairs = list(zip(equations.q, equations.qd, strict=True))
    rate = mass.applyfunc(lambda entry: sum(entry.diff(q) * qd for q, qd in pairs))
    return rate - coriolis - coriolis.T


@pytest.mark.parametrize("name", ["scara", "five_axis", "rx90", "aristo", "ur5", "gripper_arm"])
def test_bundled_robots(name):
    robot = Robot.load(name, backend="python")
    assert_closed_forms_agree(robot, equations_of_motion(robot), [*STANDARD_FORM, "jacobian"])


@pytest.mark.parametrize("twists", [(0,), (180, 0), (90, 180, 0, 0), (30, 0, 15)], ids=str)
def test_parallel_and_opposed_axes(tmp_path, twists):
    robot = dh_robot(tmp_path, chain(4, twists))
    equations = equations_of_motion(robot)
    assert not equations.mass_matrix.atoms(sympy.Float)
    assert_closed_forms_agree(robot, equations, [*STANDARD_FORM, "tool_pose"])


def test_a_long_planar_chain_stays_short(tmp_path):
    robot = dh_robot(tmp_path, chain(10))
    assert_closed_forms_agree(robot, equations_of_motion(robot), ["mass_matrix", "gravity_torque"])


CHANGES = {
    "payload": lambda robot: robot.with_payload(1.5, [0, 0.1, 0.05], np.diag([0.1, 0.2, 1 / 7])),
    "inner payload": lambda robot: robot.with_payload(2, frame="link2"),
    "gravity": lambda robot: robot.with_gravity([1, 2, -1.62]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_payload_and_gravity_count(change):
    robot = CHANGES[change](Robot.load("five_axis", backend="python"))
    equations = equations_of_motion(robot)
    assert sympy.Symbol("L1") in equations.mass_matrix.free_symbols
    assert_closed_forms_agree(robot, equations)
    assert_named_terms_agree(robot, in_named_terms(robot))


@pytest.mark.parametrize(
    "options",
    [
        {"lock": {"joint2": 0.3}},
        {"lock": {"joint1": math.pi / 2, "joint3": 0.25}},
        {"base": "link2"},
        {"base": "axis2", "tip": "link3"},
    ],
    ids=str,
)
def test_base_tip_and_locks_count(tmp_path, options):
    robot = dh_robot(tmp_path, SPATIAL_WITH_SLIDE, **options)
    equations = equations_of_motion(robot)
    assert_closed_forms_agree(robot, equations, [*STANDARD_FORM, "tool_pose"])
    known = values_at(equations, state := random_state(robot))
    pose = np.eye(4)
    for link, step in equations.link_transforms.items():
        pose = pose @ evaluated(step, known).reshape(4, 4)
        assert pose == pytest.approx(robot.forward_kinematics(state[0], link), abs=1e-12)
    assert link == "tool0"


def test_a_joint_locked_at_a_right_angle_stays_exact():
    robot = Robot.load("two_link", lock={"elbow": math.pi / 2})
    assert not equations_of_motion(robot).mass_matrix.atoms(sympy.Float, sympy.cos)


@pytest.mark.filterwarnings("ignore:.*inertias are estimated")
def test_estimated_inertia_counts(tmp_path):
    text = "convention: modified\nparameters: {L: 0.5}\njoints: [{d: L}, {alpha: pi/2}, {a: L}]"
    robot = dh_robot(tmp_path, text, estimate_inertia=True)
    assert_closed_forms_agree(robot, equations_of_motion(robot))


def test_an_offset_stays_inside_its_cosine(tmp_path):
    robot = dh_robot(tmp_path, "convention: standard\njoints: [{a: 1, theta: 20 deg}]")
    kinematics = kinematic_equations(robot)
    assert kinematics.tool_pose[0, 3] == sympy.cos(kinematics.q[0] + sympy.pi / 9)


def test_parameters_may_have_any_name_and_arithmetic(tmp_path):
    robot = dh_robot(
        tmp_path,
        """
        convention: standard
        length_unit: mm
        parameters: {q1: 300, t1: 2, I: 0.1, E: 4}
        joints:
          - {a: q1, alpha: 1/t1, mass: sqrt(t1), com: [-q1/E, 0, 0], inertia: [I, I, I]}
          - {a: q1/(1 + t1), theta: -I, mass: t1**9/500, inertia: [I, I, I*sqrt(2)]}
        """,
    )
    equations = equations_of_motion(robot)
    assert str(equations.q) == "(q_1, q_2)"
    assert_closed_forms_agree(robot, equations, EVERYTHING)
    assert_named_terms_agree(robot, in_named_terms(robot, EVERYTHING))


@pytest.mark.parametrize(
    "mimics", [[(-1, 0), (1, 0)], [(0, 0), (2, 0)], [(-1, 0.2), (0.5, math.pi / 2)]], ids=str
)
def test_mimics_on_parallel_axes(mimics):
    """Their angles are not independent, so a sum of them may be zero or another of them."""
    drives = ["", *(f'<mimic joint="j1" multiplier="{k}" offset="{x}"/>' for k, x in mimics), ""]
    parts = [
        f'<link name="l{k}"><inertial><origin xyz="0.1 0 0.05"/><mass value="1"/>'
        '<inertia ixx="0.1" iyy="0.15" izz="0.2" ixy="0" ixz="0" iyz="0"/></inertial></link>'
        f'<joint name="j{k}" type="continuous"><parent link="l{k - 1}"/><child link="l{k}"/>'
        f'<origin xyz="0.3 0 0.1"/><axis xyz="0 1 0"/>{drive}</joint>'
        for k, drive in enumerate(drives, start=1)
    ]
    text = f'<robot name="linkage"><link name="l0"/>{"".join(parts)}</robot>'
    robot = Robot.from_urdf(text, backend="python")
    assert_closed_forms_agree(robot, equations_of_motion(robot), EVERYTHING)
