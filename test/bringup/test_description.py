"""The description of the bring-up, and the demo's choice of poses. No ROS is needed."""

import numpy as np
import pytest
import yaml

from robot_dynamics.bringup import description, discovery, settings
from robot_dynamics.cli.main import main
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files.bundled import bundled_robots, data_path
from robot_dynamics.nodes.demo.tour import tour
from robot_dynamics.robot import Robot


def nodes(**given):
    return {node.name: node for node in description.simulation(given).nodes}


def test_the_default_is_a_controlled_ur5_in_rviz():
    started = nodes()
    assert {"simulator", "controller", "kinematics", "robot_state_publisher", "rviz2"} <= {*started}
    assert not {"demo", "web"} & {*started}
    assert started["controller"].parameters["robot"] == "ur5"
    assert (
        Robot.from_urdf(started["robot_state_publisher"].parameters["robot_description"]).dof == 6
    )


def test_free_motion_has_no_controller_to_wait_for():
    started = nodes(robot="two_link", controller="none", rviz="False", initial_positions="[1, 0.5]")
    assert not {"controller", "rviz2"} & {*started}
    assert started["simulator"].ros_parameters["lockstep"] is False
    assert started["simulator"].ros_parameters["initial_positions"] == [1.0, 0.5]


def test_a_namespace_has_its_own_tf_tree_unless_the_frames_have_a_prefix():
    for node in nodes(namespace="cell/left").values():
        assert node.namespace == "/cell/left"
        assert ("/tf", "tf") in node.remappings
    shared = nodes(namespace="left", frame_prefix="left/")
    for name in ("kinematics", "robot_state_publisher"):
        assert ("/tf", "tf") not in shared[name].remappings
        assert shared[name].parameters["frame_prefix"] == "left/"


