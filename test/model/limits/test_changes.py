"""`with_limits`, and soft limits."""

import pickle
from math import inf, nan

import numpy as np
import pytest
from support.models import close, inertial, part, urdf

from robot_dynamics import IKStatus, Robot, RobotDynamicsError, simulate

HARD = '<axis xyz="0 0 1"/><limit lower="-2" upper="2" effort="100" velocity="50"/>'
SOFT = '<safety_controller soft_lower_limit="-1" soft_upper_limit="1" k_velocity="10"/>'


def arm(safety=SOFT, **options):
    text = urdf(
        part("a", "base", "revolute", HARD + safety, inertial(1, "1 0 0")),
        part("end", "a", "fixed", '<origin xyz="1 0 0"/>'),
    )
    return Robot.from_urdf(text, backend="python", **options)


def test_a_copy_has_the_new_limits_and_the_same_load():
    robot = Robot.load("two_link", backend="python").with_payload(2).with_gravity([0, -3, 0])
    limited = robot.with_limits(velocity=2, lower=[-1, -inf], jerk={"elbow": 5}, effort=np.ones(2))
    for copy in (limited, pickle.loads(pickle.dumps(limited))):
        close(copy.velocity_limits, [2, 2])
        close(copy.lower_limits, [-1, -inf])
        close(copy.jerk_limits, [inf, 5])
        close(copy.effort_limits, [1, 1])
        close(copy.gravity_torque([0.1, 0.2]), robot.gravity_torque([0.1, 0.2]))
    close(robot.velocity_limits, [inf, inf])
    close(limited.with_limits(velocity=inf).velocity_limits, [inf, inf])
    close(Robot.from_urdf(limited.to_urdf()).lower_limits, [-1, -inf])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"velocity": 0}, "above zero"),
        ({"acceleration": -1}, "above zero"),
        ({"jerk": nan}, "must be numbers"),
        ({"effort": "3"}, "must be numbers"),
        ({"effort": [1, [2]]}, "must be numbers"),
        ({"velocity": [1, 2]}, r"shape \(2,\)"),
        ({"lower": 2}, "must be below"),
        ({"upper": {"b_joint": 1}}, "unknown joint 'b_joint'"),
    ],
)
def test_a_wrong_limit_is_refused(given, words):
    with pytest.raises(RobotDynamicsError, match=words):
        arm().with_limits(**given)


def test_ik_keeps_to_soft_limits_only_on_request_and_to_new_limits_always():
    target = arm().forward_kinematics([1.8])
    assert arm().inverse_kinematics(target).status is IKStatus.SOLVED
    for robot in (arm(soft_limits=True), arm().with_limits(upper=1)):
        assert robot.inverse_kinematics(target).status is IKStatus.OUTSIDE_LIMITS


def test_the_simulators_stops_stay_at_the_hard_limits():
    robot = arm(soft_limits=True).with_gravity([-9, 1, 0])
    close(simulate(robot, [0.9], duration=1, dt=5e-3).q.max(), 2, 1e-9)
    close(simulate(robot, [1.5], duration=0.01, dt=5e-3).q[0], [1.5])


def test_soft_limits_outlast_a_new_range_and_a_round_trip():
    robot = arm(soft_limits=True).with_limits(lower=-0.5, upper=3)
    for copy in (robot, Robot.from_urdf(robot.to_urdf())):
        assert (*copy.lower_limits, *copy.upper_limits) == (-0.5, 1)
        assert copy.model.joints[0].stops == (-0.5, 3)
    with pytest.raises(RobotDynamicsError, match="leave nothing"):
        robot.with_limits(lower=2)


@pytest.mark.parametrize(
    ("attributes", "ends"),
    [
        ('k_velocity="1"', (-2, 2)),
        ('soft_lower_limit="0" soft_upper_limit="0"', (-2, 2)),
        ('soft_upper_limit="1"', (-2, 1)),
        ('soft_lower_limit="-9" soft_upper_limit="9"', (-2, 2)),
    ],
)
def test_soft_limits_that_say_less_narrow_less(attributes, ends):
    robot = arm(f"<safety_controller {attributes}/>", soft_limits=True)
    assert (*robot.lower_limits, *robot.upper_limits) == ends
