import pytest
from support.recordings import altered

from robot_dynamics import Robot


@pytest.fixture(scope="session")
def arm():
    return Robot.load("ur5")


@pytest.fixture(scope="session")
def real(arm):
    return altered(arm, seed=1)


@pytest.fixture(scope="session")
def small():
    return Robot.load("two_link")


@pytest.fixture(scope="session")
def small_real(small):
    return altered(small, seed=1)
