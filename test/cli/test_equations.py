"""`robot-dynamics equations`. What it prints is read back, and compared with the kernels."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from support.random_robots import random_urdf
from support.symbolic_robots import SPATIAL_WITH_SLIDE, chain, from_kernels, random_state

from robot_dynamics.cli.main import main
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic import export_c, export_python

LETTERS = {
    "M": "mass_matrix",
    "C": "coriolis_matrix",
    "G": "gravity_torque",
    "tau": "torque",
    "T": "kinetic_energy",
    "U": "potential_energy",
    "Gamma": "christoffel_symbols",
}
CLASHING_NAMES = """
convention: standard
parameters: {c1: 0.3, s12: 2, t1: 0.1}
gravity: [0, -9.81, 0]
joints: [{a: c1, mass: 1/s12, com: [-t1, 0, 0]}, {a: c1, theta: -t1, mass: s12}]
"""
FILES = {
    "spatial.yaml": SPATIAL_WITH_SLIDE,
    "clash.yaml": CLASHING_NAMES,
    "opposed.yaml": chain(3, [180, 0]),
    "ten.yaml": chain(10),
    "huge.yaml": chain(101),
    "mimic.urdf": random_urdf(2, ["revolute", "mimic", "prismatic"]),
    "general.urdf": random_urdf(1, ["revolute"] * 6),
}


@pytest.fixture
def equations(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(command, status=0):
        assert main(["equations", *command.split()]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


class Scope(dict):
    """Knows c12 and s2_10 as a reader does."""

    def __missing__(self, name):
        if not (short := re.fullmatch(r"([cs])([\d_]+)", name)):
            raise KeyError(name)
        numbers = short[2].split("_") if "q10" in self else short[2]
        return {"c": math.cos, "s": math.sin}[short[1]](sum(self[f"q{k}"] for k in numbers))


def read_back(text, robot, state):
    """Return the printed quantities' values, with entries that are not shown as zero."""
    scope, results = Scope(), {}
    for stem, values in zip(("q", "qd", "qdd"), state, strict=True):
        scope.update({f"{stem}{k}": value for k, value in enumerate(values, 1)})
    text = re.sub(r"\n {5,}", " ", text).replace("^", "**")
    for line in re.findall(r"^Parameters: (.*)", text, re.MULTILINE):
        scope.update({name: float(value) for name, value in re.findall(r"(\w+) = ([^,]+)", line)})
    for name, place, formula in re.findall(r"^  (\w+)(?:\[(.*?)\])? = (.*)", text, re.MULTILINE):
        scope[name] = value = eval(formula, vars(math).copy(), scope)
        if name in LETTERS:
            index = tuple(int(k) - 1 for k in place.split(",") if k)
            array = results.setdefault(LETTERS[name], np.zeros((robot.dof,) * len(index)))
            array[index] = value
            if name in ("M", "Gamma"):
                array[(*index[:-2], index[-1], index[-2])] = value
    return results


def test_the_two_link_arm_reads_like_a_textbook(equations):
    assert equations("two_link").split("\n\n")[1:] == [
        "Mass matrix, symmetric\n"
        "  M[1,1] = I1 + I2 + l1^2*m1 + m2*(a1^2 + l2^2) + 2*a1*l2*m2*c2\n"
        "  M[1,2] = I2 + l2^2*m2 + a1*l2*m2*c2\n"
        "  M[2,2] = I2 + l2^2*m2",
        "Coriolis matrix\n"
        "  C[1,1] = -a1*l2*m2*s2*qd2\n"
        "  C[1,2] = -a1*l2*m2*s2*(qd1 + qd2)\n"
        "  C[2,1] = a1*l2*m2*s2*qd1\n"
        "  C[2,2] = 0",
        "Gravity torque\n  G[1] = g*((a1*m2 + l1*m1)*c1 + l2*m2*c12)\n  G[2] = g*l2*m2*c12\n",
    ]


def test_values_and_kinematics(equations):
    text = equations("double_pendulum --values --show mass_matrix --show tool_pose,link_transforms")
    assert "M[1,1] = 5.775 + 2.52*c2\n" in text
    assert "[ c12   -s12   0   1.2*c1 + 0.7*c12 ]" in text
    assert "Pose of link2 in link1\n  [ c2   -s2   0   0.7*c2 ]" in text


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("two_link", "--show all", 7),
        ("scara", "--show all --form named --method trace", 7),
        ("puma560", "", 3),
        ("ur5", "--values --method newton_euler", 3),
        ("rx90", "--form expanded", 3),
        ("general.urdf", "", 3),
        ("spatial.yaml", "--show mass_matrix,gravity_torque --form expanded", 2),
        ("mimic.urdf", "--show all", 7),
        ("clash.yaml", "--show all", 7),
        ("opposed.yaml", "", 3),
        ("ten.yaml", "--show gravity_torque", 1),
    ],
)
def test_the_printed_equations_are_right(equations, name, options, count):
    text = equations(f"{name} {options} --digits 17")
    robot = Robot.load(name, backend="python")
    state = random_state(robot)
    results = read_back(text, robot, state)
    assert len(results) == count
    for quantity, result in results.items():
        assert result == pytest.approx(from_kernels(robot, quantity, *state), abs=1e-9)


@pytest.mark.parametrize("name", ["puma560", "ur5", "rx90", "aristo"])
def test_a_six_axis_arm_gets_named_terms_and_stays_short(equations, name):
    lines = equations(name).splitlines()
    assert "Intermediate terms" in lines
    assert len(lines) < 220
    assert max(map(len, lines)) <= 100


def test_latex(equations):
    text = equations("two_link --format latex --show torque,coriolis_matrix")
    assert r"C_{1,2} &= -a_{1} l_{2} m_{2} s_{2} (\dot{q}_{1} + \dot{q}_{2}) \\" in text
    assert r"(I_{2} + l_{2}^{2} m_{2}) \ddot{q}_{2}" in text
    assert r"\frac{1}{3} a^{2} m \ddot{q}_{1}" in equations("one_link --format latex --show torque")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex")
def test_latex_compiles(equations, tmp_path):
    jobs = ["two_link --show all", "puma560", "clash.yaml --show all", "mimic.urdf --form named"]
    body = "\n".join(equations(f"{job} --format latex") for job in jobs)
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{body}\\end{{document}}\n")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "all.tex"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0


def test_the_suffix_chooses_the_format(equations, tmp_path):
    robot = Robot.load("two_link")
    for options, expected in {
        "arm.py": export_python(robot),
        "arm.c --prefix arm --single-precision": export_c(
            robot, prefix="arm", single_precision=True
        ),
        "arm.tex": equations("two_link --format latex"),
        "arm.h --format c": export_c(robot),
    }.items():
        assert equations(f"two_link -o {options}") == ""
        assert (tmp_path / options.split()[0]).read_text() == expected


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("two_link --show gravity", "Did you mean 'gravity_torque'"),
        ("two_link --method kane", "newton_euler"),
        ("two_link --digits 0", "from 1 to 17"),
        ("two_link --prefix arm", "--prefix needs --format c"),
        ("two_link -o arm.c --show torque", "--show needs --format text or latex"),
        ("two_link --format c --prefix 2d", "is no C name"),
        ("two_link -o missing/arm.c", "there is no folder missing"),
        ("two_link -o .", "it is a folder"),
        ("clash.yaml -o clash.yaml", "the robot's own file"),
        ("huge.yaml -o clash.yaml", "Lock the joints"),
    ],
)
def test_bad_input_exits_2_and_changes_no_file(equations, tmp_path, command, message):
    assert message in equations(command, status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == FILES
