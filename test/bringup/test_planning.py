"""What a bring-up starts for a scene. No ROS is needed."""

import pytest

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.bringup import description
from robot_dynamics.cli.main import main
from robot_dynamics.planning import CollisionChecker, Scene

IN_THE_WAY = "objects: [{name: post, box: [0.2, 0.2, 1], xyz: [2.5, 0, 0]}]"


def by_name(bringup):
    return {node.name: node for node in bringup.nodes}


def simulated(**given):
    return description.simulation({"robot": "two_link", "web": True, "demo": True} | given)


@pytest.fixture
def scene(tmp_path):
    (tmp_path / "scene.yaml").write_text(IN_THE_WAY)
    return str(tmp_path / "scene.yaml")


def test_without_a_scene_there_is_no_planner_and_its_section_is_not_read(tmp_path):
    file = tmp_path / "shared.yaml"
    file.write_text(
        "planner: {ros__parameters: {of_another_package: 1}}\n"
        "/**: {ros__parameters: {goal_tolerance: 0}}"
    )
    started = by_name(simulated(params_file=str(file), scene="", move_group="false"))
    assert "planner" not in started
    assert not any(node.parameters.get("planner") for node in started.values())
    with pytest.raises(RobotDynamicsError, match="of_another_package"):
        simulated(params_file=str(file), planner=True)


@pytest.mark.parametrize(
    "given", [{"planner": "true"}, {"move_group": "true"}, {"set": "planner.move_group=true"}]
)
def test_the_views_and_the_demo_go_through_a_planner(given):
    started = by_name(simulated(**given))
    assert started["planner"].parameters.get("move_group", False) == ("planner" not in given)
    assert all(started[name].parameters["planner"] for name in ("web", "visualizer", "demo"))


def test_a_default_pose_that_collides_gives_way_to_a_free_one(scene):
    bringup = simulated(scene=scene)
    started, checker = by_name(bringup), CollisionChecker(Robot.load("two_link"), Scene.load(scene))
    start = started["simulator"].parameters["initial_positions"]
    assert checker.collides([0, 0]) and checker.clearance(start) > 0.02
    assert max(map(abs, start)) < 1
    assert "post" in bringup.warnings[-1]
    assert started["web"].parameters.items() >= {"initial_positions": start, "scene": scene}.items()


def test_a_given_pose_or_an_allowed_contact_stays(scene):
    bringup = simulated(scene=scene, initial_positions="0.01")
    assert by_name(bringup)["simulator"].parameters["initial_positions"] == (0.01,)
    assert "no plan can begin" in bringup.warnings[-1]
    (contact,) = CollisionChecker(Robot.load("two_link"), Scene.load(scene)).contacts([0, 0])
    bringup = simulated(scene=scene, set=f"planner.allowed_contacts={contact.first}=post")
    assert "initial_positions" not in by_name(bringup)["simulator"].ros_parameters
    assert not bringup.warnings


def test_the_arm_may_stand_on_its_table(tmp_path):
    (tmp_path / "table.yaml").write_text(
        "objects: [{name: table, box: [1, 1, 0.1], xyz: [0, 0, -0.045]}]"
    )
    bringup = simulated(robot="gripper_arm", scene=str(tmp_path / "table.yaml"))
    assert by_name(bringup)["planner"].parameters["allowed_contacts"] == ("base_link=table",)
    assert bringup.warnings == ["base_link touches table in every pose, so that is allowed."]


def test_beside_a_real_robot_only_the_planner_starts(scene):
    (node,) = description.planner({"scene": scene}).nodes
    expected = {"scene": scene, "controller": "joint_trajectory_controller"}
    assert node.parameters.items() >= expected.items() and not node.parameters.get("robot")

    given = {"controller": "arm", "controller_joints": "a b", "rviz": "true", "base": "world"}
    started = by_name(description.planner(given))
    assert list(started) == ["planner", "visualizer", "rviz2"]
    expected = {"controller": "arm", "controller_joints": ("a", "b")}
    assert started["planner"].parameters.items() >= expected.items()
    assert started["visualizer"].parameters["planner"]
    assert started["rviz2"].arguments[2:] == ("-f", "world")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("two_link --scene shelv", "shelf"),
        ("two_link --srdf missing.srdf", "missing.srdf"),
        ("two_link --scene shelf --kinematics-only", "--scene needs"),
        ("two_link --planner-only --demo", "--demo needs the simulator"),
        ("two_link --controller-joints a", "needs --planner-only"),
    ],
)
def test_bad_options_start_nothing(capsys, arguments, cause):
    assert main(["launch", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
