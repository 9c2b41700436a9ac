"""Robots that a release pickled load whole. The folder is named after that release's commit."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from robot_dynamics import Robot

STORED = Path(__file__).with_name("stored") / "98581c7"
MADE_AS = {
    "two_link": lambda: Robot.load("two_link"),
    "ur5_loaded": lambda: Robot.load("ur5").with_payload(2, (0, 0, 0.1)).with_gravity((0, 1, -9)),
    "gripper_arm": lambda: Robot.load("gripper_arm"),
}


@pytest.mark.parametrize("name", MADE_AS)
def test_a_stored_robot_is_the_robot_that_was_stored(name):
    stored, fresh = pickle.loads((STORED / f"{name}.pickle").read_bytes()), MADE_AS[name]()
    assert (stored.joint_names, stored.tip) == (fresh.joint_names, fresh.tip)
    np.testing.assert_array_equal(stored.upper_limits, fresh.upper_limits)
    np.testing.assert_array_equal(stored.gravity, fresh.gravity)
    q, qd, qdd = np.random.default_rng(0).uniform(0.01, 0.03, (3, fresh.dof))
    pose = fresh.forward_kinematics(q)
    np.testing.assert_allclose(stored.forward_kinematics(q), pose, atol=1e-12)
    np.testing.assert_allclose(
        stored.inverse_dynamics(q, qd, qdd), fresh.inverse_dynamics(q, qd, qdd), atol=1e-10
    )
    assert stored.inverse_kinematics(pose, q)
    assert Robot.from_urdf(stored.to_urdf()).joint_names == fresh.joint_names
