"""Run each worked example as a user does, and check the numbers that it prints."""

import re
import runpy
from collections import defaultdict
from math import acos, atan2, cos, pi, sin, sqrt
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from pytest import approx

from robot_dynamics import Robot
from robot_dynamics.symbolic import equations_of_motion

ROOT = Path(__file__).parents[2]
SAMPLE_Q = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a function that gives a script's "label: values" lines, as lists by label."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")

    def run_script(name):
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        plt.close("all")
        assert plt.imread(tmp_path / f"{name}.png")[..., :3].std() > 0.05
        printed = defaultdict(list)
        for line in capsys.readouterr().out.splitlines():
            label, values = line.split(": ")
            words = values.strip("[]").split()
            printed[label] += [word if word.isupper() else float(word) for word in words]
        return dict(printed)

    return run_script


def digits(*values):
    """Both sides are rounded to nine decimals."""
    return approx(values, abs=2e-9, rel=0)


def test_every_example_is_in_the_manual_and_has_a_test():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    tests = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "test").rglob("*.py"))
    for name in (path.stem for path in (ROOT / "examples").glob("*.py")):
        assert f"(../examples/{name}.py)" in manual
        assert f'"{name}"' in tests or f'{name}.py"' in tests, name


def test_the_tutorial_shows_the_picture_of_each_of_its_examples():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    for name in re.findall(r"\(\.\./examples/(\w+)\.py\)", tutorial):
        assert f"test_{name}" in globals()
        assert f"(images/{name}.png)" in tutorial


def test_one_link(run):
    assert run("one_link") == {
        "torque at 2.5, 5 and 7.5 s": digits(1.446748763, 4.905, 1.315154038),
        "angle and rate at 1 s": digits(-1.562621718, 0.490485531),
        "angle and rate at 10 s": digits(0.770957623, -4.594396833),
        "period": digits(1.933334854),
    }


def test_two_link(run):
    assert run("two_link") == {
        "M11, M12, M22": digits(9.726746752, 1.030040043, 0.333333333),
        "G": digits(51.163797258, 4.304542466),
        "M qdd + C qd + G": digits(49.106554302, 3.588188241),
        "inverse dynamics": digits(49.106554302, 3.588188241),
        "force of link 1 on link 2": digits(-6.796838679, 6.926376483),
        "angles at 1 s": digits(-2.111631133, -0.607361947),
        "angles at 2 s": digits(-2.537026313, -1.364287760),
    }


def test_double_pendulum(run):
    printed = run("double_pendulum")
    assert printed["torque"] == digits(48.801687079, 8.609432856)
    assert printed["angles at 1 s"] == digits(-2.373276543, -0.215868500)
    assert printed["angles at 2 s"] == digits(-2.094032710, -0.748648464)
    assert printed["largest distance between the tips"][0] > 1
    assert printed["largest kinetic energy"] == approx([9.81 * (2 * 1.2 + 1.5 * 1.9)], abs=0.2)
    assert printed["largest change of total energy"][0] < 1e-6


def planar_solutions(x, y, a1, a2):
    elbow = acos((x * x + y * y - a1 * a1 - a2 * a2) / (2 * a1 * a2))
    return [(atan2(y, x) - atan2(a2 * sin(q2), a1 + a2 * cos(q2)), q2) for q2 in (elbow, -elbow)]


def test_two_link_and_scara_kinematics(run):
    x, y = 2 * cos(0.3) + cos(1.5), 2 * sin(0.3) + sin(1.5)
    scara = [(q1, q2, 0.5 - q1 - q2, 0.15) for q1, q2 in planar_solutions(0.4, 0.3, 0.4, 0.3)]
    assert run("two_link_and_scara_kinematics") == {
        "two-link tip": digits(x, y, 0),
        "two-link Jacobian, x row": digits(-y, -sin(1.5)),
        "two-link Jacobian, y row": digits(x, cos(1.5)),
        "two-link solution": digits(*np.ravel(planar_solutions(x, y, 2, 1))),
        "4 m away": ["UNREACHABLE"],
        "SCARA solution": digits(*np.ravel(scara)),
    }


