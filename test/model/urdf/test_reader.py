"""URDF as it is found in the wild."""

import re
from math import inf, pi

import pytest
from support.models import LIMIT, assert_same_model, close, inertial, part, robot_of, urdf

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.loading import model_from_urdf
from robot_dynamics.model.parts import Limits, Mimic

Z_AXIS = '<axis xyz="0 0 1"/>'
TOOL = part("tool", "a", "fixed", '<origin xyz="1 0 0"/>')
PLAIN = urdf(part("a", "base", "revolute", Z_AXIS + LIMIT, inertial(2, "0.5 0 0")), TOOL)


def robot(*parts):
    return robot_of(model_from_urdf(urdf(*parts)))


def with_extra(extra):
    return PLAIN.replace("</robot>", f"{extra}</robot>")


def in_base(extra):
    return PLAIN.replace('<link name="base"/>', f'<link name="base">{extra}</link>')


def test_an_axis_need_not_have_unit_length():
    arm = robot(part("a", "base", "revolute", '<axis xyz="1 1 0"/>' + LIMIT), TOOL)
    assert arm.dof == 1
    close(arm.forward_kinematics([pi])[:3, 3], [0, 1, 0])


def test_a_negative_axis():
    arm = robot(part("a", "base", joint='<axis xyz="0 0 -1"/>'), TOOL)
    close(arm.jacobian([0])[:, 0], [0, -1, 0, 0, 0, -1])


def test_the_default_axis_is_x():
    arm = robot(part("a", "base", joint=Z_AXIS), part("b", "a", "prismatic", LIMIT))
    close(arm.forward_kinematics([pi / 2, 0.3])[:3, 3], [0, 0.3, 0])


def test_a_rotated_inertial_frame():
    mass = inertial(2, "0.5 0 0", (0.01, 0.02, 0.025), rpy=f"0 {pi / 2} 0")
    close(robot(part("a", "base", joint=Z_AXIS, link=mass)).mass_matrix([0]), [[0.51]])


def test_a_fixed_child_adds_its_mass():
    arm = robot(
        part("a", "base", joint='<axis xyz="0 1 0"/>', link=inertial(1, "0.25 0 0")),
        part("b", "a", "fixed", '<origin xyz="0.5 0 0"/>', inertial(2)),
    )
    for variant in (arm, arm.with_payload(0)):
        close(variant.gravity_torque([0]), [-12.2625])
        close(variant.mass_matrix([0]), [[0.5625]])


def test_a_vector_of_the_wrong_length_is_not_broadcast():
    mass = inertial(1, "0 1 0", (1, 1, 1))
    arm = robot(part("a", "base", link=mass), part("b", "a", link=mass))
    with pytest.raises(RobotDynamicsError, match="tau"):
        arm.forward_dynamics([0, 0], [0, 0], [1])


BUSY = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!-- L\xe4nge -->' + with_extra(
    '<transmission name="t"><joint name="a_joint"/></transmission>'
    '<ros2_control name="c"><joint name="other"><command_interface/></joint></ros2_control>'
).replace("1 0 0", "1\t0\t0")
SAME_ROBOT = {
    "declaration, umlaut, tabs and nested joints": BUSY,
    "latin-1": BUSY.encode("latin-1"),
    "utf-16": BUSY.encode("utf-16"),
    "closed twice": PLAIN + "</robot>",
    "byte-order mark": "\ufeff" + PLAIN,
    "blank line before the declaration": "\n " + BUSY,
    "dashes in a comment": with_extra("<!-- a -- b <link name='x'/> --->"),
    "undeclared prefix": with_extra("<gazebo><sensor:camera a:b='c'/></gazebo>"),
    "bare ampersand and bracket": with_extra("<gazebo a='x < y & z'>R&D</gazebo>"),
    "cdata": with_extra("<gazebo><![CDATA[<link name='x'>]]></gazebo>"),
    "default namespace": PLAIN.replace("<robot ", '<robot xmlns="http://www.ros.org" '),
    "version 1.2": PLAIN.replace("<robot ", '<robot version="1.2" '),
    "no space between attributes": PLAIN.replace('" upper', '"upper'),
    "character references": PLAIN.replace('name="tool"', 'name="t&#111;&#x6f;l"'),
    "stray xacro property": with_extra('<xacro:property name="a" value="1"/>'),
    "nameless material": in_base(
        '<visual><geometry><sphere radius="1"/></geometry><material><texture/></material></visual>'
    ),
    "capsule": in_base('<visual><geometry><capsule radius="1" length="2"/></geometry></visual>'),
    "broken visual": in_base('<visual><geometry><box size="1"/></geometry></visual><collision/>'),
    "zero axis on a fixed joint": PLAIN.replace(
        '<origin xyz="1', '<axis xyz="0 0 0"/><origin xyz="1'
    ),
}


