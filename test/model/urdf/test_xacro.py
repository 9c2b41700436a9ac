"""Xacro files, and finding the packages that they and their meshes name."""

import pytest
from support.models import close, part, urdf

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.files import input_limits
from robot_dynamics.model.loading import load_model, model_from_urdf
from robot_dynamics.model.urdf.packages import PackageFinder


def xacro(*parts):
    return urdf(*parts).replace("<robot ", '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" ')


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


INCLUDING = xacro('<xacro:include filename="$(find parts)/a.xacro"/>')


def test_arguments_are_passed_and_an_unknown_one_warns():
    model = load_model("gripper_arm", xacro_args={"prefix": "x_", "upper_arm": 0.5, "forarm": 1})
    assert model.tip == "x_tool0"
    close(model.coordinates[2].origin[2, 3], 0.5)
    assert "xacro:" not in model.urdf_text
    (warning,) = model.warnings
    assert "'forarm'. Did you mean 'forearm'?" in warning


def test_an_include_is_found_on_the_search_path_or_the_message_says_how(tmp_path, load_file):
    write(tmp_path / "elsewhere/src/parts/a.xacro", f"\n<robot>{part('a', 'base')}</robot>")
    with pytest.raises(RobotDynamicsError, match=r"the package parts.*--package-path"):
        load_file(INCLUDING, "arm.xacro")
    assert load_file(INCLUDING, "arm.xacro", package_paths=[tmp_path / "elsewhere"]).dof == 1


def test_a_missing_package_that_only_a_plugin_names_does_no_harm(load_file):
    text = xacro(part("a", "base"), "<gazebo>$(find absent)/a.yaml</gazebo><!-- \xe4 -->")
    assert load_file(('\n<?xml version="1.0"?>' + text).encode("latin-1"), "a.xacro.urdf").dof == 1


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<link name="${undefined}"/>', "undefined"),
        ('<link name="$(arg side)"/>', "--xacro-arg"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "recursion"),
    ],
)
def test_a_fault_in_xacro_is_explained(body, words, load_file):
    with pytest.raises(RobotDynamicsError, match=rf"arm\.xacro: xacro failed.*{words}"):
        load_file(xacro(body), "arm.xacro")


def test_a_xacro_that_never_ends_is_stopped(load_file, monkeypatch):
    monkeypatch.setattr(input_limits, "XACRO_SECONDS", 1)
    with pytest.raises(RobotDynamicsError, match="more than the limit of 1 s"):
        load_file(xacro('<link name="${python.sum(range(10**12))}"/>'), "arm.xacro")


def test_xacro_runs_only_from_a_file_named_so(load_file):
    text = xacro(part("a${1 + 1}", "base"))
    assert load_file(text, "arm.xacro").tip == "a2"
    assert load_file(text, "arm.urdf").tip == model_from_urdf(text).tip == "a${1 + 1}"


def test_packages_are_found_by_search_path_then_ament_index_then_nearby(tmp_path, monkeypatch):
    write(tmp_path / "given/renamed/package.xml", "<package><name>parts</name></package>")
    write(tmp_path / "prefix/share/ament_index/resource_index/packages/parts")
    folder = write(tmp_path / "src/robot/urdf/arm.urdf").parent
    write(tmp_path / "src/parts/a.stl")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "prefix"))
    assert (
        PackageFinder([tmp_path / "given"], folder).package("parts") == tmp_path / "given/renamed"
    )
    assert PackageFinder([], folder).package("parts") == tmp_path / "prefix/share/parts"
    monkeypatch.delenv("AMENT_PREFIX_PATH")
    assert PackageFinder([], folder).package("parts") == tmp_path / "src/parts"
    assert PackageFinder([], None).package("parts") is None


@pytest.mark.parametrize(
    "reference",
    [
        "package://robot/meshes/a b.stl",
        "package://exported_name/meshes/a b.stl",
        "../meshes/a b.stl",
        "meshes\\a b.stl",
        "file://{root}/robot/meshes/a%20b.stl",
    ],
)
def test_meshes_are_found_near_the_file(reference, tmp_path):
    mesh = write(tmp_path / "robot/meshes/a b.stl")
    folder = write(tmp_path / "robot/urdf/arm.urdf").parent
    assert PackageFinder([], folder).file(reference.format(root=tmp_path)) == mesh


def manifest(name):
    return f"<package><!-- <name>template</name> --><name>{name}</name></package>"


def test_a_package_in_a_folder_of_another_name_needs_no_build(tmp_path, load_file):
    write(tmp_path / "src/Maker_ROS2_Description/package.xml", manifest("parts"))
    write(tmp_path / "src/Maker_ROS2_Description/a.xacro", f"<robot>{part('a', 'base')}</robot>")
    assert load_file(INCLUDING, "src/my_cell/urdf/cell.xacro").dof == 1


@pytest.mark.parametrize(
    ("package", "folder"),
    [
        ("src/vendor/repository/Arm", "src/mine/cell/urdf"),
        ("robots/repository/Arm", "robots/cell/urdf"),
        ("Arm-main", "."),
    ],
)
def test_packages_are_found_by_their_manifests_around_the_file(package, folder, tmp_path):
    write(tmp_path / package / "package.xml", manifest("parts"))
    write(tmp_path / "robots/cell/package.xml", manifest("cell"))
    write(tmp_path / "src/old/Arm/package.xml", manifest("parts"))
    write(tmp_path / "src/old/COLCON_IGNORE")
    assert PackageFinder([], tmp_path / folder).package("parts") == tmp_path / package
