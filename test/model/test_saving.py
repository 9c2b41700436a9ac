"""New masses and drives, written into the user's own file."""

import json

import numpy as np
import pytest
from support.models import assert_same_model, inertial, part, urdf

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.model.loading import bundled_names, load_model
from robot_dynamics.model.saving import file_text, with_dynamics

BODY = Inertia(1.5, [0.1, -0.2, 1e-7], np.array([[3, -1, 0], [-1, 3, 0.5], [0, 0.5, 3]]) / 100)
DRIVE = {"armature": 0.1, "damping": 2.0, "friction": 0.0, "torque_offset": -0.5}
TABLES = {
    "lists": """# head
convention: modified
length_unit: mm
joints:
# before
- [R, 400, -q1, 2]  # beside
- [P, 'L', 0, 100 mm/s]
# between
columns: [type, a, theta, velocity]
parameters: {L: 250}  # tail
""",
    "anchors": """Convention: standard  # head
Joints:  # before
  - &row
    A: 1   # beside
    mass: &m 2
    inertia:
      ixx: 1  # between
  - {<<: *row, name: "it's #2", mass: *m}
# tail
""".replace("\n", "\r\n"),
    "json": json.dumps({"convention": "standard", "joints": [{"a": 1}, {"mass": 1}]}, indent=1),
}


def changed(model):
    inertias = {model.body_name(0): BODY, model.body_name(len(model.bodies) - 1): None}
    return with_dynamics(model, inertias, {model.coordinates[0].name: DRIVE})


def assert_reads_back(model, load_file):
    again = load_file(file_text(model), "again.yaml" if model.dh else "again.urdf")
    assert_same_model(again, model)
    assert again.coordinates[0].torque_offset == -0.5


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_file_reads_back_as_the_changed_model(name, load_file):
    assert_reads_back(changed(load_model(name)), load_file)


@pytest.mark.parametrize("form", TABLES)
def test_a_table_in_any_form_keeps_its_comments(form, load_file):
    model = changed(load_file(TABLES[form]))
    assert_reads_back(model, load_file)
    for comment in ("# head", "# before", "# beside", "# between", "# tail", "\r\n"):
        assert (comment in file_text(model)) == (comment in TABLES[form])


def test_only_the_changed_tags_of_a_urdf_differ(load_file):
    text = urdf(
        part("a", "base", joint='<dynamics friction="3" K="7"/>', link=inertial(9) + "<!-- a -->"),
        part("b", "a", link=inertial(1)),
        "<gazebo a='R&D'/>",
    )
    model = load_file(text, "arm.urdf", lock={"b_joint": 1})
    new = file_text(with_dynamics(model, {"a": None}, {"a_joint": {"friction": 1}}))
    drive = '<dynamics damping="0" friction="1" K="7"/>'
    assert new == text.replace(inertial(9), "").replace('<dynamics friction="3" K="7"/>', drive)


def test_meshes_are_still_found_from_another_folder(tmp_path, load_file):
    mesh = '<visual><geometry><mesh filename="a.stl"/></geometry></visual>'
    (tmp_path / "old").mkdir()
    (tmp_path / "old/a.stl").touch()
    model = load_file(urdf(part("a", "base", link=mesh)), "old/arm.urdf")
    assert file_text(model, tmp_path / "old/fit.urdf") == model.urdf_text
    moved = load_file(file_text(model, tmp_path / "new/fit.urdf"), "new/fit.urdf")
    assert moved.links[1].visuals[0].shape == model.links[1].visuals[0].shape


def test_the_ending_chooses_the_format():
    assert file_text(load_model("two_link"), "fit.urdf").startswith("<?xml")
    with pytest.raises(RobotDynamicsError, match="no DH file"):
        file_text(load_model("cart_pole"), "fit.yaml")
    with pytest.raises(RobotDynamicsError, match="no place for the mass of tool0"):
        with_dynamics(load_model("two_link"), {"tool0": BODY}, {})
