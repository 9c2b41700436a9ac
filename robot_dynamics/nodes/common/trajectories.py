"""Convert between JointTrajectory messages and points. A whole message is checked as it is read."""

import math
from collections.abc import Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_dynamics.control.goal import Outcome, Refusal
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.messages import Array, JointMap, floats, from_stamp, to_stamp

_FIELDS = ("positions", "velocities", "accelerations", "effort")


def read_trajectory(
    joints: JointMap, message: JointTrajectory, may_lack_positions: bool = False
) -> Waypoints:
    """Return the points as they are given, in the robot's order. `completed` fills in the rest."""
    places = _places(joints, message.joint_names)
    if not message.points:
        raise RobotDynamicsError("the trajectory has no points.")
    for k, point in enumerate(message.points):
        has_rates = len(point.velocities) or len(point.accelerations)
        if not len(point.positions) and not (may_lack_positions and has_rates):
            raise RobotDynamicsError(f"point {k} has no positions.")
    times = np.array([from_stamp(point.time_from_start) for point in message.points]) * 1e-9
    named = np.isin(np.arange(len(joints.names)), list(places))

    def column(field: str) -> Array | None:
        given = _rows(message, field)
        if given is None:
            return None
        values = np.zeros((len(times), len(named)))
        values[:, list(places)] = given[:, list(places.values())]
        return values

    positions, velocities, accelerations, efforts = map(column, _FIELDS)
    if positions is None:
        positions = np.full((len(times), len(named)), math.nan)
    return Waypoints(times, positions, velocities, accelerations, efforts, named)


def write_trajectory(joints: JointMap, points: Waypoints, stamp: int = 0) -> JointTrajectory:
    """Return the message for complete points, with the joints that they name. `stamp` is in ns."""
    named = np.ones(len(joints.names), dtype=bool) if points.named is None else points.named
    columns = points.positions, points.velocities, points.accelerations, points.efforts
    given = {f: x[:, named] for f, x in zip(_FIELDS, columns, strict=True) if x is not None}
    message = JointTrajectory(joint_names=np.array(joints.names)[named].tolist())
    message.header.stamp = to_stamp(stamp)
    message.points = [JointTrajectoryPoint() for _ in points.times]
    for point, t in zip(message.points, points.times.tolist(), strict=True):
        point.time_from_start = to_duration(t)
    for field, values in given.items():
        flat, width = floats(values), values.shape[1]
        for k, point in enumerate(message.points):
            setattr(point, field, flat[k * width : (k + 1) * width])
    return message


def to_duration(seconds: float) -> Duration:
    """Return the Duration message."""
    whole, rest = divmod(round(seconds * 1e9), 1_000_000_000)
    return Duration(sec=whole, nanosec=rest)


def _places(joints: JointMap, names: Sequence[str]) -> dict[int, int]:
    if not names:
        raise Refusal(Outcome.INVALID_JOINTS, "joint_names is empty.")
    try:
        return joints.places(names, "joint_names")
    except RobotDynamicsError as error:
        raise Refusal(Outcome.INVALID_JOINTS, str(error)) from None


def _rows(message: JointTrajectory, field: str) -> Array | None:
    """Return a field of every point, NaN where a point leaves it empty, or None if all do."""
    rows, count = [getattr(point, field) for point in message.points], len(message.joint_names)
    if not any(map(len, rows)):
        return None
    values = np.full((len(rows), count), math.nan)
    for k, row in enumerate(rows):
        if len(row) not in (0, count):
            raise RobotDynamicsError(f"point {k} has {len(row)} {field} for {count} joints.")
        if not all(map(math.isfinite, row)):
            raise RobotDynamicsError(f"point {k} has the {field} {list(row)}.")
        if len(row):
            values[k] = row
    return values
