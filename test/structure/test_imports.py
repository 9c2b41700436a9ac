"""Imports point down the layers of docs/architecture.md, and only the nodes import ROS."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[2] / "robot_dynamics"
LAYERS = [
    ["errors"],
    ["geometry", "silence", "whole_files", "trust"],
    ["model", "codegen"],
    ["algorithms", "tables"],
    ["kernels"],
    ["collision"],
    ["differential"],
    ["ik"],
    ["compiled"],
    ["robot"],
    ["checks"],
    ["motion", "symbolic"],
    ["control"],
    ["simulation", "planning"],
    ["identification"],
    ["viz"],
    ["ros2_control"],
    ["nodes"],
    ["bringup"],
    ["cli"],
    ["__init__", "__main__"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
PRIVATE = re.compile(r"_[^_]\w*")
ROS = re.compile(r"rcl.*|launch.*|tf2.*|ament.*|rosidl.*|.*_(msgs|srvs|interfaces)")


def imports():
    """Yield each file's part of the package and a name that it imports, in a function or not."""
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_point_down():
    upward = {
        (part, name)
        for part, name in imports()
        if name.startswith("robot_dynamics.")
        and name != "robot_dynamics.__version__"
        and (other := name.split(".")[1]) != part
        and HEIGHT[other] >= HEIGHT[part]
    }
    assert upward == set()


def test_only_the_nodes_import_ros_and_the_bringup_its_launch_system():
    users = {
        (part, name.startswith("launch"))
        for part, name in imports()
        if ROS.fullmatch(name.split(".")[0])
    }
    assert users == {("nodes", False), ("bringup", True)}


def test_no_module_reaches_into_the_private_members_of_another():
    trees = {path: list(ast.walk(ast.parse(path.read_text()))) for path in PACKAGE.rglob("*.py")}
    defined = {path: set(definitions(nodes)) for path, nodes in trees.items()}
    ours = set().union(*defined.values())
    reached = {
        (path.name, node.attr)
        for path, nodes in trees.items()
        for node in nodes
        if isinstance(node, ast.Attribute)
        and PRIVATE.fullmatch(node.attr)
        and node.attr in ours - defined[path]
        and ast.unparse(node.value) not in ("self", "super()")
    }
    imported = {name for _, name in imports() if re.fullmatch(r"robot_dynamics.*\._[^_]\w*", name)}
    assert reached | imported == set()


def definitions(nodes):
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr


@pytest.mark.parametrize(
    "folder", sorted({path.parent for path in PACKAGE.rglob("*.py")}), ids=lambda path: path.name
)
def test_a_package_is_short_and_says_what_is_inside(folder):
    assert len(list(folder.glob("[!_]*.py"))) <= 13
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text()))


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import robot_dynamics.nodes.controller.__main__", ["numpy"]),
        ("import robot_dynamics; robot_dynamics.motion.plan_move", ["sympy"]),
        ("from robot_dynamics import *", ["scipy", "sympy", "matplotlib"]),
        ("import robot_dynamics.cli.launch, robot_dynamics.cli.simulate", ["sympy"]),
    ],
)
def test_an_import_loads_no_ros_and_nothing_heavy_that_it_does_not_need(statement, unwanted):
    script = (
        f"import sys; before = set(sys.modules); {statement}; print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "robot_dynamics" in loaded
    assert [name for name in loaded if name in unwanted or ROS.fullmatch(name)] == []