def test_set_beats_the_arguments_which_beat_the_file(tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("""
/**: {ros__parameters: {robot: scara, gravity: [0, 0, -1.62], use_sim_time: true}}
controller: {ros__parameters: {law: pid, robot: double_pendulum, kp: [1, 2.5]}}
left: {simulator: {ros__parameters: {rate: 250, dt: 2e-3}}}
/right/simulator: {ros__parameters: {rate: 100}}
camera: {ros__parameters: {rate: 30}}
""")
    given = {"params_file": str(file), "namespace": "left"}
    started = nodes(**given)
    assert started["controller"].parameters["law"] == "pid"
    assert started["controller"].parameters["kp"] == (1.0, 2.5)
    expected = {"robot": "scara", "rate": 250, "dt": 0.002, "gravity": (0, 0, -1.62)}
    assert started["simulator"].parameters.items() >= expected.items()
    assert all(node.parameters["use_sim_time"] for node in started.values())
    assignments = "controller.kp=[3, 4] simulator.rate:=1000"
    started = nodes(**given, robot="two_link", controller="computed_torque", set=assignments)
    expected = {"robot": "double_pendulum", "law": "computed_torque", "kp": (3, 4)}
    assert started["controller"].parameters.items() >= expected.items()
    assert started["simulator"].parameters.items() >= {"robot": "two_link", "rate": 1000}.items()


def test_every_node_gets_the_limits_and_the_tool(tmp_path):
    file = tmp_path / "joint_limits.yaml"
    file.write_text("joint_limits: {elbow: {has_velocity_limits: true, max_velocity: 0.25}}")
    started = nodes(robot="two_link", limits=str(file), soft_limits="true", tool="0.1 0 0")
    expected = {"limits": str(file), "soft_limits": True, "tool": (0.1, 0, 0)}
    for name in ("simulator", "controller", "kinematics", "visualizer"):
        assert started[name].parameters.items() >= expected.items()
    published = Robot.from_urdf(started["robot_state_publisher"].parameters["robot_description"])
    assert (published.tip, published.velocity_limits[1]) == ("tool", 0.25)


def test_only_a_clock_that_was_asked_for_is_passed_on(tmp_path):
    assert not any("use_sim_time" in node.parameters for node in nodes().values())
    (tmp_path / "p.yaml").write_text("controller: {ros__parameters: {use_sim_time: false}}")
    started = nodes(use_sim_time="true", params_file=str(tmp_path / "p.yaml"))
    assert all(node.parameters["use_sim_time"] for node in started.values())


def test_a_parents_namespace_selects_the_section_of_the_file(tmp_path):
    (tmp_path / "p.yaml").write_text("/cell/left/controller: {ros__parameters: {law: pid}}")
    given = {"params_file": str(tmp_path / "p.yaml"), "namespace": "left"}
    controller = description.simulation(given, "/cell").nodes[1]
    assert (controller.parameters["law"], controller.namespace) == ("pid", "/left")


def dump(node, **changed):
    """Return a node's section as `ros2 param dump` writes it."""
    values = settings.with_defaults(node, changed)
    values = {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}
    qos = {"/clock": {"subscription": {"depth": 1, "history": "keep_last"}}}
    of_ros = {"start_type_description_service": True, "qos_overrides": qos}
    return yaml.dump({f"/{node}": {"ros__parameters": values | of_ros}})


def test_a_dump_brings_its_robot_unless_the_arguments_name_one(tmp_path):
    file = tmp_path / "dump.yaml"
    file.write_text(dump("controller", robot="two_link", law="pid", bandwidth=20))
    started = nodes(params_file=str(file))
    assert {started[name].parameters["robot"] for name in ("simulator", "controller")} == {
        "two_link"
    }
    expected = {"law": "pid", "bandwidth": 20, "qos_overrides./clock.subscription.depth": 1}
    assert started["controller"].ros_parameters.items() >= expected.items()

    started = nodes(params_file=str(file), robot="scara", tip="link2", use_sim_time="true")
    expected |= {"robot": "scara", "tip": "link2", "use_sim_time": True}
    assert started["controller"].ros_parameters.items() >= expected.items()


def test_the_dumps_of_all_nodes_go_in_one_file(tmp_path):
    file = tmp_path / "dump.yaml"
    file.write_text("".join(dump(node, robot="two_link") for node in settings.NODES))
    assert nodes(params_file=str(file), web=True)["web"].parameters["robot"] == "two_link"


def test_the_views_frame_the_simulators_start():
    started = nodes(robot="two_link", web=True, set="simulator.initial_positions=3,0")
    for view in ("web", "visualizer"):
        assert started[view].parameters["initial_positions"] == (3, 0)


RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


@pytest.mark.parametrize(
    ("environment", "is_local_by_default"),
    [
        ({}, True),
        ({RANGE: ""}, True),
        ({"ROS_DISTRO": "humble"}, True),
        ({"ROS_DISTRO": "kilted", "ROS_LOCALHOST_ONLY": "1"}, True),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}, False),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}, False),
        ({RANGE: "LOCALHOST", "ROS_STATIC_PEERS": "other"}, False),
        ({"ROS_DISCOVERY_SERVER": "other:11811"}, False),
    ],
)
def test_the_notice_says_how_far_discovery_reaches(environment, is_local_by_default):
    default = environment | discovery.local_unless_chosen(environment)
    assert ("--localhost" not in discovery.notice(default, "--localhost")) == is_local_by_default
    forced = environment | discovery.this_machine_only(environment)
    assert "stays on this machine" in discovery.notice(forced, "--localhost")


