"""Seeded random DH tables, and seeded damage to good files."""

import random
import re
from functools import reduce

import numpy as np
import pytest
import sympy
from scipy.linalg import expm
from support.models import assert_same_model, close, robot_of
from support.random_robots import AWKWARD_URDF
from support.reference import Reference, assert_same_dynamics

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.model.dh.builder import rebuild
from robot_dynamics.model.dh.expressions import Arithmetic
from robot_dynamics.model.files.bundled import data_path
from robot_dynamics.model.loading import load_model, model_from_urdf
from robot_dynamics.model.urdf.writer import to_urdf


def screw(axis, angle, distance):
    twist = np.zeros((4, 4))
    twist[:3, :3] = np.cross(np.eye(3), np.eye(3)[axis]) * angle
    twist[axis, 3] = distance
    return expm(twist)


def random_table(seed, convention, armature):
    """Return the text and the rows (slides, a, alpha, d, theta), half of them round numbers."""
    draw = random.Random(seed)

    def number(round_values):
        return draw.choice(round_values) if draw.random() < 0.5 else draw.uniform(-1, 1)

    lengths, angles = [0], [0, np.pi / 2, -np.pi / 2, np.pi]
    rows = [
        (draw.random() < 0.3, number(lengths), number(angles), number(lengths), number(angles))
        for _ in range(draw.randint(1, 6))
    ]
    limits = ["{}", "{lower: -1}", "{lower: -1, upper: 2, effort: 9}", "{velocity: 2}"]
    joints = "".join(
        f"- {{type: {'RP'[slides]}, a: {a}, alpha: {alpha}, d: {d}, theta: {theta}, "
        f"limits: {draw.choice(limits)}, mass: {draw.uniform(1, 3)}, armature: {armature}, "
        f"com: {[number(lengths) for _ in 'xyz']}, damping: {draw.random()}, "
        "inertia: {ixx: 0.03, iyy: 0.04, izz: 0.05, ixy: 0.001, ixz: -0.002, iyz: 0.003}}\n"
        for slides, a, alpha, d, theta in rows
    )
    return f"convention: {convention}\njoints:\n{joints}", rows


@pytest.mark.parametrize("convention", ["standard", "modified"])
@pytest.mark.parametrize("seed", range(15))
def test_a_table_gives_the_textbook_frames_and_survives_urdf(seed, convention, load_file):
    text, rows = random_table(seed, convention, armature=0.1)
    robot = robot_of(load_file(text))
    q = np.random.default_rng(seed).uniform(-2, 2, robot.dof)
    steps = []
    for (slides, a, alpha, d, theta), value in zip(rows, q, strict=True):
        x, z = screw(0, alpha, a), screw(2, theta + value * (not slides), d + value * slides)
        steps.append(z @ x if convention == "standard" else x @ z)
        close(robot.forward_kinematics(q, f"link{len(steps)}"), reduce(np.matmul, steps))
    placed = (
        "gravity: [1, 2, -3]\nbase: {xyz: [1, 2, 3], rpy: [1, -pi/2, 3]}\ntool: {rpy: [3, 2, 1]}"
    )
    model = load_file(text + placed)
    assert_same_model(model_from_urdf(to_urdf(model)), model)


@pytest.mark.parametrize("convention", ["standard", "modified"])
@pytest.mark.parametrize("seed", range(3))
def test_pinocchio_finds_the_same_dynamics_in_the_written_urdf(seed, convention, load_file):
    robot = robot_of(load_file(random_table(seed, convention, armature=0)[0]))
    assert_same_dynamics(robot, Reference(robot.to_urdf(), robot.joint_names), forward=False)


def test_a_table_is_rebuilt_exactly_in_symbols_with_the_choices_kept():
    symbols = {name: sympy.Symbol(name) for name in ("a2", "g")}
    model = load_model("puma560", base="link1", lock={"joint3": np.pi / 2})
    model = model.with_payload(Inertia(2.0, np.zeros(3), np.eye(3)), None)
    exact = rebuild(model, Arithmetic(sympy.Rational, sympy.pi), symbols)
    assert exact.gravity.tolist() == [0, -symbols["g"], 0]
    assert exact.bodies[1].parent_from_rest[:2, 3].tolist() == [
        symbols["a2"],
        sympy.Rational("0.0203"),
    ]
    for body, expected in zip(exact.bodies, model.bodies, strict=True):
        placement = sympy.Matrix(body.parent_from_rest)
        assert not placement.atoms(sympy.Float)
        values = np.array(placement.subs(symbols["a2"], 0.4318), dtype=float)
        close(values, expected.parent_from_rest.astype(float))
        close(float(body.inertia.mass), expected.inertia.mass)


SPLINTERS = [
    *("", "0", "-1", "1e12", "1e-300", "1e999", "nan", "inf", "0,5", "pi", "x", "\0", "\t", "\n"),
    *"[]{}<>\"'&*:#-/=!|%\u2212\u0663\xb2",
    *("&#0;", "&#xd800;", "<<: ", '"\\Uffffffff"', "fixed", "floating", "prismatic", "link1", "[]"),
]
SAMPLES = {
    "table.yaml": "convention: craig\nlength_unit: mm\nangle_unit: deg\nbase: {rpy: [0, 90, 0]}\n"
    "columns: [type, a, alpha, lower, upper]\n"
    "joints:\n- &row [R, 4, 90°, -9, 9]\n- [P, 0, 0, 0, 5]",
    "two_link.yaml": data_path("config/robots/two_link.yaml").read_text(),
    "scara.yaml": data_path("config/robots/scara.yaml").read_text(),
    "cart_pole.urdf": data_path("urdf/cart_pole.urdf").read_text(),
    "awkward.urdf": AWKWARD_URDF,
}


def damaged(text, draw):
    pieces = re.findall(r"[-\w.]+|\s+|.", text) if draw.random() < 0.7 else text.splitlines(True)
    numbers = [k for k, piece in enumerate(pieces) if re.fullmatch(r"[-\d.]+", piece)]
    for _ in range(draw.randint(1, 3)):
        place = draw.choice(numbers if numbers and draw.random() < 0.5 else range(len(pieces)))
        pieces[place] = draw.choice(
            [draw.choice(SPLINTERS), draw.choice(pieces), pieces[place] * 2]
        )
    return "".join(pieces)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_sound_model_or_a_refusal(name, load_file):
    draw, loaded = random.Random(name), 0
    for _ in range(200):
        try:
            model = load_file(
                damaged(SAMPLES[name], draw), name, estimate_inertia=draw.random() < 0.5
            )
        except RobotDynamicsError:
            continue
        loaded += 1
        assert not re.search(r'="[^"]*(?<![\w.-])-?(nan|inf) ', to_urdf(model))
        assert all(np.isfinite(body.inertia.matrix().astype(float)).all() for body in model.bodies)
    assert 0 < loaded < 200
