"""Collision shapes and other programs' blocks outlive loading and writing."""

import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support.models import LIMIT, close, inertial, part, urdf

from robot_dynamics import Robot
from robot_dynamics.model.loading import bundled_names, load_model, model_from_urdf
from robot_dynamics.model.shapes.appearance import stand_in_notes
from robot_dynamics.model.urdf.description import description
from robot_dynamics.model.urdf.writer import to_urdf
from robot_dynamics.model.visuals import Cylinder, Mesh, Sphere


def shape(tag, geometry, origin=""):
    return f"<{tag}>{origin}<geometry>{geometry}</geometry></{tag}>"


BALL = shape("collision", '<sphere radius="0.1"/>', '<origin xyz="1 0 0"/>')
SAFETY = '<safety_controller soft_lower_limit="-1" soft_upper_limit="1" k_velocity="7"/>'
ARM = urdf(
    part("a", "base", "revolute", LIMIT + SAFETY, inertial(1, moments=(1, 1, 1))),
    part("b", "a", "revolute", LIMIT, BALL),
    """<!-- units: m -->
    <ros2_control name="c" type="system">
      <hardware><plugin>mock/System</plugin><param name="p">a &lt; <![CDATA[b&]]></param></hardware>
      <joint name="a_joint"><command_interface name="effort"/></joint>
      <joint name="b_joint"><command_interface name="effort"/></joint>
    </ros2_control>
    <transmission name="t"><joint name="a_joint"/></transmission>
    <gazebo reference="base"><sensor:camera>R&D</sensor:camera></gazebo>""",
)


def written(model):
    return ElementTree.fromstring(to_urdf(model))


def test_collisions_and_other_blocks_are_written_as_strict_xml():
    for model in (model_from_urdf(ARM), model_from_urdf(to_urdf(model_from_urdf(ARM)))):
        robot = written(model)
        assert robot.find("link[@name='b']/collision/geometry/sphere").get("radius") == "0.1"
        assert robot.find("link[@name='b']/collision/origin").get("xyz") == "1 0 0"
        assert robot.find("joint/safety_controller").get("k_velocity") == "7"
        assert [e.text for e in robot.find("ros2_control/hardware")] == ["mock/System", "a < b&"]
        assert len(robot.findall("ros2_control/joint/command_interface")) == 2
        assert len(robot.findall("transmission")) == 1
        assert robot.find("gazebo")[0].text == "R&D"


@pytest.mark.parametrize(("options", "blocks"), [({"lock": {"a_joint": 1}}, 1), ({"base": "a"}, 0)])
def test_what_names_a_part_that_is_gone_goes_too(options, blocks):
    robot = written(model_from_urdf(ARM, **options))
    assert [joint.get("name") for joint in robot.findall("ros2_control/joint")] == ["b_joint"]
    assert (len(robot.findall("transmission")), len(robot.findall("gazebo"))) == (0, blocks)
    assert len(robot.findall("link/collision")) == 1


@pytest.mark.parametrize("options", [{}, {"tip": "a"}, {"soft_limits": True}, {"base": "base"}])
def test_an_unchanged_robot_is_described_by_its_own_text(options):
    assert description(model_from_urdf(ARM, **options)) == ARM


@pytest.mark.parametrize(
    "options",
    [
        {"lock": {"a_joint": 0}},
        {"base": "a"},
        {"tool": [0, 0, 1]},
        {"estimate_inertia": True},
        {"limits": {"a_joint": {"max_velocity": 1}}},
    ],
    ids=str,
)
def test_a_changed_robot_is_described_as_it_is_now(options):
    model = model_from_urdf(ARM, **options)
    assert description(model) == to_urdf(model)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (' name="arm"', ""),
        ("<robot ", '<robot version="1.2" '),
        (LIMIT, ""),
        (' effort="100"', ""),
        (' k_velocity="7"', ""),
        ('"-4"', '"\u22124"'),
        ('"100"', '"inf"'),
        (LIMIT, LIMIT + '<dynamics armature="1"/>'),
        (LIMIT, LIMIT + '<origin quat_xyzw="1 0 0 0"/>'),
        (LIMIT, LIMIT + '<mimic joint="absent"/>'),
        ('<link name="base"/>', '<link name="base"/>' + '<material name="m"/>' * 2),
        ('<link name="base"/>', part("base", "world", "fixed")),
    ],
)
def test_a_text_that_urdfdom_would_refuse_or_misread_is_written_anew(old, new):
    model = model_from_urdf(ARM.replace(old, new))
    assert description(model) == to_urdf(model)
    assert description(model_from_urdf(to_urdf(model))) == to_urdf(model)


def test_a_capsule_keeps_its_round_ends():
    turned = '<origin xyz="0 0 1" rpy="0 1.5707963267948966 0"/>'
    text = ARM.replace(BALL, shape("collision", '<capsule radius="0.1" length="2"/>', turned))
    middle, *ends = model_from_urdf(text).links[2].collisions
    assert [middle.shape, *(end.shape for end in ends)] == [Cylinder(0.1, 2), *[Sphere(0.1)] * 2]
    close([end.origin[:3, 3] for end in ends], [[-1, 0, 1], [1, 0, 1]])


def test_a_missing_collision_mesh_keeps_its_address(tmp_path, load_file):
    (tmp_path / "here.stl").touch()
    meshes = (shape("collision", f'<mesh filename="{a}"/>') for a in ("here.stl", "package://p/x"))
    model = load_file(ARM.replace(BALL, "".join(meshes)), "arm.urdf")
    expected = [Mesh(str(tmp_path / "here.stl")), Mesh("package://p/x", is_found=False)]
    for copy in (model, model_from_urdf(to_urdf(model))):
        assert [collision.shape for collision in copy.links[2].collisions] == expected
    assert model.warnings == ()


@pytest.mark.parametrize("visual", ["", shape("visual", '<mesh filename="absent.dae"/>')])
def test_a_link_with_nothing_else_to_draw_shows_its_collision_shape(visual):
    model = model_from_urdf(ARM.replace(BALL, visual + BALL))
    (drawn,) = model.links[2].visuals
    assert drawn.shape == Sphere(0.1) and drawn.color
    assert ["for b, so collision" in note for note in stand_in_notes(model)] == [True] * bool(
        visual
    )


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_robot_collides_with_what_is_drawn(name):
    links = model_from_urdf(to_urdf(load_model(name))).links
    assert any(link.collisions for link in links)
    for link in links:
        for drawn, solid in zip(link.visuals, link.collisions, strict=True):
            assert drawn.shape == solid.shape
            close(drawn.origin, solid.origin)


def test_a_robot_that_was_stored_without_collisions_gets_them_back():
    stored = Path(__file__).with_name("stored_98581c7.pickle").read_bytes()
    assert b"collisions" not in stored
    robot = pickle.loads(stored)
    assert [collision.shape for collision in robot.model.links[2].collisions] == [Sphere(0.1)]
    assert "<ros2_control" in robot.to_urdf()
    assert np.isinf(robot.jerk_limits).all()
    close(robot.with_limits(jerk=1).upper_limits, Robot.from_urdf(ARM).upper_limits)
