"""`robot-dynamics plan`."""

import json

import numpy as np
import pytest
from PIL import Image
from support.scenes_made_up import gantry, gantry_urdf

from robot_dynamics.cli.main import main
from robot_dynamics.planning import Scene

SCENE = """objects:
  - {name: plate, box: [0.003, 0.1, 5], xyz: [0.1, 0, 0]}
  - {sphere: 0.05, xyz: [0, 0, 0.2]}
  - {points: [[0, 0.3, 0]], radius: 0.01}
"""


@pytest.fixture
def plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "arm.urdf").write_text(gantry_urdf())
    (tmp_path / "cell.yaml").write_text(SCENE)
    return lambda words: (
        main(["plan", "arm.urdf", "--scene", "cell.yaml", *words.split()]),
        capsys.readouterr(),
    )


def test_it_writes_a_free_trajectory_and_animates_it(plan):
    status, printed = plan("--goal 0.2 0 0 --padding 5mm --csv move.csv --plot move.gif --json")
    result, rows = json.loads(printed.out), np.loadtxt("move.csv", delimiter=",", skiprows=1)
    assert (status, result["status"], result["waypoints"][-1]) == (0, "SOLVED", [0.2, 0, 0])
    assert rows[-2, 0] < result["duration"] <= rows[-1, 0]
    np.testing.assert_allclose(rows[-1, 1:7], [0.2, 0, 0, 0, 0, 0], atol=1e-9)
    assert gantry().with_scene(Scene.load("cell.yaml")).clearance(rows[:, 1:4]).min() > 0.005
    with Image.open("move.gif") as animation:
        assert animation.n_frames > 3


def test_a_target_and_a_picture(plan):
    status, printed = plan("--target 0.2 0 0 --plot move.png")
    assert (status, printed.out[:6]) == (0, "SOLVED")
    with Image.open("move.png") as picture:
        assert np.array(picture).std() > 10


def test_no_path_says_why_and_writes_nothing(plan, tmp_path):
    status, printed = plan("--goal 0.1 0 0 --csv move.csv")
    assert (status, printed.err) == (1, "GOAL_IN_COLLISION: At the goal, link3 and plate touch.\n")
    assert not (tmp_path / "move.csv").exists()


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("", "--goal --target"),
        ("--goal 1 2", "needs 3"),
        ("--goal 0 0 0 --rpy 0 0 0", "--rpy needs --target"),
        ("--goal 0 0 0 --dt 0", "--dt"),
        ("--goal 0 0 0 --srdf gone.srdf", "gone.srdf"),
        ("--goal 0 0 0 --plot move.txt", ".png"),
        ("--goal 0 0 0 --csv cell.yaml", "reads it"),
    ],
)
def test_bad_input(plan, words, fault):
    status, printed = plan(words)
    assert (status, fault in printed.err) == (2, True)
