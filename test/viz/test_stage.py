"""Every robot stands upright, on the floor and in the picture; and the RViz file says so."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

from robot_dynamics import Robot
from robot_dynamics.bringup import description
from robot_dynamics.bringup.description import Role
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.model.files.bundled import bundled_robots
from robot_dynamics.viz.stage import FIELD_OF_VIEW, Stage


def check_framing(robot):
    stage = Stage.of(robot.model)
    down = robot.gravity @ stage.base_from_upright
    assert down == pytest.approx([0, 0, -np.linalg.norm(robot.gravity)])
    links = robot.frame_poses(home_configuration(robot.model))[:, :3, 3] @ stage.base_from_upright
    assert links[:, 2].min() >= stage.floor[2] - 1e-9
    rays, ahead = links - stage.eye, (stage.focus - stage.eye) / stage.distance
    angles = np.arccos(np.minimum(rays @ ahead / np.linalg.norm(rays, axis=1), 1))
    assert FIELD_OF_VIEW / 10 < angles.max() < FIELD_OF_VIEW / 2
    return stage


@pytest.mark.parametrize("name", bundled_robots())
def test_a_bundled_robot_is_upright_and_in_view(name):
    check_framing(Robot.load(name, backend="python"))


@pytest.mark.skipif("ROBOT_CORPUS" not in os.environ, reason="needs ROBOT_CORPUS")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["abb_irb6700", "so101", "acrobot_drake", "dual_panda"])
def test_a_vendors_robot_is_upright_and_in_view(name):
    check_framing(Robot.load(Path(os.environ["ROBOT_CORPUS"], f"{name}.urdf"), backend="python"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("length", [0.002, 300])
def test_the_view_scales_with_an_arm_that_hangs_far_from_its_origin(length, tmp_path):
    table = {
        "convention": "standard",
        "gravity": [0, 0, 9.81],
        "base": {"xyz": [20 * length, 0, 0]},
        "joints": [{"d": length, "alpha": "pi/2"}, {"a": length}, {"a": length}],
    }
    (tmp_path / "arm.yaml").write_text(yaml.safe_dump(table))
    stage = Stage.of(Robot.load(tmp_path / "arm.yaml", backend="python").model)
    assert stage.base_from_upright[:, 2] == pytest.approx([0, 0, -1])
    assert length / 10 < stage.cell < 10 * length


def test_a_planar_arm_is_seen_from_the_front_and_swings_clear_of_the_floor():
    stage = Stage.of(Robot.load("two_link").model)
    towards_camera = stage.base_from_upright @ (stage.eye - stage.focus) / stage.distance
    assert towards_camera[2] > 0.9
    assert stage.floor[2] < -2.95


@pytest.mark.parametrize("start", [[3, -1.2, 1.5, 0, 0, 0], [1.5, 1, 0, 0, 0, 0], [0, -1.57] * 3])
def test_a_start_pose_is_in_view_and_keeps_the_floor_and_side_that_the_layers_assume(start):
    robot = Robot.load("ur5", backend="python")
    usual, stage = Stage.of(robot.model), Stage.of(robot.model, start)
    assert (stage.yaw, stage.size, *stage.floor) == (usual.yaw, usual.size, *usual.floor)
    rays = robot.frame_poses(start)[:, :3, 3] - stage.eye
    cosines = rays @ (stage.focus - stage.eye) / stage.distance / np.linalg.norm(rays, axis=1)
    assert cosines.min() > np.cos(FIELD_OF_VIEW / 2)


def started(**given):
    return {node.name: node for node in description.simulation(given).nodes}


@pytest.mark.parametrize(
    ("robot", "prefix", "frame"), [("ur5", "", "base_link"), ("two_link", "a/", "a/upright_view")]
)
def test_rviz_gets_a_file_for_the_robot(robot, prefix, frame):
    _, path, _, fixed = started(robot=robot, frame_prefix=prefix)["rviz2"].arguments
    manager = yaml.safe_load(Path(path).read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == fixed == frame
    assert manager["Views"]["Current"]["Distance"] == Stage.of(Robot.load(robot).model).distance


def test_an_endless_demo_may_end_alone_and_beside_a_view_may_even_fail():
    assert started(demo=True)["demo"].role is Role.OPTIONAL
    assert started(demo=True, rviz=False, web=True)["demo"].role is Role.OPTIONAL
    assert started(demo=True, rviz=False)["demo"].role is Role.REPLACEABLE
    assert started(demo=True, set="demo.rounds=1")["demo"].role is Role.ESSENTIAL
