"""The files that `robot-dynamics ros2-control` writes."""

import ast
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from support.small_robots import STICKY_WRIST

from robot_dynamics import Robot
from robot_dynamics.cli.main import main
from robot_dynamics.ros2_control.core.settings import DESCRIPTIONS
from robot_dynamics.ros2_control.package import default_name, package_files

ODD_NAME = 'x */ "; #error ??/ ${y} @PACKAGE@ <a> & --> é: [\\'


def command(*words):
    return main(["ros2-control", *map(str, words)])


def test_the_package_is_whole_and_its_files_agree(tmp_path, capsys):
    assert command("two_link", "-o", tmp_path / "src" / "arm") == 0
    assert "ros2 launch two_link_control control.launch.py" in capsys.readouterr().out
    folder, robot = tmp_path / "src" / "arm", Robot.load("two_link")
    manifest = ElementTree.parse(folder / "package.xml")
    assert manifest.findtext("name") == "two_link_control"
    assert "robot_dynamics" not in {element.text for element in manifest.iter()}
    ast.parse((folder / "launch/control.launch.py").read_text())

    config = yaml.safe_load((folder / "config/controllers.yaml").read_text())
    manager, ours, stock = (section["ros__parameters"] for section in config.values())
    assert set(ours) == set(DESCRIPTIONS) - {"reference_lead"}
    assert ours["gravity"] == list(robot.gravity)
    assert stock["joints"] == list(robot.joint_names)
    urdf = ElementTree.parse(folder / "urdf/robot.urdf")
    assert {
        plugin.get("name") for plugin in ElementTree.parse(folder / "plugins.xml").getroot()
    } == {
        manager["computed_torque_controller"]["type"],
        urdf.findtext("ros2_control/hardware/plugin"),
    }
    again, q = Robot.load(folder / "urdf/robot.urdf"), [0.3, 0.4]
    assert np.allclose(again.inverse_dynamics(q, q, q), robot.inverse_dynamics(q, q, q))


def test_names_from_the_file_stay_inert(tmp_path, rig_of):
    name = json.dumps(ODD_NAME)
    (tmp_path / "odd.yaml").write_text(
        f"name: {name}\nconvention: standard\njoints: [{{name: {name}, a: 1, mass: 2}}]"
    )
    robot = Robot.load(tmp_path / "odd.yaml", backend="python")
    assert rig_of(robot).library.joint_name(0).decode() == ODD_NAME
    files = package_files(robot, default_name(robot))
    config = yaml.safe_load(files["config/controllers.yaml"])
    assert config["joint_trajectory_controller"]["ros__parameters"]["joints"] == [ODD_NAME]
    urdf = ElementTree.fromstring(files["urdf/robot.urdf"])
    assert urdf.find("ros2_control/joint").get("name") == ODD_NAME
    assert ElementTree.fromstring(files["package.xml"]).findtext("name").isidentifier()
    for path in set(files) - {"urdf/robot.urdf", "config/controllers.yaml"}:
        assert not any(word in files[path] for word in ("#error", "${y}", "??/", "-->")), path


def test_a_real_driver_in_the_file_is_not_started():
    block = '<ros2_control name="real" type="system"><hardware><plugin>maker/Driver</plugin>'
    text = STICKY_WRIST.replace("</robot>", f"{block}</hardware></ros2_control></robot>")
    urdf = package_files(Robot.from_urdf(text, backend="python"), "arm")["urdf/robot.urdf"]
    plugins = ElementTree.fromstring(urdf).iterfind("ros2_control/hardware/plugin")
    assert [plugin.text for plugin in plugins] == ["arm/SimulatedSystem"]


def test_no_file_is_replaced_unasked(tmp_path, capsys):
    assert command("one_link", "-o", tmp_path) == 0
    assert command("one_link", "-o", tmp_path) == 0
    config, notes, readme = (
        tmp_path / x for x in ("config/controllers.yaml", "notes", "README.md")
    )
    config.write_text("tuned")
    notes.write_text("mine")
    readme.unlink()
    assert command("one_link", "-o", tmp_path) == 2
    assert "config/controllers.yaml" in capsys.readouterr().err
    assert (config.read_text(), readme.exists()) == ("tuned", False)
    assert command("one_link", "-o", tmp_path, "--force") == 0
    assert "update_rate" in config.read_text()
    assert notes.read_text() == "mine"


@pytest.mark.parametrize(
    ("joints", "options", "message"),
    [
        ("{a: 1, mass: 1}", ["--name", "My-Arm"], "no name for a ROS package"),
        ("{a: 1, mass: 1}", ["--lock", "joint1=0"], "no moving joint"),
        ("{a: 1}", [], "needs masses"),
        ("{a: 1, mass: 1}, {mass: 1}", [], "joint2"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(tmp_path, capsys, joints, options, message):
    (tmp_path / "arm.yaml").write_text(f"convention: standard\njoints: [{joints}]")
    assert command(tmp_path / "arm.yaml", "-o", tmp_path / "out", *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
