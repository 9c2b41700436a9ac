"""The regressor and the derivatives of the dynamics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.random_robots import AWKWARD_URDF, random_tree_urdf, random_urdf

from robot_dynamics import Robot, RobotDynamicsError

SLIDER = """<robot name="slider"><link name="base"/><link name="cart"/>
<joint name="rail" type="prismatic"><parent link="base"/><child link="cart"/>
<limit lower="-1" upper="1" effort="1" velocity="1"/></joint></robot>"""


def states(robot, *batch):
    return np.random.default_rng(0).uniform(-2, 2, (3, *batch, robot.dof))


def by_differences(function, state, step=1e-6):
    for nudged in np.eye(3):
        nudges = step * nudged[:, None, None] * np.eye(state.shape[1])
        ahead, behind = (function(*(state[:, None] + sign * nudges)) for sign in (1, -1))
        yield (ahead - behind).T / (2 * step)


@pytest.mark.parametrize(("seed", "backend"), [(0, "c"), (1, "python"), (2, "python")])
def test_against_pinocchio(seed, backend):
    pin = pytest.importorskip("pinocchio")
    urdf = random_urdf(seed, ["revolute", "prismatic", "fixed", "revolute", "revolute"], 0.3)
    robot, model = Robot.from_urdf(urdf, backend=backend), pin.buildModelFromXML(urdf)
    order = [model.getJointId(name) - 1 for name in robot.joint_names]
    state = states(robot)
    theirs = (model, model.createData(), *state[:, np.argsort(order)])
    for ours, reference in (
        (robot.inverse_dynamics_derivatives, pin.computeRNEADerivatives),
        (robot.forward_dynamics_derivatives, pin.computeABADerivatives),
    ):
        assert_allclose(ours(*state), np.array(reference(*theirs))[:, order][..., order], atol=1e-9)
    expected = pin.computeJointTorqueRegressor(*theirs).reshape(4, 4, 10)[order][:, order]
    assert_allclose(robot.regressor(*state)[:, :40], expected.reshape(4, 40), atol=1e-9)
    inertias = [model.inertias[k + 1].toDynamicParameters() for k in order]
    assert_allclose(robot.parameters[:40], np.ravel(inertias), atol=1e-9)


@pytest.mark.parametrize(
    "robot",
    [
        Robot.from_urdf(AWKWARD_URDF, backend="python").with_payload(2, (0.1, 0.2, 0.3)),
        Robot.from_urdf(random_tree_urdf(3), backend="python").with_gravity((1, 2, 3)),
        Robot.load("gripper_arm", backend="python"),
        Robot.load("puma560", backend="python"),
        Robot.load("one_link", backend="python"),
    ],
    ids=["payload", "tree", "mimic", "armature", "one joint"],
)
def test_they_agree_with_the_dynamics(robot):
    batch = states(robot, 2, 3)
    torques = robot.regressor(*batch) @ robot.parameters
    assert_allclose(torques, robot.inverse_dynamics(*batch), atol=1e-10)
    for exact, function in (
        (robot.inverse_dynamics_derivatives, robot.inverse_dynamics),
        (robot.forward_dynamics_derivatives, robot.forward_dynamics),
    ):
        for ours, rough in zip(
            exact(*batch), by_differences(function, batch[:, 1, 2]), strict=True
        ):
            assert_allclose(ours[1, 2], rough, atol=1e-6 * max(1, np.abs(rough).max()))


def test_only_the_regressor_needs_no_masses():
    robot = Robot.from_urdf(SLIDER, backend="python")
    assert robot.regressor([0], [0], [2]).tolist() == [[2, *[0] * 9, 2]]
    assert not robot.parameters.any()
    with pytest.raises(RobotDynamicsError, match="needs masses"):
        robot.forward_dynamics_derivatives([0], [0], [2])
