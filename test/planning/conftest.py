"""The awkward tree that the planning tests share."""

import pytest
from support.scenes_made_up import awkward_urdf

from robot_dynamics import Robot
from robot_dynamics.planning import CollisionChecker


@pytest.fixture(scope="session")
def awkward_text(tmp_path_factory):
    return awkward_urdf(tmp_path_factory.mktemp("meshes"))


@pytest.fixture(scope="session")
def awkward(awkward_text):
    """Its checker, with no scene."""
    return CollisionChecker(Robot.from_urdf(awkward_text, tip="link7"))