def distinct_solutions(printed, robot, q):
    solutions = np.reshape(printed["solution"], (-1, robot.dof))
    assert solutions[0] == digits(*q)
    assert abs(robot.forward_kinematics(solutions) - robot.forward_kinematics(q)).max() < 1e-8
    return len(np.unique(np.round(solutions % (2 * pi), 3), axis=0))


def test_five_axis(run):
    printed = run("five_axis")
    reach, height = 0.35 * cos(-0.9) + 0.25 * cos(0.3), -0.35 * sin(-0.9) - 0.25 * sin(0.3)
    assert printed["tip"] == digits(reach * cos(0.4), reach * sin(0.4), height)
    assert distinct_solutions(printed, Robot.load("five_axis"), [0.4, -0.9, 1.2, 0.7, 0.3]) == 4
    assert printed["tilted sideways"] == ["UNREACHABLE"]
    assert printed["pointing down"] == ["SOLVED"]
    assert printed["its z axis"] == digits(0, 0, -1)


def test_rx90(run):
    printed = run("rx90")
    assert printed["tip"] == digits(0.224162964, 0.022491317, 0.484313352)
    assert distinct_solutions(printed, Robot.load("rx90"), SAMPLE_Q) == 8
    assert printed["determinant"] == digits(0.45**3 * cos(0.3) * (cos(0.2) - sin(0.5)) * sin(0.5))
    for name, lost in {"elbow": 0, "shoulder": 1, "wrist": 3}.items():
        assert printed[f"rank at the {name} singularity"] == [5]
        assert printed[f"twist lost at the {name} singularity"] == digits(*np.eye(6)[lost])


def test_aristo(run):
    printed, goal = run("aristo"), [60, 45, -30, 90, 60, 120]
    assert printed["tip"] == digits(0.112756997, -0.000507537, 0.772551185)
    assert printed["degrees reached"] == approx(goal, abs=1e-5)
    angle, rate = 2 * pi / 3, 2 * pi / 1.5
    cycloid = [angle - sin(angle), rate * (1 - cos(angle)), rate**2 * sin(angle)]
    equations = equations_of_motion(Robot.load("aristo"), values=True)
    lagrange = sympy.lambdify([equations.q, equations.qd, equations.qdd], equations.torque)
    expected = lagrange(*np.outer(cycloid, np.radians(goal) / (2 * pi)))
    assert printed["torque at 0.5 s"] == digits(*expected.flat)


def test_profiles(run):
    peaks = {
        "cubic": (1.5, 6),
        "quintic": (15 / 8, 10 / sqrt(3)),
        "blended": (1.5, 4.5),
        "cycloidal": (2, 2 * pi),
    }
    assert run("profiles") == {
        f"{name}, peak speed and acceleration": approx(values, abs=1e-4)
        for name, values in peaks.items()
    }


def test_unknown_payload(run):
    known, plain, integral, pid = run("unknown_payload").values()
    assert known[0] < 0.1
    assert plain[1] == approx(sag_of_computed_torque(), rel=0.01)
    assert integral[0] < min(plain[0], pid[0])
    assert integral[1] < 0.1
    assert pid[1] < plain[1] / 5


def sag_of_computed_torque():
    """At rest, the feedback M Kp e has to carry the weight that the model lacks. In mm."""
    bare, goal = Robot.load("ur5"), np.array([1.5, -1, 0.8, -1, -1, 1])
    loaded, q = bare.with_payload(2), goal
    for _ in range(20):
        weight = loaded.gravity_torque(q) - bare.gravity_torque(q)
        q = goal - np.linalg.solve(bare.mass_matrix(q), weight) / 40**2
    return 1000 * np.linalg.norm(
        (bare.forward_kinematics(q) - bare.forward_kinematics(goal))[:3, 3]
    )
