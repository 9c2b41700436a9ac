"""ROS domains for the tests, and the marker `full_ros`."""

import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

# For `support`. pytest 6.2.5, which colcon runs on Ubuntu 22.04, has no `pythonpath` setting.
sys.path.insert(0, str(Path(__file__).resolve().parent))

MISSING = [name for name in ("control_msgs", "launch_ros", "tf2_ros") if not find_spec(name)]
# These can't even be imported then.
FULL_ROS_FILES = ["nodes/move_group/test_*.py", "nodes/planner/test_real_controller.py"]
collect_ignore_glob = FULL_ROS_FILES if MISSING else []


def pytest_configure(config):
    config.addinivalue_line("markers", "full_ros: needs packages that the ROS wheels lack")


def pytest_collection_modifyitems(config, items):
    if MISSING:
        left_out = [item for item in items if item.get_closest_marker("full_ros")]
        items[:] = [item for item in items if not item.get_closest_marker("full_ros")]
        config.hook.pytest_deselected(items=left_out)


def pytest_terminal_summary(terminalreporter):
    if MISSING:
        terminalreporter.write_line(
            f"The tests marked full_ros were left out: they need {', '.join(MISSING)}."
        )


def _system():
    from support.ros import RosSystem  # Skips the test where there is no ROS.

    with RosSystem() as system:
        yield system


@pytest.fixture
def ros():
    """A ROS domain for one test."""
    yield from _system()


@pytest.fixture(scope="module")
def module_ros():
    """A ROS domain that the tests of one file share."""
    yield from _system()
