"""The quick ways into the kernels behave as plain methods do."""

import inspect
import pickle
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robot_dynamics import Robot, RobotDynamicsError

Q = np.array([0.3, -0.4])


@pytest.fixture(scope="module", params=["c", "python"])
def robot(request):
    robot = Robot.load("two_link", backend=request.param)
    robot.forward_kinematics(Q), robot.inverse_dynamics(Q, Q, Q)
    return robot


def test_a_method_can_be_read_pickled_patched_and_overridden(robot):
    method = robot.forward_kinematics
    assert str(inspect.signature(method)).startswith("(q")
    assert "pose" in method.__doc__
    assert_array_equal(pickle.loads(pickle.dumps(method))(Q), method(q=Q))
    with mock.patch.object(Robot, "forward_kinematics", return_value=7):
        assert robot.forward_kinematics(Q) == 7

    class Lifted(Robot):
        def forward_kinematics(self, q, frame=None):
            return super().forward_kinematics(q) + 1

    assert_allclose(Lifted.load("two_link").forward_kinematics(Q), method(Q) + 1)


def test_each_robot_keeps_its_own_load(robot):
    weightless = robot.with_gravity([0, 0, 0])
    for _ in range(2):
        assert not weightless.inverse_dynamics(Q, 0 * Q, 0 * Q).any()
        assert robot.inverse_dynamics(Q, 0 * Q, 0 * Q).all()


@pytest.mark.parametrize("method", ["inverse_dynamics", "forward_dynamics"])
@pytest.mark.parametrize("batch", [(), (3,), (2, 151)])
def test_out_takes_the_result_whatever_its_layout(robot, method, batch):
    call = getattr(robot, method)
    q, qd, third = np.random.default_rng(0).normal(size=(3, *batch, 2))
    expected = call(q, qd, third)
    for out in (np.empty(q.shape), np.empty(q.shape, order="F"), np.empty((*batch, 4))[..., ::2]):
        assert call(q, qd, third, out=out) is out
        assert_allclose(out, expected, rtol=1e-12)
    assert_allclose(call(q, qd, third, out=third), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "out", [np.empty(3), np.empty(2, np.float32), [0.0, 0.0], np.broadcast_to(0.0, 2)]
)
def test_an_unfit_out_is_refused(robot, out):
    with pytest.raises(RobotDynamicsError, match=r"out must be a float64 array of shape \(2,\)"):
        robot.inverse_dynamics(Q, Q, Q, out=out)
