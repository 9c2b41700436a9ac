"""Shapes, scenes and their files."""

import numpy as np
import pytest
from support.scenes_made_up import BALL, CUBE_CORNERS, CUBE_TRIANGLES, at, gantry, write_stl

from robot_dynamics import RobotDynamicsError
from robot_dynamics.planning import Box, Cylinder, Mesh, Points, Scene, Sphere

NEW_MOVEIT = """(noname)+
* two parts
1 0 0
0 0 0.7071068 0.7071068
2
box
0.1 0.2 0.3
0.5 0 0
0 0 0 1
0 0 0 0
cylinder
0.05 0.4
0 0 0
0 0 0 1
1 0 0 1
1
handle
0 0 0
0 0 0 1
* floor
0 0 0
0 0 0 1
1
plane
0 0 2 2
0 0 0
0 0 0 1
0 0 0 0
0
.
"""
OLD_MOVEIT = """old
* sail
1
mesh
3 1
0 0 0
1 0 0
0 1 0
0 1 2
0 0 -1
0 0 0 1
0 0 0 0
* hat
1
cone
0.2 0.4
0 0 1
0 0 0 1
0 0 0 0
.
"""


def load(path, text):
    path.write_text(text)
    return Scene.load(path)


def test_yaml(tmp_path):
    write_stl(tmp_path / "shelf.stl", 1000 * CUBE_CORNERS, CUBE_TRIANGLES)
    table, can, ball, shelf, dust = load(
        tmp_path / "cell.yaml",
        """objects:
  - {name: table, box: [1.2, 0.8, 0.04], xyz: [0.5, 0, -3e-2]}
  - {name: can, cylinder: {radius: 30mm, length: 0.12}, xyz: [0.5, 0.1, 0.05], rpy: [0, 0, pi/2]}
  - {sphere: 0.1, xyz: [0, 0.6, 0.4]}
  - {mesh: shelf.stl, scale: 0.001, solid: false}
  - {points: [[0, 0, 1], [0, 1, 1]], radius: 0.01}
""",
    )
    assert (table.name, table.size.tolist(), table.pose[2, 3]) == ("table", [1.2, 0.8, 0.04], -0.03)
    assert (can.radius, can.length, ball.name, ball.radius) == (0.03, 0.12, "sphere1", 0.1)
    np.testing.assert_allclose(can.pose, at(0.5, 0.1, 0.05, [0, 0, np.pi / 2]))
    assert (shelf.vertices.max(), shelf.solid, dust.xyz.shape) == (0.5, False, (2, 3))


def test_both_forms_of_moveits_text(tmp_path):
    scene = load(tmp_path / "new.scene", NEW_MOVEIT)
    assert scene.names == ("two parts", "two parts_2", "floor")
    np.testing.assert_allclose(scene["two parts"].pose, at(1, 0.5, 0, [0, 0, np.pi / 2]), atol=1e-9)
    assert gantry().with_scene(scene).clearance([-1, 0, -0.7]) == pytest.approx(
        0.3 - BALL, abs=1e-4
    )
    old = gantry().with_scene(load(tmp_path / "old.scene", OLD_MOVEIT))
    found = old.clearance([[0.2, 0.2, -0.9], [0, 0, 1.3], [0, 0, 0.9]])
    assert found == pytest.approx([0.1 - BALL, 0.1 - BALL, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("a.yaml", "object: []", "Did you mean 'objects'"),
        ("a.yaml", "objects: [{bocks: [1, 1, 1]}]", "object 1.*'bocks'.*box, cylinder"),
        ("a.yaml", "objects: [{box: [1, 1]}]", "3 values"),
        ("a.yaml", "objects: [{box: [1, 1, -1]}]", "-1"),
        ("a.yaml", "objects: [{box: [1, 1, 1], sphere: 1}]", "exactly one"),
        ("a.yaml", "objects: [{box: [1, 1, 1], scale: 2}]", "'scale'"),
        ("a.yaml", "objects: [{cylinder: {radius: 1}}]", "length"),
        ("a.yaml", "objects: [{sphere: .nan}]", "nan"),
        ("a.yaml", "objects: [{mesh: gone.stl}]", "gone.stl"),
        ("a.yaml", "objects: [{sphere: 1, name: a}, {sphere: 1, name: a}]", "two shapes"),
        ("a.scene", NEW_MOVEIT[:-2], "cut short"),
        ("a.scene", NEW_MOVEIT.replace("box", "octree"), "two parts.*octree"),
        ("a.scene", OLD_MOVEIT.replace("3 1", "30 1"), "sail.*too soon"),
    ],
)
def test_a_bad_file_is_named_with_the_place(tmp_path, name, text, fault):
    with pytest.raises(RobotDynamicsError, match=f"{name}.*{fault}"):
        load(tmp_path / name, text)


def test_edits_leave_the_scene_as_it_was():
    size = np.ones(3)
    scene = Scene([Box(size), Box(size, name="box1"), Sphere(1, name="ball")])
    size[:] = 5
    edited = (
        scene.with_pose("ball", at(1, 2, 3)).without("box1").with_shapes(Sphere(2, name="box2"))
    )
    assert (scene.names, edited.names) == (("box2", "box1", "ball"), ("ball", "box2"))
    assert (scene["ball"].pose[0, 3], edited["ball"].pose[0, 3], scene["box1"].size[0]) == (0, 1, 1)
    with pytest.raises(AttributeError):
        scene["ball"].radius = 2
    with pytest.raises(ValueError, match="read-only"):
        scene["ball"].pose[0, 3] = 2


def test_a_rounded_rotation_is_made_exact():
    rotation = Box([1, 1, 1], at(0, 0, 0, [0.3, 0.2, 0.1]).round(3)).pose[:3, :3]
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-12)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: Box([1, 1]), "3 values"),
        (lambda: Box([1, 1, np.inf]), "finite"),
        (lambda: Sphere(-1.0), "radius is -1"),
        (lambda: Sphere(float("nan")), "radius is nan"),
        (lambda: Cylinder("wide", 1), "real numbers"),
        (lambda: Sphere(1, [0, 0, 1]), "pose has 3 values"),
        (lambda: Sphere(1, at(1, 2, 3).T), "transposed"),
        (lambda: Sphere(1, np.diag([1, 1, -1, 1])), "not a rotation"),
        (lambda: Sphere(1, np.diag([2, 2, 2, 1])), "not a rotation"),
        (lambda: Sphere(1, name=3), "text"),
        (lambda: Points([[0, 0, np.nan]], 0.1), r"xyz\[0, 2\]"),
        (lambda: Points(np.zeros((3, 5)), 0.1), "rows of 3"),
        (lambda: Points(np.broadcast_to(0.0, (5_000_001, 3)), 0.1), "5,000,000 points"),
        (lambda: Mesh(CUBE_CORNERS), "from_triangles"),
        (lambda: Mesh.from_triangles(CUBE_CORNERS, [[0, 1, 8]]), "vertex 8"),
        (lambda: Scene(Sphere(1)), "list of shapes"),
        (lambda: Scene("cell.yaml"), "Scene.load"),
        (lambda: Scene([Sphere(1)] * 10_001), "10,000"),
        (lambda: Scene.load("shelve"), "Did you mean 'shelf'"),
        (lambda: Scene([Sphere(1)]).without("ball"), "sphere1"),
    ],
)
def test_bad_input(make, fault):
    with pytest.raises(RobotDynamicsError, match=fault):
        make()
