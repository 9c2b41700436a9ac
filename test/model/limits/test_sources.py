"""Limits from a URDF, a DH table, a joint_limits.yaml and a dict."""

import json
import re
from math import inf, pi

import pytest
from support.models import LIMIT, close, part, robot_of, urdf

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.loading import model_from_urdf
from robot_dynamics.model.parts import Limits, SoftLimits
from robot_dynamics.model.urdf.writer import to_urdf

ARM = urdf(part("a", "base", "revolute", LIMIT), part("b", "a", "prismatic", LIMIT))
AS_READ = Limits(-4, 4, 2, 100)
MOVEIT = """\
default_velocity_scaling_factor: 0.1
joint_limits:
  a_joint:
    has_velocity_limits: true
    max_velocity: 1.5
    has_acceleration_limits: true
    max_acceleration: 3
    has_jerk_limits: false
    max_jerk: 0
"""
KEYS = {"max_velocity": 1.5, "max_acceleration": 3}
FORMS = {
    "moveit": MOVEIT,
    "windows": ("\ufeff" + MOVEIT.replace("\n", "\r\n")).encode("utf-16-le"),
    "no flags": json.dumps({"joint_limits": {"a_joint": KEYS}}),
    "no section": json.dumps({"a_joint": KEYS}),
    "node parameters": "/**:\n  ros__parameters:\n" + re.sub("(?m)^", "    ", MOVEIT),
    "move_group": json.dumps({"robot_description_planning": {"joint_limits": {"a_joint": KEYS}}}),
    "dotted": "joint_limits.a_joint.max_velocity: 1.5\njoint_limits.a_joint.max_acceleration: 3",
    "capitals": re.sub(r"(has|max|joint)_\w+|true|false", lambda word: word[0].upper(), MOVEIT),
    "quoted": re.sub(r": (\S+)", r': "\1"', MOVEIT),
    "degrees by tag": MOVEIT.replace("1.5", "!degrees 270/pi"),
    "units": MOVEIT.replace("1.5", "1.5 rad/s").replace(": 3", ": 3 rad/s^2"),
    "braking is weaker": MOVEIT.replace(": 3", ": 9\n    max_deceleration: \u22123"),
    "the largest float": MOVEIT.replace("false", "true").replace("jerk: 0", "jerk: 1.79e+308"),
    "fenced": f"```yaml\n{MOVEIT}```",
    "an empty entry": MOVEIT + "  b_joint:\n",
    "unlimited": MOVEIT.replace("false", "true").replace("jerk: 0", "jerk: .inf"),
}


@pytest.fixture
def with_file(tmp_path):
    def load(content, text=ARM, **options):
        path = tmp_path / "limits.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return model_from_urdf(text, limits=path, **options)

    return load


def with_dict(text=ARM, **joints):
    return model_from_urdf(text, limits={"joint_limits": joints})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_limits(form, with_file):
    model = with_file(FORMS[form])
    close(robot_of(model).velocity_limits, [1.5, 2])
    close(robot_of(model).acceleration_limits, [3, inf])
    close(robot_of(model).jerk_limits, [inf, inf])
    assert (model.joints[1].limits, model.warnings) == (AS_READ, ())


def test_a_false_flag_means_no_limit_whatever_the_value():
    keys = {"has_velocity_limits": True, "max_velocity": 1}
    model = with_dict(a_joint={**keys, "has_acceleration_limits": False, "max_acceleration": 0})
    assert (model.joints[0].limits, model.warnings) == (Limits(-4, 4, 1, 100), ())


def test_every_key_of_ros2_control():
    keys = {"min_position": -1, "max_position": 2, "max_effort": 7, "max_jerk": "90 deg/s^3"}
    joint = with_dict(a_joint={**keys, "soft_upper_limit": 1, "angle_wraparound": False}).joints[0]
    assert joint.limits == Limits(-1, 2, 2, 7, jerk=pi / 2)
    assert joint.soft_limits == SoftLimits(upper=1)


