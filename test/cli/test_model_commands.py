"""The command line's shell, and the commands info, fk, jacobian and urdf."""

import json
import os
import re
import subprocess
import sys
from math import pi
from pathlib import Path

import pytest
from scipy.spatial.transform import Rotation
from support.models import assert_same_model, close, part, urdf

import robot_dynamics
from robot_dynamics.cli import fk
from robot_dynamics.cli.main import COMMANDS, main
from robot_dynamics.model.loading import load_model, model_from_urdf


@pytest.fixture
def run(capsys):
    def run(line, *more):
        assert main([*line.split(), *map(str, more)]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in line else printed

    return run


def python(*arguments, **options):
    paths = [str(Path(robot_dynamics.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize(
    "values",
    [
        ["-pi/2", "-1e-300"],
        ["-π/2", "-.0"],
        ["-90 deg", "0"],
        ["--degrees", "-90", "0"],
        ["-90", "--degrees", "0"],
        ["-pi/2,0"],
        ["[-pi/2,", "0]"],
        ["--", "-pi/2", "0"],
    ],
)
def test_joint_positions_as_people_write_them(values, run):
    close(run("fk two_link --json", *values)["position"], [0, -3, 0])


def test_degrees_leave_a_prismatic_joint_alone(run):
    result = run("fk scara 90 0 0 0.05 --degrees --json")
    close(result["position"], [0, 0.7, 0.15])
    close(result["rpy"], [0, 0, 90])
    close(result["q"], [90, 0, 0, 0.05])


def test_the_forms_of_a_pose_agree(run):
    result = run("fk ur5 0.1 -2 0.3 2.4 0.5 -3 --json")
    rotation = [row[:3] for row in result["matrix"][:3]]
    close(Rotation.from_quat(result["quaternion_xyzw"]).as_matrix(), rotation)
    close(Rotation.from_euler("xyz", result["rpy"]).as_matrix(), rotation)


def test_fk_prints_a_table_for_the_chosen_tip(run):
    lines = run("fk two_link --tip link1 --lock elbow=1 pi").splitlines()
    assert lines[0] == "link1 in base_link"
    assert lines[2].split()[-3:] == ["-2.000000", "0.000000", "0.000000"]


def test_the_jacobian_and_its_conditioning(run):
    result = run("jacobian two_link 0 pi/2 --json")
    close(result["jacobian"], [[-1, -1], [2, 0], [0, 0], [0, 0], [0, 0], [1, 1]])
    assert result["rank"] == 2
    close(run("jacobian two_link 0 pi/2 --axes local --json")["jacobian"][:2], [[2, 0], [1, 1]])
    assert "5 (singular)" in run("jacobian puma560 0.1 0.2 0.3 0.4 0 0.6")


def test_info_shows_tree_limits_masses_tip_and_warnings(run, tmp_path):
    path = tmp_path / "arm.urdf"
    mimic = '<mimic joint="a_joint" multiplier="-1"/>'
    path.write_text(
        urdf(part("a", "base", "revolute"), part("b", "a", joint=mimic), part("c", "a"))
    )
    printed = run("info", path)
    for words in (
        "|- b",
        "`- c",
        "-1 * a_joint",
        "Candidates: b, c",
        "no range",
        "no mass: a, b, c",
    ):
        assert words in printed
    assert "estimated" in run("info --estimate-inertia", path)
    puma = " ".join(run("info puma560 --degrees").split())
    assert "q2 joint2 deg -110 110 100 200 9.497 10.62 2.3248" in puma
    assert "mass 23.45 kg" in puma


def test_info_shows_where_each_limit_came_from(run, tmp_path):
    limit = '<limit lower="-2" upper="2" effort="9" velocity="3" jerk="8"/>'
    soft = '<safety_controller soft_lower_limit="-1" soft_upper_limit="3"/>'
    parts = part("a", "base", "revolute", limit + soft), part("b", "a", "revolute", limit)
    (arm := tmp_path / "arm.urdf").write_text(urdf(*parts))
    (mine := tmp_path / "mine.yaml").write_text("joint_limits: {b_joint: {max_velocity: 1}}")
    shown = run("info", arm, "--limits", mine)
    for line in ("a_joint -1 3 -2 2", "velocity mine.yaml b_joint", "jerk, effort arm.urdf all"):
        assert line in " ".join(shown.split())
    first, second = run("info --json --soft-limits", arm, "--limits", mine)["joints"]
    assert (first["lower"], first["stop_lower"], first["acceleration"]) == (-1, -2, None)
    own = dict.fromkeys(("lower", "upper", "velocity", "jerk", "effort"), "arm.urdf")
    assert first["limit_sources"] == own | {"lower": "arm.urdf (soft)", "soft": "arm.urdf"}
    assert second["limit_sources"] == own | {"velocity": "mine.yaml"}


@pytest.mark.parametrize("tool", ["0.5 0 0 0 0 pi/2", "500mm,0,0,0,0,90 --degrees"])
def test_a_tool_is_the_tip(tool, run):
    pose = run(f"fk two_link 0 0 --json --tool {tool}")
    assert pose["frame"] == "tool"
    close(pose["position"], [3.5, 0, 0])
    close(pose["quaternion_xyzw"], [0, 0, 0.5**0.5, 0.5**0.5])


def test_info_as_json_has_null_for_no_limit(run):
    result = run("info cart_pole --json")
    assert (result["joint_names"], result["tip"]) == (["slide", "hinge"], "tip")
    assert [joint["upper"] for joint in result["joints"][:2]] == [1, None]


def test_urdf_prints_the_robot_with_its_options(run):
    printed = run("urdf gripper_arm --xacro-arg prefix:=x_ --lock x_waist=90deg")
    expected = load_model("gripper_arm", xacro_args={"prefix": "x_"}, lock={"x_waist": pi / 2})
    assert_same_model(model_from_urdf(printed), expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inf ur5", "Did you mean 'info'?"),
        ("fk", "required: ROBOT."),
        ("fk ur6", "Did you mean 'ur5'?"),
        ("fk ur5 --tipp x", "Did you mean '--tip'?"),
        ("info ur5 extra", "unexpected arguments: extra"),
        ("fk two_link 1", "needs 2: shoulder, elbow"),
        ("fk two_link 0 nan", "q, elbow: can't use 'nan'"),
        ("fk two_link 0 -inf", "not a finite number"),
        ("fk two_link 0,5 1,5", "decimal comma"),
        ("fk two_link 0 5mm", "no unit for a revolute joint"),
        ("fk two_link 0 pi --degrees", "pi suggests radians"),
        ("fk two_link 0 --lock elbow", "NAME=VALUE"),
        ("fk two_link 0 --lock elbow=90 --degrees", "needs a unit"),
        ("jacobian two_link --axes world", "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_line(line, words, capsys):
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    (message,) = printed.err.splitlines()
    assert words in message


def test_a_warning_is_one_plain_line(tmp_path, capsys):
    path = tmp_path / "arm.yaml"
    path.write_text("convention: standard\njoints: [{alpha: 90}]")
    assert main(["fk", str(path), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["q"] == [0]
    (warning,) = printed.err.splitlines()
    assert warning.startswith(f"robot-dynamics: warning: {path}: these angles")


def test_help(run):
    assert all(command in run("--help") for command in COMMANDS)
    assert "--degrees" in run("fk --help")
    assert run("--version").startswith("robot-dynamics ")
    assert main([]) == 2


def test_ctrl_c_is_quiet(monkeypatch, capsys):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(fk, "run", interrupt)
    assert main(["fk", "ur5"]) == 130
    assert capsys.readouterr() == ("", "")


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    finished = python("-m", "robot_dynamics", "info", "ur5", stdout=writing)
    os.close(writing)
    assert (finished.returncode, finished.stderr) == (141, "")


def test_fk_imports_nothing_slow():
    script = (
        "import sys; from robot_dynamics.cli.main import main; main(['fk', 'cart_pole']);"
        "print({'scipy', 'sympy', 'matplotlib', 'rclpy', 'xacro'} & set(sys.modules))"
    )
    assert python("-c", script, stdout=subprocess.PIPE).stdout.splitlines()[-1] == "set()"


def test_the_manual_shows_what_the_commands_print(run):
    page = Path(__file__).parents[2] / "docs/command-line.md"
    examples = re.findall(r"(?s)\$ robot-dynamics (.*?)\n(.*?)```", page.read_text("utf-8"))
    assert examples
    for line, printed in examples:
        assert run(line) == printed