def test_localhost_is_refused_where_it_would_do_nothing(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(RobotDynamicsError, match="no effect on this middleware"):
        nodes(localhost=True)


def test_the_example_parameter_file_is_valid():
    started = nodes(params_file=str(data_path("config/parameters.yaml")), demo=True)
    assert started["demo"].parameters["rounds"] == 2


def test_a_description_replaces_the_default_robot():
    text = Robot.load("scara").to_urdf()
    parameters = nodes(robot_description=text)["simulator"].parameters
    assert (parameters["robot_description"], parameters.get("robot")) == (text, None)


def test_a_robot_without_masses_is_refused_before_any_node_starts(tmp_path):
    (tmp_path / "arm.yaml").write_text("{convention: standard, joints: [{a: 1}]}")
    with pytest.raises(RobotDynamicsError, match="estimate_inertia:=true"):
        nodes(robot=str(tmp_path / "arm.yaml"))
    assert nodes(robot=str(tmp_path / "arm.yaml"), estimate_inertia="true")


def test_an_rviz_file_of_the_users_must_exist(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(RobotDynamicsError, match=r"own\.rviz: there is no such file"):
        nodes(rviz_config="~/own.rviz")
    (tmp_path / "own.rviz").touch()
    assert nodes(rviz_config="~/own.rviz")["rviz2"].arguments[1] == str(tmp_path / "own.rviz")


def test_the_services_alone_wait_for_the_users_robot():
    (node,) = description.kinematics({"tip": "tool0", "namespace": "arm"}).nodes
    assert (node.name, node.remappings, node.parameters["tip"]) == ("kinematics", (), "tool0")
    assert not node.parameters.get("robot")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("simulator: {rate: 1}", "'simulator/rate' has no ros__parameters"),
        ("controler: {ros__parameters: {}}", "Did you mean 'controller'"),
        ("simulator: {ros__parameters: {rte: 1}}", "Did you mean 'rate'"),
        ("simulator: {ros__parameters: {1: 1}}", "unknown parameter 1"),
        ("simulator: [", "expected the node content"),
        ("&loop {a: *loop}", "params_file"),
    ],
)
def test_a_bad_parameter_file_names_the_cause(tmp_path, text, cause):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(RobotDynamicsError, match=cause):
        nodes(params_file=str(tmp_path / "bad.yaml"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ur55", "ur5"),
        ("ur5 --tip hand", "hand"),
        ("ur5 --limits missing.yaml", "missing.yaml"),
        ("ur5 --demo --controller none", "needs one"),
        ("ur5 --namespace 2nd", "no ROS name"),
        ("ur5 --duration 0", "above 0"),
        ("ur5 --set rate=1", "node.name=value"),
        ("ur5 --set simulator.rate=1 --set rate=1", "node.name=value"),
        ("ur5 --set simulatr.rate=1", "Did you mean 'simulator'"),
        ("ur5 --set simulator.rate=fast", "'fast' is not a finite number"),
        ("ur5 --params-file missing.yaml", "No such file"),
        ("ur5 --kinematics-only --demo", "--demo needs the simulator"),
    ],
)
def test_bad_options_start_nothing(capsys, arguments, cause):
    assert main(["launch", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("name", bundled_robots())
def test_the_demo_moves_the_tip_of_every_arm_inside_its_limits(name):
    robot = Robot.load(name, backend="python")
    stops = tour(robot, np.clip(0, robot.lower_limits, robot.upper_limits))
    assert ((robot.lower_limits <= stops) & (stops <= robot.upper_limits)).all()
    tips = robot.forward_kinematics(stops)[:, :3, 3]
    assert np.ptp(tips, axis=0).max() > 0.1
    if robot.dof >= 6:
        assert tips[:, 2].min() > 0


def test_the_demo_keeps_the_elbow_of_the_ur5_up():
    robot = Robot.load("ur5", backend="python")
    stops = tour(robot, np.zeros(6))
    shoulder, elbow, wrist = (
        robot.forward_kinematics(stops, f"link{k}")[:, 2, 3] for k in (1, 2, 3)
    )
    assert (elbow > (shoulder + wrist) / 2 + 0.1).all()


OWN_URDF = """<robot name="own"> <!-- The maker's comment. -->
  <link name="base"/>
  <link name="arm">
    <inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><geometry><sphere radius="0.1"/></geometry></collision>
  </link>
  <joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint>
  <ros2_control name="drives" type="system"><joint name="j"/></ros2_control>
</robot>
"""


def test_the_published_description_is_the_users_own_unless_the_robot_was_changed(tmp_path):
    def published(**given):
        return nodes(**given)["robot_state_publisher"].parameters["robot_description"]

    (tmp_path / "own.urdf").write_text(OWN_URDF)
    assert published(robot=str(tmp_path / "own.urdf"), tip="arm") == OWN_URDF
    assert published(robot_description=OWN_URDF) == OWN_URDF
    changed = published(robot_description=OWN_URDF, tool="0 0 0.1")
    assert all(part in changed for part in ("<collision>", "<ros2_control", '<link name="tool"'))
