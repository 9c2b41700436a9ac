"""What the layers show, and the meshes that are made and read for them."""

import numpy as np
import pytest

from robot_dynamics import Robot
from robot_dynamics.model.visuals import Mesh
from robot_dynamics.viz import drawing
from robot_dynamics.viz.drawing import Label, Line
from robot_dynamics.viz.rviz.smooth_shapes import with_smooth_shapes
from robot_dynamics.viz.view import LAYERS, View

ONE_JOINT = """<robot name="r"><link name="base"/><link name="arm">{}</link>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint></robot>"""


def view_at(name, q, efforts=None):
    view = View(Robot.load(name), trail_duration=2.0)
    view.observe(1.0, "run", np.array(q, dtype=float), np.array(efforts or [0.0] * len(q)))
    return view


def texts(items):
    return [item.text for item in items if isinstance(item, Label)]


def test_the_trail_fades_expires_and_ends_at_a_reset():
    view, rest = view_at("two_link", [0, 0]), np.zeros(2)
    view.observe(2.0, "run", np.array([np.pi / 2, 0]), rest)
    (line,) = view.draw("trail", 0)
    assert line.points == pytest.approx(np.array([[3, 0, 0], [0, 3, 0]]))
    assert line.color[0, 2] < line.color[1, 2] == drawing.CYAN[2]
    view.observe(5.0, "run", np.array([np.pi / 2, 0]), rest)
    assert view.draw("trail", 0) == []
    view.observe(5.1, "another run", rest, rest)
    assert view.draw("trail", 0) == []


def test_the_plan_shows_until_the_arm_is_there():
    view, end = view_at("two_link", [0, 0]), np.array([np.pi / 2, 0])
    view.expect(np.linspace([0, 0], end, 5), 0)
    assert np.linalg.norm(view.draw("plan", 0)[0].points, axis=1) == pytest.approx([3] * 5)
    view.observe(2.0, "run", end, np.zeros(2))
    assert view.draw("plan", 0) == []


def test_the_ellipsoid_is_that_of_the_linear_jacobian():
    view = view_at("two_link", [0.4, 1.1])
    (solid,) = view.draw("manipulability", 0)
    axes = view.robot.forward_kinematics(view.q)[:3, :3] @ solid.pose[:3, :3]
    shown = (axes * np.square(solid.shape.radii) @ axes.T)[:2, :2]
    jacobian = view.robot.jacobian(view.q)[:2]
    true = jacobian @ jacobian.T
    assert shown / np.trace(shown) == pytest.approx(true / np.trace(true))


def test_torques_are_read_against_their_limits():
    items = view_at("scara", [0] * 4, [-40, 30, 8, 0]).draw("torques", 0)
    assert texts(items)[::2] == ["50%", "75%", "100%", "0%"]
    bars = [item for item in items if isinstance(item, Line)][1::2]
    assert [bar.color for bar in bars[:3]] == [drawing.GREEN, drawing.AMBER, drawing.RED]
    heights = np.array([np.ptp(bar.points[:, 2]) for bar in bars[:3]])
    assert heights / heights[2] == pytest.approx([0.5, 0.75, 1])
    assert texts(view_at("two_link", [0, 0], [53.96, 4.9]).draw("torques", 0))[::2] == ["54", "4.9"]


def test_the_frames_are_the_tables():
    items = view_at("two_link", [0, 0]).draw("frames", 0)
    labels = {item.link: item.text for item in items if isinstance(item, Label)}
    assert labels == {"link0": "0", "link1": "1", "link2": "2", "tool0": "tool0"}


def test_a_ghost_is_the_other_elbow():
    view = view_at("two_link", [0.5, -1.0])
    own, other = view.solutions(0)
    assert other[1] == pytest.approx(1.0)
    centres = np.array([solid.pose[:3, 3] for solid in view.draw("ik_solutions", 0)])
    for q, is_drawn in ((other, True), (own, False)):
        elbow = view.robot.forward_kinematics(q, "link1")[:3, 3]
        assert (np.linalg.norm(centres - elbow, axis=1).min() < 1e-6) == is_drawn


def test_a_robot_with_no_tip_has_no_target_and_draws_the_rest():
    fork = ONE_JOINT.format("").replace(
        "</robot>",
        '<link name="other"/><joint name="k" type="continuous">'
        '<parent link="base"/><child link="other"/></joint></robot>',
    )
    view = View(Robot.from_urdf(fork, backend="python"), 1.0)
    view.observe(1.0, "", np.ones(2), np.ones(2))
    view.expect(np.ones((3, 2)), 0)
    assert view.target is None
    assert [layer for layer in LAYERS if view.draw(layer, 0)] == ["frames", "torques"]


@pytest.mark.parametrize(
    ("shape", "volume", "sides"),
    [
        ('box size="1 2 3"', 6, [1, 3, 2]),
        ('cylinder radius="1" length="3"', 3 * np.pi, [2, 3, 2]),
        ('sphere radius="1"', 4 / 3 * np.pi, [2, 2, 2]),
    ],
)
def test_a_smooth_shape_is_the_same_solid_with_its_faces_outwards(shape, volume, sides, tmp_path):
    trimesh = pytest.importorskip("trimesh")
    visual = f'<visual><origin xyz="5 0 0" rpy="{np.pi / 2} 0 0"/><geometry><{shape}/></geometry>'
    model = Robot.from_urdf(ONE_JOINT.format(f"{visual}</visual>")).model
    (visual,) = with_smooth_shapes(model, tmp_path).links[1].visuals
    mesh = trimesh.load(visual.shape.path, force="mesh")
    assert mesh.volume == pytest.approx(volume, rel=0.03)
    assert mesh.extents == pytest.approx(sides, rel=1e-3)
    assert mesh.bounds.mean(axis=0) == pytest.approx([5, 0, 0], abs=1e-4)


def test_meshes_are_read_in_metres_and_a_damaged_one_gets_a_stand_in(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    pytest.importorskip("collada")
    from robot_dynamics.viz.browser.meshes import read_mesh, with_readable_meshes

    text = trimesh.creation.box([100, 200, 300]).export(file_type="dae").decode()
    assert "<up_axis>" in text
    in_mm = text.replace("<up_axis>", '<unit name="mm" meter="0.001"/><up_axis>')
    (tmp_path / "good.dae").write_text(in_mm)
    assert read_mesh(str(tmp_path / "good.dae")).extents == pytest.approx([0.1, 0.2, 0.3])

    (tmp_path / "bad.stl").write_text("no triangles")
    visual = f'<visual><geometry><mesh filename="{tmp_path}/bad.stl"/></geometry></visual>'
    model, warning = with_readable_meshes(Robot.from_urdf(ONE_JOINT.format(visual)).model)
    assert "bad.stl" in warning
    assert model.links[1].visuals
    assert not any(isinstance(visual.shape, Mesh) for visual in model.links[1].visuals)
