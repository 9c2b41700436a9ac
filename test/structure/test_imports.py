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
    ["geometry"],
    ["model", "codegen"],
    ["algorithms"],
    ["kernels"],
    ["ik"],
    ["robot"],
    ["checks"],
    ["motion", "symbolic"],
    ["control"],
    ["simulation"],
    ["viz"],
    ["bringup"],
    ["nodes"],
    ["cli"],
    ["__init__", "__main__"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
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


def is_a_declaration(name):
    """The bring-up checks parameters against the nodes' declarations, which import no ROS."""
    return re.match(r"robot_dynamics\.nodes\.(\w*parameters|READY_PIPE)\b", name)


def test_imports_point_down():
    upward = {
        (part, name)
        for part, name in imports()
        if name.startswith("robot_dynamics.")
        and name != "robot_dynamics.__version__"
        and (other := name.split(".")[1]) != part
        and HEIGHT[other] >= HEIGHT[part]
        and not (part == "bringup" and is_a_declaration(name))
    }
    assert upward == set()


def test_only_the_nodes_import_ros():
    assert {part for part, name in imports() if ROS.fullmatch(name.split(".")[0])} == {"nodes"}


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import robot_dynamics", ["scipy", "sympy", "matplotlib"]),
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
