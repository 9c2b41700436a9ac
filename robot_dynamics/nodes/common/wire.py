"""JointState as bytes, for the two loops. rclpy's message objects would cost half of a cycle.

The bytes are little-endian CDR, in which each number is aligned to its size after a header of four.
"""

import struct
from contextlib import suppress
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.messages import Array, JointMap, from_stamp

_LITTLE_ENDIAN = b"\x00\x01"
_HEADER = 4
_STAMP, _COUNT = struct.Struct("<iI"), struct.Struct("<I")
_TEXTS = _HEADER + _STAMP.size
_MOST_LAYOUTS = 32
_BILLION = 1_000_000_000
_DOUBLE = np.dtype("<f8")
_EMPTY = np.empty(0)


class Fields(NamedTuple):
    """What a JointState holds, with the stamp in nanoseconds. None of it may be changed."""

    stamp: int
    frame_id: str
    name: list[str]
    position: Any
    velocity: Any
    effort: Any


def decode(data: bytes) -> Fields:
    """Return the fields of a message that was taken raw. Any other encoding is left to rclpy."""
    if data.startswith(_LITTLE_ENDIAN):
        with suppress(struct.error, ValueError):
            return _parse(data)
    try:
        message = deserialize_message(data, JointState)
    except (RuntimeError, UnicodeError) as error:
        raise RobotDynamicsError(f"it can't be decoded: {error}") from None
    values = message.position, message.velocity, message.effort
    return Fields(from_stamp(message.header.stamp), message.header.frame_id, message.name, *values)


class StateWriter:
    """Publishes all coordinates, by filling in the numbers of a message that rclpy has encoded."""

    def __init__(self, publisher: Any, joints: JointMap, *fields: str) -> None:
        self._publisher, self._joints, self._written = publisher, joints, fields
        self._encode("")

    def publish(self, stamp: int, *values: Array, frame_id: str = "") -> None:
        """Send a value for each of the fields."""
        if frame_id != self._frame_id:
            self._encode(frame_id)
        _STAMP.pack_into(self._data, _HEADER, *divmod(stamp, _BILLION))
        for view, value in zip(self._views, values, strict=True):
            view[:] = value
        send(self._publisher, bytes(self._data))

    def _encode(self, frame_id: str) -> None:
        zeros = dict.fromkeys(self._written, np.zeros(len(self._joints.names)))
        message = self._joints.write(**zeros, stamp=0)
        message.header.frame_id = self._frame_id = frame_id
        self._data = bytearray(serialize_message(message))
        parsed = _parse(self._data)
        self._views = [getattr(parsed, field) for field in self._written]


def send(publisher: Any, message: Any) -> None:
    """Publish one message of a stream. That can time out on a busy machine, and is no fault."""
    with suppress(rclpy_implementation.RCLError):
        publisher.publish(message)


def _parse(data: bytes | bytearray) -> Fields:
    seconds, nanoseconds = _STAMP.unpack_from(data, _HEADER)
    stamp, known = seconds * _BILLION + nanoseconds, _layouts.get(len(data))
    if known is None or not known.fits(data):
        if len(_layouts) >= _MOST_LAYOUTS:
            _layouts.clear()
        known = _layouts[len(data)] = _Layout.of(data)
    arrays = (np.frombuffer(data, _DOUBLE, n, at) if n else _EMPTY for n, at in known.arrays)
    return Fields(stamp, known.frame_id, known.names, *arrays)


class _Layout(NamedTuple):
    """What the messages of one stream share: all but the stamp and the numbers."""

    frame_id: str
    names: list[str]
    arrays: list[tuple[int, int]]
    """The length of each, and where it begins."""
    marks: list[tuple[bytes, int]]
    """The bytes from which all that was read, and where they are."""

    @classmethod
    def of(cls, data: bytes | bytearray) -> "_Layout":
        frame_id, at = _text(data, _TEXTS)
        (count,), at = _COUNT.unpack_from(data, at), at + _COUNT.size
        names, arrays = [], []
        for _ in range(count):
            name, at = _text(data, at)
            names.append(name)
        marks = [(bytes(data[_TEXTS:at]), _TEXTS)]
        for _ in range(3):
            (count,) = _COUNT.unpack_from(data, at)
            marks.append((_COUNT.pack(count), at))
            at += _COUNT.size
            at += (_HEADER - at) % _DOUBLE.itemsize if count else 0
            arrays.append((count, at))
            at += count * _DOUBLE.itemsize
        return cls(frame_id, names, arrays, marks)

    def fits(self, data: bytes | bytearray) -> bool:
        return all(starmap(data.startswith, self.marks))


_layouts: dict[int, _Layout] = {}
"""By the length of the message."""


def _text(data: bytes | bytearray, at: int) -> tuple[str, int]:
    """Return a string, which ends in a zero, and where the next count is."""
    end = at + _COUNT.size + _COUNT.unpack_from(data, at)[0]
    return data[at + _COUNT.size : end - 1].decode(), end + -end % _COUNT.size
