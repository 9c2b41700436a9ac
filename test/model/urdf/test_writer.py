"""Written URDF, and the shapes that it shows."""

from math import pi

import numpy as np
import pytest
from support.models import assert_same_model, close, part, robot_of, urdf
from support.random_robots import random_tree_urdf
from support.reference import Reference, assert_same_kinematics

from robot_dynamics.geometry.transforms import rotation_from_rpy
from robot_dynamics.model.loading import bundled_names, load_model, model_from_urdf
from robot_dynamics.model.rotations import rpy_from_rotation
from robot_dynamics.model.urdf.writer import to_urdf
from robot_dynamics.model.visuals import Box, Cylinder, Mesh


def visual(geometry, material=""):
    return f"<visual><geometry>{geometry}</geometry>{material}</visual>"


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_robot_reads_back_the_same_here_and_in_urdfdom(name, capfd):
    model = load_model(name)
    text, robot = to_urdf(model), robot_of(model)
    again = model_from_urdf(text)
    assert_same_model(again, model)
    for ours, theirs in zip(again.links, model.links, strict=True):
        for read, written in zip(ours.visuals, theirs.visuals, strict=True):
            assert (read.shape, read.color) == (written.shape, written.color)
            close(read.origin, written.origin)
    assert_same_kinematics(robot, Reference(text, robot.joint_names), [robot.tip])
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("seed", range(5))
def test_a_random_tree_reads_back_the_same(seed):
    model = model_from_urdf(random_tree_urdf(seed))
    assert_same_model(model_from_urdf(to_urdf(model)), model)


@pytest.mark.parametrize("offset", [0, 1e-16, 1e-12, 1e-8, 1e-4])
@pytest.mark.parametrize("pitch", [pi / 2, -pi / 2])
def test_angles_keep_full_precision_near_gimbal_lock(pitch, offset):
    turn = rotation_from_rpy(0.2, 0.4, 0.6).astype(float)
    rotation = turn.T @ (turn @ rotation_from_rpy(0.3, pitch + offset, -1.1).astype(float))
    close(rotation_from_rpy(*rpy_from_rotation(rotation)).astype(float), rotation, 2e-15)


def test_names_stay_text(load_file):
    name = 'a"/><link name="b"> & \xe4 ${x} --> */'
    model = load_file(f"name: '{name}'\nconvention: standard\njoints: [{{name: '{name}'}}]")
    text = to_urdf(model)
    assert text.isascii()
    assert model_from_urdf(text).name == name
    assert Reference(text, [name]).moving_joints() == [name]


def test_a_found_mesh_is_kept_and_a_missing_one_is_replaced(tmp_path, load_file):
    (tmp_path / "a.stl").touch()
    text = urdf(
        '<material name="red"><color rgba="1 0 0 1"/></material>',
        part(
            "a",
            "base",
            link=visual('<mesh filename="a.stl" scale="2 2 2"/>', '<material name="red"/>'),
        ),
        part("b", "a", link=visual('<mesh filename="package://absent/b.stl"/>')),
    )
    model = load_file(text, "arm.urdf")
    (kept,) = model.links[1].visuals
    assert (kept.shape, kept.color) == (Mesh(str(tmp_path / "a.stl"), (2, 2, 2)), (1, 0, 0, 1))
    assert (tmp_path / "a.stl").as_uri() in to_urdf(model)
    assert model_from_urdf(to_urdf(model)).links[1].visuals[0].shape == kept.shape
    assert {type(drawn.shape) for drawn in model.links[2].visuals} == {Cylinder}
    assert "not found for b" in model.notes[0]
    assert model.warnings == ()


def contains(shape, point):
    if isinstance(shape, Box):
        return (np.abs(point) <= np.array(shape.size) / 2 + 1e-9).all()
    if isinstance(shape, Cylinder):
        return np.hypot(*point[:2]) <= shape.radius and abs(point[2]) <= shape.length / 2 + 1e-9
    return np.linalg.norm(point) <= shape.radius


@pytest.mark.parametrize("name", ["two_link", "scara", "puma560", "ur5", "panda"])
def test_a_generated_body_has_housings_on_the_axes_and_covers_the_dh_frames(name):
    model = load_model(name)
    robot = robot_of(model)
    poses = dict(zip(robot.frame_names, robot.frame_poses(np.full(robot.dof, 0.2)), strict=True))
    drawn = [(v.shape, poses[k.name] @ v.origin) for k in model.links for v in k.visuals]
    for frame in (*model.dh.frames, model.tip):
        point = poses[frame][:, 3]
        assert any(contains(shape, np.linalg.solve(pose, point)[:3]) for shape, pose in drawn)
    links = {link.name: link for link in model.links}
    for joint in model.coordinates:
        housing = links[joint.child].visuals[0].origin
        close(np.cross(housing[:3, 2], joint.axis), 0)
        close(np.cross(housing[:3, 3], joint.axis), 0)


def test_a_generated_body_scales_with_the_robot(load_file):
    def radii(unit):
        text = (
            f"convention: standard\nlength_unit: {unit}\njoints: [{{d: 2, alpha: pi/2}}, {{a: 3}}]"
        )
        return np.array([v.shape.radius for link in load_file(text).links for v in link.visuals])

    close(radii("mm") * 1000, radii("m"))
