"""`excite` and `identify`."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.recordings import Flaws, altered, recorded, relative_error, waves

from robot_dynamics import Robot
from robot_dynamics.cli.main import main

TABLE = """# My arm.
convention: standard
gravity: [0, -9.81, 0]
joints:
  - {name: shoulder, a: 2, mass: 3, com: [-1, 0, 0], inertia: [0, 1, 1]}  # the long one
  - {name: elbow, a: 1, mass: 1, com: [-0.5, 0, 0], inertia: [0, 0.1, 0.1]}
"""


@pytest.fixture
def real(tmp_path, monkeypatch):
    """Write arm.yaml, and run.csv of an arm that differs from it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "arm.yaml").write_text(TABLE)
    robot = altered(Robot.load("arm.yaml"), 1)
    run = recorded(robot, waves(robot, 0), 10, Flaws(rate=100, torque_noise=0.01))
    np.savetxt(
        "run.csv", np.column_stack((run.t, run.q, run.tau)), header="t q1 q2 u v", comments=""
    )
    return robot


def test_it_writes_the_users_file_with_better_values_and_a_figure(real, tmp_path, capsys):
    command = "identify arm.yaml run.csv --torque-columns u,5 -o new.yaml --plot fit.svg"
    assert main(command.split()) == 0
    printed = capsys.readouterr()
    assert "held-out error" in printed.out
    assert printed.err == ""
    assert relative_error(Robot.load("new.yaml"), real) < 0.005
    assert {"# My arm.", "# the long one"} <= {
        line[line.find("#") :] for line in (tmp_path / "new.yaml").read_text().splitlines()
    }
    assert "after, held out" in (tmp_path / "fit.svg").read_text()


def test_json_a_transmission_and_a_dh_table_saved_as_urdf(real, tmp_path, capsys):
    (tmp_path / "gears.csv").write_text("50,0\n0,-30\n")
    command = "identify arm.yaml run.csv --torque-columns u v --transmission gears.csv -o new.urdf"
    assert main([*command.split(), "--json", "--torque-cutoff", "3", "--noise", "0.2"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert_allclose(Robot.load("new.urdf").parameters, result["parameters"], atol=1e-9)
    assert np.less(result["error_after"], np.divide(result["error_before"], 5)).all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("identify arm.yaml run.csv -o new.yaml", "no heading tells the torque"),
        ("identify arm.yaml run.csv -o arm.yaml", "the run reads it"),
        ("identify arm.yaml run.csv -o run.csv", "the run reads it"),
        ("identify gripper_arm run.csv -o new.yaml", "name a .urdf file"),
        ("identify arm.yaml run.csv --plot fit.txt", "a figure ends in"),
        ("identify arm.yaml run.csv --transmission 1 2 3", "has 3 values"),
        ("excite arm.yaml -o arm.yaml", "the run reads it"),
        ("excite arm.yaml -o new.csv --scene nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_bad_input_writes_nothing(real, tmp_path, capsys, command, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_excite_writes_a_motion_from_rest_to_rest_above_a_floor(real, tmp_path):
    (tmp_path / "floor.yaml").write_text("objects: [{box: [9, 1, 9], xyz: [0, -1, 0]}]")
    command = (
        "excite arm.yaml -o motion.csv --scene floor.yaml --start 90deg 0 --period 4 --cycles 3"
    )
    assert main(command.split()) == 0
    assert (
        (tmp_path / "motion.csv").read_text().startswith("t [s],q shoulder [rad],q elbow [rad],qd ")
    )
    rows = np.loadtxt("motion.csv", delimiter=",", skiprows=1)
    assert_allclose(rows[[0, -1]], [[t, np.pi / 2, 0, 0, 0, 0, 0] for t in (0, 12)], atol=1e-9)
    assert real.frame_poses(rows[:, 1:3])[..., 1, 3].min() > -0.5
