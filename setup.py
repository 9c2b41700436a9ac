"""Builds with colcon and with pip alike. docs/install.md says what each installs."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

# `colcon build --symlink-install` runs a link to this file from another folder.
ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT))

from build_support import commands, ros_wheels  # noqa: E402

NAME = "robot_dynamics"
NODES = ("simulator", "controller", "kinematics", "planner", "visualizer", "web", "demo")
MANIFEST = ElementTree.parse(ROOT / "package.xml")


def requirements(name: str) -> list[str]:
    lines = (ROOT / "requirements" / f"{name}.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


scripts = [f"robot-dynamics = {NAME}.cli.main:main"]
if not commands.for_pip():  # In a wheel these would land in bin/, where the names are too plain.
    scripts += [f"{node} = {NAME}.nodes.{node}.__main__:main" for node in NODES]

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=" ".join(MANIFEST.findtext("description", "").split()),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["*.c", "*.h", "py.typed", "templates/*.in", "templates/*/*.in"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *commands.data_files(Path("launch"), f"share/{NAME}/launch"),
        *commands.data_files(Path("config"), f"share/{NAME}/config"),
        *commands.data_files(Path("urdf"), f"share/{NAME}/urdf"),
    ],
    # With colcon they come from rosdep, by package.xml, and some under other names.
    install_requires=requirements("library") if commands.for_pip() else [],
    extras_require={
        "ros": ros_wheels.run_requirements(),
        "web": requirements("web"),
        "bags": requirements("bags"),
        "test": requirements("test"),
        "dev": requirements("test") + requirements("lint"),
        "bench": requirements("bench"),
    },
    entry_points={"console_scripts": scripts},
    distclass=commands.RosDistribution,
    cmdclass={"build_py": commands.BuildPython, "build_ext": commands.BuildInterfaces},
    ext_modules=[],
    zip_safe=False,
)
