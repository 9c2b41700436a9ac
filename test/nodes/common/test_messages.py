import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import Pose, Quaternion
from scipy.spatial.transform import Rotation

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common import messages
from robot_dynamics.robot import Robot

URDF = """<robot name="r"><link name="0"/><link name="1"/><link name="2"/><link name="3"/>
<joint name="a" type="continuous"><parent link="0"/><child link="1"/></joint>
<joint name="b" type="continuous"><parent link="1"/><child link="2"/></joint>
<joint name="m" type="continuous"><parent link="2"/><child link="3"/><mimic joint="b"/></joint>
</robot>"""


@pytest.fixture(scope="module")
def joints():
    return messages.JointMap(Robot.from_urdf(URDF).model)


@pytest.mark.parametrize(
    ("names", "values", "options", "expected"),
    [
        (["b", "a"], [0.2, 0.1], {}, [0.1, 0.2]),
        ([], [0.1, 0.2], {}, [0.1, 0.2]),
        (["a", "m", "b"], [0.1, 9.0, 0.2], {}, [0.1, 0.2]),
        (["b"], [0.2], {"fill": [5, 6]}, [5, 0.2]),
        (["a", "b"], [], {"fill": 0}, [0, 0]),
        (["wheel", "b"], [math.nan, 0.2], {"fill": [5, 6], "skip_unknown": True}, [5, 0.2]),
    ],
)
def test_joints_match_by_name(joints, names, values, options, expected):
    assert joints.read(names, values, "position", **options).tolist() == expected


@pytest.mark.parametrize(
    ("names", "values", "options", "cause"),
    [
        (["a", "b"], [0.0, math.nan], {}, "position of joint 'b' is nan"),
        (["b", "a"], [0.0, math.inf], {}, "position of joint 'a' is inf"),
        (["a", "b"], [0.0], {"fill": 0}, "1 values for 2 names"),
        ([], [0.0], {"fill": 0}, "1 values for 2 joints"),
        (["a", "b"], [], {}, "0 values for 2 names"),
        (["a"], [0.0], {}, "lacks the joints b"),
        (["a", "a"], [0.0, 0.0], {"fill": 0}, "'a' twice"),
        (["a", "c"], [0.0, 0.0], {"fill": 0}, "unknown joint 'c'.*a, b"),
        (["m"], [0.0], {"fill": 0}, "none of this robot's coordinates"),
        (["x"], [0.0], {"fill": 0, "skip_unknown": True}, "none of this robot's coordinates"),
    ],
)
def test_bad_joints_name_the_cause(joints, names, values, options, cause):
    with pytest.raises(RobotDynamicsError, match=cause):
        joints.read(names, values, "position", **options)


def test_stamps_keep_every_nanosecond_and_integers_become_floats(joints):
    stamp = 1_797_981_449_641_699_033
    message = joints.write(np.array([[1, 7], [2, 7]])[:, 0], stamp=stamp)
    assert repr(list(message.position)) == "[1.0, 2.0]"
    assert messages.from_stamp(message.header.stamp) == stamp


@pytest.mark.parametrize("part", [0.707, -0.707, 1e300])
def test_a_quaternion_of_any_length_and_sign_is_the_same_turn(part):
    transform = messages.from_pose(Pose(orientation=Quaternion(y=part, w=part)), "pose")
    np.testing.assert_allclose(transform[:3, :3], [[0, 0, 1], [0, 1, 0], [-1, 0, 0]], atol=1e-15)


def test_poses_survive_the_round_trip():
    from scipy.spatial.transform import Rotation

    half_turns = Rotation.from_rotvec(np.pi * np.array([*np.eye(3), [0.6, 0, -0.8]]))
    for rotation in (*Rotation.random(50, 0).as_matrix(), *half_turns.as_matrix(), np.eye(3)):
        transform = np.block([[rotation, np.array([[1], [-2], [3]])], [0, 0, 0, 1]])
        again = messages.from_pose(messages.to_pose(transform), "pose")
        np.testing.assert_allclose(again, transform, atol=1e-14)


def test_a_general_quaternion_means_what_it_does_to_scipy():
    x, y, z, w = 0.3, -1.1, 0.7, 1.9
    rotation = messages.from_quaternion(Quaternion(x=x, y=y, z=z, w=w), "orientation")
    assert rotation == pytest.approx(Rotation.from_quat([x, y, z, w]).as_matrix(), abs=1e-15)
