"""DH files as people type them."""

import codecs
from math import inf, pi

import numpy as np
import pytest
from support.models import assert_same_model, close, robot_of

PLAIN = """\
convention: standard
joints:
  - a: 0.4
    alpha: -1.5707963267948966
    limits: {lower: -3.141592653589793, upper: 1.5707963267948966, velocity: 3.141592653589793}
  - type: prismatic
    d: 0.001
    limits: {lower: 0, upper: 0.5}
"""
DEGREES_AND_MILLIMETRES = """\
convention: standard
angle_unit: degrees
length_unit: mm
joints:
  - {a: 400, alpha: -90, limits: {lower: -180, upper: pi/2 rad, velocity: 180}}
  - {type: P, d: 1, limits: [0, 0.5 m]}
"""
TABLE = """\
format: 1
convention: classic
columns: [type, a, \u03b1, d, θ, lower, upper, velocity]
joints:
  - [R, 0.4, -90°, 0,    0, -π, π/2, 180 deg/s]
  - [P, 0,   0,    1e-3, 0, 0,  0.5, ~]
"""
PARAMETERS = """\
convention: standard
parameters: {L: 200 mm, a1: 2*L, quarter: pi/2}
joints:
  - {a: a1, alpha: -quarter, limits: {lower: -2*quarter, upper: quarter, velocity: pi}}
  - {type: p, d: 1 mm, limits: {lower: 0, upper: sqrt(1/4), effort: .inf}}
"""
ANCHORS = """\
convention: standard
joints:
  - &first {a: 0.4, alpha: -pi/2, limits: {lower: -pi, upper: pi/2, velocity: pi}}
  - {<<: *first, type: p, a: 0, alpha: 0, d: 1e-3, limits: [0, 0.5]}
"""
SAME_ROBOT = {
    "degrees and millimetres": DEGREES_AND_MILLIMETRES,
    "table": TABLE,
    "parameters": PARAMETERS,
    "anchors": ANCHORS,
    "capitals": PLAIN.upper(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TABLE.encode("utf-16-be"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "latin-1": ("# L\xe4nge, 90\xb0\n" + PLAIN).encode("latin-1"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "minus sign": PLAIN.replace("-", "\u2212"),
    "no-break space": PLAIN.replace(" ", "\u00a0"),
    "tab after a colon": PLAIN.replace(": ", ":\t"),
    "document markers": f"---\n{PLAIN}...\n",
    "quoted numbers": PLAIN.replace("0.4", '"0.4"'),
}


def one_joint(fields, top=""):
    return f"convention: standard\n{top}\njoints:\n  - {{{fields}}}\n"


@pytest.mark.parametrize("form", SAME_ROBOT)
def test_every_form_is_the_same_robot(form, load_file):
    model = load_file(SAME_ROBOT[form])
    assert_same_model(model, load_file(PLAIN))
    assert model.warnings == ()


@pytest.mark.parametrize(
    "angle",
    [
        *("pi/2", "π/2", "PI/2", "90 deg", "90deg", "90°", "90 °", "90º", "90 Degrees", "0.5pi"),
        *("2π/4", "pi/2 rad", "pi/4 + 45 deg", "180 deg/2", "-(-pi)/2", "pi*2^-1", "pi*2**-1"),
    ],
)
def test_a_quarter_turn(angle, load_file):
    origin = load_file(one_joint(f"theta: {angle}")).coordinates[0].origin
    assert origin[:3, :3].tolist() == [[0, -1, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("text", "value"), [("010", 10), ("1e-3", 1e-3), ("1E1", 10), ("-2**2", -4), ("+.5", 0.5)]
)
def test_numbers_are_read_as_arithmetic_and_not_by_yaml_rules(text, value, load_file):
    close(robot_of(load_file(one_joint(f"a: {text}"))).forward_kinematics([0])[0, 3], value)


def test_whole_numbers_and_exponents_become_floats(load_file):
    model = load_file(one_joint("a: 0, d: 1, mass: 1e-3, damping: 1, limits: {effort: 2}"))
    joint, mass = model.coordinates[0], model.links[-2].inertia.mass
    assert mass == 0.001
    assert {type(x) for x in (mass, joint.damping, joint.armature, joint.limits.effort)} == {float}
    assert joint.origin.dtype == float


@pytest.mark.parametrize("convention", ["modified", "Craig"])
def test_the_modified_convention(convention, load_file):
    model = load_file(
        f"convention: {convention}\njoints: [{{}}, {{alpha: pi/2, a: 0.4}}]\n"
        "tool: {xyz: [0.3, 0, 0]}"
    )
    close(robot_of(model).forward_kinematics([0, pi / 2])[:3, 3], [0.4, 0, 0.3])


def test_a_base_transform_moves_the_arm_and_not_gravity(load_file):
    top = "base: {xyz: [0, 0, 2], rpy: [90 deg, 0, 0]}"
    robot = robot_of(load_file(one_joint("a: 1, mass: 1", top)))
    close(robot.forward_kinematics([pi / 2])[:3, 3], [0, 0, 3])
    close(robot.gravity_torque([0]), [9.81])


def test_a_fixed_row_is_no_coordinate(load_file):
    model = load_file("convention: standard\njoints: [{type: fixed, d: 1}, {a: 2}]")
    assert [joint.name for joint in model.coordinates] == ["joint2"]
    close(robot_of(model).forward_kinematics([0])[:3, 3], [2, 0, 1])


def test_limits_that_are_left_out_or_zero_are_infinite(load_file):
    joint = load_file(one_joint("limits: {velocity: 0, effort: 0}")).coordinates[0]
    assert (joint.type_name, joint.limits.velocity, joint.limits.effort) == ("continuous", inf, inf)


@pytest.mark.parametrize(
    ("inertia", "tensor"),
    [
        ("[1, 2, 2.5]", np.diag([1, 2, 2.5])),
        ("{ixx: 2, iyy: 2, izz: 2, ixy: -0.1}", [[2, -0.1, 0], [-0.1, 2, 0], [0, 0, 2]]),
        ("[[2, 0, 0.1], [0, 2, 0], [0.1, 0, 2]]", [[2, 0, 0.1], [0, 2, 0], [0.1, 0, 2]]),
        ("point", np.zeros((3, 3))),
        ("{shape: point}", np.zeros((3, 3))),
        ("{shape: rod, length: 2000, axis: x}", np.diag([0, 4, 4])),
        ("{shape: Cylinder, radius: 1000, length: 2000, axis: Y}", np.diag([7, 6, 7])),
        ("{shape: box, size: [1000, 2000, 3000]}", np.diag([13, 10, 5])),
    ],
)
def test_inertia_is_in_si_units_and_shapes_in_the_length_unit(inertia, tensor, load_file):
    fields = f"a: 1000, mass: 12, com: [-500, 0, 0], inertia: {inertia}"
    given = load_file(one_joint(fields, "length_unit: mm")).links[-2].inertia
    close(given.tensor, tensor)
    close(given.com, [-0.5, 0, 0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (one_joint("alpha: 90"), "look like degrees: 90 (line 4)"),
        (one_joint("limits: [-170, 170]"), "look like degrees: -170"),
        (one_joint("alpha: 1.5708", "angle_unit: deg"), "look like radians"),
        (one_joint("a: 425"), "length_unit: mm"),
        (one_joint("a: 1, mass: 1, inertia: [1, 1, 3]"), "triangle inequality"),
        (one_joint("a: 1, mass: 1, inertia: [900, 900, 900]"), "the unit is kg m^2"),
    ],
)
def test_a_likely_slip_gives_one_warning(text, words, load_file):
    (warning,) = load_file(text).warnings
    assert words in warning
    assert "arm.yaml" in warning
