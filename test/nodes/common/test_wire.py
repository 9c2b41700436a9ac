"""The loops' own reading and writing of JointState, against rclpy's."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from robot_dynamics import Robot, RobotDynamicsError
from robot_dynamics.nodes.common.messages import JointMap, to_stamp
from robot_dynamics.nodes.common.wire import StateWriter, decode


def test_every_alignment_is_read():
    for length, *counts in itertools.product(range(9), *[(0, 1, 2)] * 4):
        names, *values = (
            ["é" * k + "x" * length for k in range(counts[0])],
            *map(range, counts[1:]),
        )
        values = [[k + 0.5 + place for k in row] for place, row in enumerate(values)]
        message = JointState(name=names, position=values[0], velocity=values[1], effort=values[2])
        message.header.stamp, message.header.frame_id = to_stamp(2**60 + 5), "f" * length
        found = decode(serialize_message(message))
        assert found[:3] == (2**60 + 5, "f" * length, names)
        assert [list(row) for row in found[3:]] == values


def test_big_endian_is_read_too_and_a_cut_message_is_refused():
    stamp, no_text, none = b"\0\0\0\2\0\0\0\3", b"\0\0\0\1\0\0\0\0", bytes(4)
    assert decode(none + stamp + no_text + none * 4).stamp == 2_000_000_003
    with pytest.raises(RobotDynamicsError, match="can't be decoded"):
        decode(serialize_message(JointState(position=[1.0, 2.0]))[:36])


@pytest.mark.parametrize("fields", [("effort",), ("position", "velocity", "effort")])
def test_what_is_written_is_the_ordinary_message(fields):
    sent, joints = [], JointMap(Robot.load("ur5").model)
    writer = StateWriter(SimpleNamespace(publish=sent.append), joints, *fields)
    for stamp, frame_id in (10**18 + 7, ""), (8, "run"), (9, "run"):
        values = np.random.default_rng(stamp).normal(size=(len(fields), 6))
        writer.publish(stamp, *values, frame_id=frame_id)
        expected = joints.write(**dict(zip(fields, values, strict=True)), stamp=stamp)
        expected.header.frame_id = frame_id
        assert deserialize_message(sent[-1], JointState) == expected