@pytest.mark.parametrize(
    ("joints", "words", "limits"),
    [
        ({"a_joint": {"has_velocity_limits": False}}, "turns off", Limits(-4, 4, effort=100)),
        ({"a_joint": {"has_position_limits": False}}, "is kept", AS_READ),
        ({"a_joint": {"max_position": 170}}, "looks like degrees", Limits(-4, 170, 2, 100)),
        (
            {name: {"max_effort": 100} for name in ("a_joint", "b_joint", "finger")},
            "their limits are unused: finger",
            AS_READ,
        ),
    ],
)
def test_a_doubtful_entry_warns(joints, words, limits):
    model = with_dict(**joints)
    (warning,) = model.warnings
    assert words in warning
    assert model.joints[0].limits == limits


def test_a_joint_that_was_locked_or_cut_off_is_not_unknown(with_file):
    assert with_file(MOVEIT, lock={"a_joint": 0}).warnings == ()
    assert with_file(MOVEIT, base="a").warnings == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MOVEIT.replace("a_joint", "a_jont"), "unknown joint 'a_jont'. Did you mean 'a_joint'?"),
        (MOVEIT.replace("max_velocity", "max_velocty"), "Did you mean 'max_velocity'?"),
        (MOVEIT.replace("1.5", "1,5"), "decimal comma"),
        (MOVEIT.replace("1.5", "0"), "must be above zero"),
        (MOVEIT.replace("1.5", "-1"), "must be above zero"),
        (MOVEIT.replace("1.5", ".nan"), "can't use '.nan'"),
        (MOVEIT.replace("1.5", "1.5 m/s"), "m is no unit for an angle"),
        (MOVEIT.replace(" 1.5", ""), "max_velocity: the value is missing"),
        (MOVEIT.replace("    max_acceleration: 3\n", ""), "max_acceleration is missing"),
        (MOVEIT.replace("true", "maybe"), "unknown value 'maybe'"),
        (MOVEIT + "    min_position: 5", "must be below its upper limit, 4"),
        (MOVEIT + "    max_velocity: 2", "given twice"),
        ("joint_limits: {a_joint: 3}", "needs keys such as"),
        ("convention: standard", "no joint's limits are in it"),
        (ARM, "this is XML"),
        ("", "empty"),
    ],
    ids=lambda value: value[:30],
)
def test_an_ambiguous_file_is_refused_with_the_cause(text, words, with_file):
    with pytest.raises(RobotDynamicsError, match=rf"limits\.yaml.*{re.escape(words)}"):
        with_file(text)


@pytest.mark.parametrize(("limits", "words"), [(3, "or a dict"), ("none.yaml", "can't read")])
def test_a_wrong_source_is_refused(limits, words):
    with pytest.raises(RobotDynamicsError, match=words):
        model_from_urdf(ARM, limits=limits)


@pytest.mark.parametrize(
    ("more", "acceleration", "jerk"),
    [
        ('acceleration="0.5"', 0.5, inf),
        ('acceleration="3" deceleration="2" jerk="9"', 2, 9),
        ('acceleration="0" jerk="inf"', inf, inf),
    ],
)
def test_the_limits_of_urdf_1_2_are_read_and_written(more, acceleration, jerk):
    text = ARM.replace("<robot ", '<robot version="1.2" ').replace("effort=", f"{more} effort=")
    for model in (model_from_urdf(text), model_from_urdf(to_urdf(model_from_urdf(text)))):
        assert model.joints[0].limits == Limits(-4, 4, 2, 100, acceleration, jerk)


def test_a_dh_table_gives_them_in_its_own_units(load_file):
    robot = robot_of(
        load_file(
            "convention: standard\nangle_unit: deg\nlength_unit: mm\n"
            "columns: [type, a, acceleration, jerk]\n"
            "joints: [[R, 300, 180, 2 rad/s^3], [P, 0, 500 mm/s², 0]]"
        )
    )
    close(robot.acceleration_limits, [pi, 0.5])
    close(robot.jerk_limits, [2, inf])
