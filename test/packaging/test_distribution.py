"""What a user installs. `.ci/check-install` does the slower installs that include ROS."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

import robot_dynamics
from robot_dynamics.model.files.bundled import bundled_robots

ROOT = Path(__file__).parents[2]
ROSDEP_KEYS = {
    **{
        name: f"python3-{name}"
        for name in ("numpy", "scipy", "sympy", "matplotlib", "tqdm", "yaml")
    },
    "urdf_parser_py": "urdfdom_py",
    "tf2_ros": "tf2_ros_py",
}
# Optional, or brought by another dependency.
UNDECLARED = {"viser", "trimesh", "lxml", "mpl_toolkits", "robot_dynamics_interfaces"}
UNDECLARED |= {"moveit_msgs", "shape_msgs", "rosbags", "PIL"}  # Matplotlib needs PIL.


def run(*arguments, cwd, **variables):
    environment = os.environ | {"ROBOT_DYNAMICS_ROS": "none", "PYTHONPATH": ""} | variables
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the source archive, and with the library's wheel that was made from it."""
    pytest.importorskip("build.__main__", reason="the package `build` is not installed")
    folder = tmp_path_factory.mktemp("distribution")
    skipped = shutil.ignore_patterns(".*", "build", "dist", "install", "log", "*.egg-info")
    shutil.copytree(ROOT, folder / "source", ignore=skipped)
    run("-m", "build", "--no-isolation", "--outdir", folder, "source", cwd=folder)
    return folder


def test_the_library_wheel_is_for_any_platform_and_works_outside_the_checkout(built):
    (wheel,) = built.glob("*-py3-none-any.whl")
    site = built / "site"
    shutil.unpack_archive(wheel, site, "zip")
    script = """if True:
        import sys, warnings
        warnings.simplefilter("error")  # Falling back to Python for want of a header would warn.
        from robot_dynamics import Robot
        from robot_dynamics.model.files.bundled import bundled_robots
        print(*bundled_robots().values(), sep="\\n")
        print(Robot.load("two_link").forward_kinematics([0, 0])[0, 3], "rclpy" in sys.modules)
    """
    *files, answer = run("-c", script, cwd=built, PYTHONPATH=str(site)).splitlines()
    assert answer == "3.0 False"
    assert len(files) == len(bundled_robots())
    assert all(Path(file).is_relative_to(site) for file in files)
    source = ROOT / "robot_dynamics"
    for file in source.rglob("*.*"):
        if "__pycache__" not in file.parts:
            assert (site / file.relative_to(ROOT)).exists()
    (entry_points,) = site.glob("*.dist-info/entry_points.txt")
    assert re.findall(r"(\S+) =", entry_points.read_text()) == ["robot-dynamics"]


def test_the_source_archive_can_build_the_interfaces(built):
    (archive,) = built.glob("*.tar.gz")
    with tarfile.open(archive) as content:
        names = {name.partition("/")[2] for name in content.getnames()}
    needed = (ROOT / "robot_dynamics_interfaces").rglob("*.*")
    assert {file.relative_to(ROOT).as_posix() for file in needed} <= names


def test_an_install_that_skips_the_build_takes_what_an_earlier_build_staged(tmp_path):
    """Distributions build and install in two runs. CMake takes minutes, so its files are given."""
    pytest.importorskip("setuptools")
    made = ["lib/libtypes.so", "include/types.hpp", "share/robot_dynamics_interfaces/package.xml"]
    for name in made:
        file = tmp_path / "temp/robot_dynamics_interfaces/stage" / name
        file.parent.mkdir(parents=True)
        file.touch()
    (tmp_path / "built").mkdir()
    (tmp_path / ".pydistutils.cfg").write_text(
        f"[build]\nbuild_temp={tmp_path}/temp\nbuild_lib={tmp_path}/built\n"
        f"[egg_info]\negg_base={tmp_path}\n"
    )
    install = "setup.py", "install", "--skip-build", "--root", tmp_path, "--prefix", "/usr"
    options = "--install-data", "/data"
    run(*install, *options, cwd=ROOT, HOME=str(tmp_path), ROBOT_DYNAMICS_ROS="jazzy")
    assert all((tmp_path / "data" / name).exists() for name in [*made, "bin/robot-dynamics"])


@pytest.mark.parametrize(
    ("system", "machine"), [("", "arm64"), ("musl", "x86_64"), ("glibc", "aarch64")]
)
def test_no_ros_is_fetched_where_it_has_no_wheels(monkeypatch, system, machine):
    monkeypatch.syspath_prepend(ROOT)
    from build_support import ros_wheels

    monkeypatch.delenv(ros_wheels.VARIABLE, raising=False)
    monkeypatch.setattr("platform.libc_ver", lambda: (system, "2.36"))
    monkeypatch.setattr("platform.machine", lambda: machine)
    assert ros_wheels.build_requirements() == []


def run_time_nodes(node):
    yield node
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from run_time_nodes(child)


def test_the_manifest_declares_everything_that_is_imported():
    declared = {e.text for e in ElementTree.parse(ROOT / "package.xml").iter() if "depend" in e.tag}
    imported = set()
    for file in (ROOT / "robot_dynamics").rglob("*.py"):
        for node in run_time_nodes(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    outside = imported - sys.stdlib_module_names - UNDECLARED - {"robot_dynamics"}
    assert {ROSDEP_KEYS.get(name, name) for name in outside} - declared == set()


def test_there_is_one_version():
    for manifest in ("package.xml", "robot_dynamics_interfaces/package.xml"):
        assert ElementTree.parse(ROOT / manifest).findtext("version") == robot_dynamics.__version__