@pytest.mark.parametrize("form", SAME_ROBOT)
def test_every_form_is_the_same_robot_from_text_and_from_a_file(form, load_file, capfd):
    for model in (model_from_urdf(SAME_ROBOT[form]), load_file(SAME_ROBOT[form], "arm.urdf")):
        assert_same_model(model, model_from_urdf(PLAIN))
        assert model.warnings == ()
    assert capfd.readouterr() == ("", "")


def test_the_text_is_kept_as_it_was_read(load_file):
    text = with_extra("<!-- units: m -->\r\n<!-- link #1 -->")
    assert load_file(text, "arm.urdf").urdf_text == model_from_urdf(text).urdf_text == text


def test_a_quaternion_origin():
    arm = robot(part("a", "base", joint='<origin quat_xyzw="0 0.707 0 0.707"/>'), TOOL)
    close(arm.forward_kinematics([0])[:3, 3], [0, 0, -1])


@pytest.mark.parametrize(
    ("kind", "limit", "expected"),
    [
        ("continuous", 'lower="0" upper="0" effort="5" velocity="1"', Limits(-inf, inf, 1, 5)),
        ("revolute", 'lower="-1" upper="2" effort="0" velocity="0"', Limits(-1, 2)),
        ("revolute", 'upper="2" effort="-1"', Limits(0, 2)),
        ("prismatic", 'lower="-1e16" upper="inf" effort="1" velocity="1e300"', Limits(effort=1)),
    ],
)
def test_limits(kind, limit, expected):
    model = model_from_urdf(urdf(part("a", "base", kind, f"<limit {limit}/>")))
    assert model.joints[0].limits == expected


def test_a_mimic_of_a_mimic_follows_the_first_leader():
    model = model_from_urdf(
        urdf(
            part("c", "b", joint='<mimic joint="b_joint" multiplier="3" offset="1"/>'),
            part("b", "a", joint='<mimic joint="a_joint" multiplier="2" offset="0.5"/>'),
            part("a", "base"),
            part("d", "a", joint='<mimic joint="a_joint"/>'),
        )
    )
    mimics = [joint.mimic for joint in model.joints]
    assert mimics == [None, Mimic("a_joint", 2, 0.5), Mimic("a_joint", 6, 2.5), Mimic("a_joint")]


def mimic(leader):
    return f'<mimic joint="{leader}_joint"/>'


def collision(geometry):
    return f"<collision><geometry>{geometry}</geometry></collision>"


WARNINGS = [
    (PLAIN.replace('<mass value="2"/>', ""), "link 'a': its <inertial> has no <mass"),
    (PLAIN.replace('value="2"', ""), "so the link weighs nothing"),
    (PLAIN.replace('value="2"', 'value="-1e-12"'), "-1e-12 kg, which is taken as 0"),
    (urdf(part("a", "base", link=inertial(0, moments=(1, 1, 1)))), "moments of inertia, but no"),
    (re.sub("<inertia .*?>", "", PLAIN), "the link is a point mass"),
    (urdf(part("a", "base", joint=mimic("a"))), "mimics itself"),
    (urdf(part("a", "base", joint='<mimic joint=""/>')), "mimics no joint"),
    (
        with_extra(part("b", "base", "prismatic", mimic("a") + '<limit lower="0" upper="-1"/>')),
        "they are swapped",
    ),
    (with_extra(TOOL.partition("<link")[0].replace("_joint", "2")), "repeats 'tool_joint'"),
    (in_base(collision('<box size="1"/>')), "a collision of base is left out"),
    (in_base("<colision/>"), "Did you mean <collision>?"),
    (PLAIN.replace("effort=", 'jerk="fast" effort='), "its jerk is ignored"),
    (urdf(part("a", "base", "revolute")), "no range, so they are unlimited: a_joint"),
    (urdf(part("a", "base", joint='<mimic joint="gone"/>')), "move freely: a_joint"),
    (f'<robot name="arm">{part("a", "world")}</robot>', "'world' is used but not declared"),
    (urdf(part("a", "base", joint='<orgin xyz="1 0 0"/>')), "Did you mean <origin>?"),
    (urdf(part("a", "base", joint='<origin ryp="1 0 0"/>')), "Did you mean 'rpy'?"),
    (urdf(part("a", "base", link='<inertia ixx="1"/>')), "Did you mean <inertial>?"),
    (urdf(part("a", "base", joint=Z_AXIS * 2)), "2 <axis> tags"),
    (with_extra('<xacro:include filename="hand.xacro"/>'), "xacro tags are ignored"),
    (PLAIN + part("b", "a"), "outside the first <robot>"),
    (urdf(), "no joint moves"),
    (urdf(part("a", "base", joint='<dynamics damping="-1"/>')), "damping is negative"),
    (
        urdf(*(part(name, "base", link=inertial(1, moments=(0.1, 0.1, 0.3))) for name in "ab")),
        "implausible inertias, used as given: a, b",
    ),
]


