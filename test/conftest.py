"""Tests marked `full_ros` need packages that an install of ROS 2 has and the wheels lack."""

from importlib.util import find_spec

MISSING = [name for name in ("control_msgs", "launch_ros", "tf2_ros") if not find_spec(name)]


def pytest_configure(config):
    config.addinivalue_line("markers", f"full_ros: {__doc__}")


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
