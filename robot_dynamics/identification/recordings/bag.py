"""Read joint states from a rosbag2, in SQLite or MCAP, by the `rosbags` library."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.identification.recordings.stretches import Samples
from robot_dynamics.robot import Robot

_SUFFIXES = (".db3", ".mcap")
_JOINT_STATE = "sensor_msgs/msg/JointState"
_ROWS_AT_A_TIME = 10_000


def is_bag(path: str | os.PathLike[str]) -> bool:
    """Return whether the path is a bag's folder or one of its files."""
    return Path(path).suffix in _SUFFIXES or (
        bool(path) and os.path.isdir(os.path.expanduser(path))
    )


def bag_blocks(robot: Robot, path: str | os.PathLike[str], topic: str | None) -> Iterator[Samples]:
    """Yield the samples of the messages that have a position and an effort for every joint."""
    try:
        rows = _rows(robot.joint_names, _joint_states(Path(os.path.expanduser(path)), topic))
        while block := list(islice(rows, _ROWS_AT_A_TIME)):
            yield Samples(*map(np.array, zip(*block, strict=True)))
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"{os.fspath(path)}: {error}") from None


def _joint_states(path: Path, topic: str | None) -> Iterator[tuple[int, Any]]:
    """Yield each message with the nanosecond at which it was received."""
    try:
        from rosbags.rosbag2 import Reader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise RobotDynamicsError(
            "reading a bag needs the rosbags library: pip install rosbags"
        ) from None
    if path.is_dir() and not (path / "metadata.yaml").exists():
        raise RobotDynamicsError("a bag's folder has a metadata.yaml. Give the .db3 or .mcap file.")
    types = get_typestore(Stores.LATEST)
    try:
        with Reader(path) as reader:
            connections = [each for each in reader.connections if each.msgtype == _JOINT_STATE]
            chosen = _topic(sorted({each.topic for each in connections}), topic)
            for _, received, raw in reader.messages([c for c in connections if c.topic == chosen]):
                yield received, types.deserialize_cdr(raw, _JOINT_STATE)
    except RobotDynamicsError:
        raise
    except Exception as error:  # A damaged bag raises whatever its storage's library does.
        raise RobotDynamicsError(f"the bag can't be read: {error or repr(error)}") from error


def _topic(topics: list[str], given: str | None) -> str:
    if not topics:
        raise RobotDynamicsError(f"the bag has no topic of the type {_JOINT_STATE}.")
    if given is not None:
        if (name := f"/{given}".replace("//", "/")) not in topics:
            raise RobotDynamicsError(unknown_name("topic of joint states", given, topics))
        return name
    likely = [name for name in topics if name.endswith("/joint_states")] or topics
    if len(likely) > 1:
        raise RobotDynamicsError(
            f"choose a topic (--topic on the command line): {list_names(topics)}."
        )
    return likely[0]


def _rows(joints: list[str], messages: Iterator[tuple[int, Any]]) -> Iterator[tuple[Any, ...]]:
    """Other publishers on the topic, such as a gripper's, are passed over."""
    named: set[str] = set()
    order: list[int] | None = None
    last_names, count = None, 0
    for received, message in messages:
        if (names := message.name) != last_names:
            named.update(last_names := names)
            order = list(map(names.index, joints)) if set(joints) <= set(names) else None
        if order is not None and len(message.position) == len(message.effort) == len(names):
            stamp, count = message.header.stamp, count + 1
            t = stamp.sec + 1e-9 * stamp.nanosec or 1e-9 * received
            yield t, message.position[order], message.effort[order]
    if missing := [joint for joint in joints if joint not in named]:
        raise RobotDynamicsError(
            f"no message names {list_names(missing)}; they name {list_names(sorted(named))}. "
            "Lock the joints that were not recorded."
        )
    if not count:
        raise RobotDynamicsError("no message has a position and an effort for every joint.")