@pytest.mark.parametrize(("text", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_a_likely_slip_gives_one_warning(text, words):
    (warning,) = model_from_urdf(text).warnings
    assert words in warning


def joint_between(parent, child):
    return part(child, parent).partition("<link")[0].replace("_joint", "_loop")


REFUSALS = [
    ("", "this has no XML"),
    ("<scene><model/></scene>", "this has <scene>"),
    (PLAIN[:-3], "not valid XML"),
    (PLAIN.replace("</joint>", "", 1), "</robot> doesn't close <joint> of line 1"),
    (with_extra('<link name="a"/>'), "2 links are named 'a'"),
    (with_extra("<link/>"), "the name is missing"),
    (with_extra('<link name="loose"/>'), "no joint carries these: base, loose"),
    (with_extra(part("b", "bse")), "unknown parent link 'bse'. Did you mean 'base'?"),
    (with_extra(joint_between("tool", "a")), "'a' is the child of both"),
    (with_extra(joint_between("tool", "base")), "a loop"),
    (with_extra(part("x", "y") + part("y", "x")), "a loop among the joints x_joint, y_joint"),
    (PLAIN.replace("revolute", "revolve"), "Did you mean 'revolute'?"),
    (PLAIN.replace('<parent link="base"/>', ""), 'it needs <parent link="..."/>'),
    (PLAIN.replace("1 0 0", "nan 0 0"), "joint 'tool_joint': <origin xyz='nan 0 0'> must hold 3"),
    (PLAIN.replace("1 0 0", "inf 0 0"), "no larger than"),
    (PLAIN.replace("0.5 0 0", "0,5 0 0"), "decimal points"),
    (PLAIN.replace("0.5 0 0", "${length} 0 0"), "This is xacro"),
    (PLAIN.replace("0 0 1", "0 0 0"), "the axis is zero"),
    (PLAIN.replace('lower="-4"', 'lower="5"'), "lower limit 5 must be below"),
    (PLAIN.replace('value="2"', 'value="-2"'), "link 'a': the mass is negative"),
    (urdf(part("a", "base", joint=mimic("b")), part("b", "a", joint=mimic("a"))), "in a circle"),
    (urdf(part("a", "base", joint='<origin quat_xyzw="0 0 0 0"/>')), "all zeros"),
    (with_extra("<a>" * 100), "limit of 64 levels"),
    (with_extra("<!---->" * 200_000), "limit of 200,000 XML tags"),
    (with_extra(" " * 8_000_000), "limit of 8,000,000 bytes"),
    (with_extra("<link/>" * 2000), "limit of 2,000 links"),
    (urdf(*(part(f"a{k}", "base") for k in range(501))), "limit of 500 moving joints"),
]


@pytest.mark.parametrize(("text", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_the_refusal_names_the_cause(text, words):
    with pytest.raises(RobotDynamicsError, match=re.escape(words)):
        model_from_urdf(text)


def test_no_entity_is_read_or_expanded(tmp_path, load_file):
    (tmp_path / "private.txt").write_text("7")
    declared = f'<!DOCTYPE robot [<!ENTITY x SYSTEM "{(tmp_path / "private.txt").as_uri()}">]>'
    assert model_from_urdf(declared + PLAIN.replace('"arm"', '"&x;"')).name == "&x;"
    for name in ("arm.urdf", "arm.xacro"):
        with pytest.raises(RobotDynamicsError, match="entities are not expanded"):
            load_file(declared + PLAIN.replace('value="2"', 'value="&x;"'), name)
