"""A file that is no robot is named for what it is, with what to do."""

import pytest

from robot_dynamics.errors import RobotDynamicsError

XACRO = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'
MACRO = '<xacro:macro name="arm" params="prefix"><link name="a"/></xacro:macro>'
GROUP = '<group name="arm"><link name="a"/><joint name="j"/></group>'
FILES = [
    ("a.yaml", "joint_limits: {j: {max_velocity: 1}}", "a joint limits file.*--limits"),
    ("a.yaml", "/**: {ros__parameters: {joint_limits: {j: {a: 1}}}}", "a joint limits file"),
    ("a.yaml", "/**: {ros__parameters: {joints: [a]}}", "a ROS parameter file.*params_file"),
    ("a.yaml", "objects: [{sphere: 1}]", "a scene.*--scene"),
    ("a.yaml", "arm: {kinematics_solver: kdl}", "a part of a MoveIt configuration"),
    ("a.srdf", f'<robot name="r">{GROUP}</robot>', "an SRDF.*Give the robot's URDF"),
    ("a.srdf", '<robot name="r"/>', "an SRDF"),
    ("a.srdf.xacro", XACRO.format(GROUP), "an SRDF"),
    ("a.xacro", XACRO.format(MACRO), r"a xacro of macros only \(arm\).*<xacro:arm"),
    ("a.urdf", XACRO.format(MACRO), r"a xacro of macros only \(arm\)"),
    ("a.xml", "<mujoco><worldbody/></mujoco>", r"a MuJoCo model \(MJCF\).*URDF"),
    ("model.sdf", "<sdf><model><link/></model></sdf>", r"a Gazebo model \(SDF\)"),
    ("a.urdf", "<robot><ros2_control/></robot>", "a part of a description"),
    ("package.xml", "<package/>", "a package's manifest"),
    ("a.stl", b"\0" * 84, "a mesh"),
    ("dh.csv", "a,alpha,d,theta\n1,0,0,0", "a table.*columns"),
]


@pytest.mark.parametrize(("name", "content", "words"), FILES, ids=[words for *_, words in FILES])
def test_the_error_says_what_the_file_is(name, content, words, load_file):
    with pytest.raises(RobotDynamicsError, match=f"{name}.*this is {words}"):
        load_file(content, name)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (XACRO.format("<xacro:arm/>"), "Include the file that defines it"),
        (XACRO.format(MACRO + "<xacro:arm/>"), r"\[prefix\]. A call of a macro lacks these"),
        (XACRO.format('<xacro:arg name="kind" default=""/>'), "makes no links.*xacro-arg.*kind"),
        ("<robot><xacro:arm/></robot>", "xmlns:xacro="),
    ],
    ids=["macro", "parameter", "argument", "namespace"],
)
def test_a_xacro_that_lacks_something_says_what_to_do(text, words, load_file):
    with pytest.raises(RobotDynamicsError, match=words):
        load_file(text, "arm.xacro")
