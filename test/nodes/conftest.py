import pytest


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
