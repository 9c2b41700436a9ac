"""Convert between messages and arrays, and refuse the values that would poison a node."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, Twist, Vector3, Wrench
from numpy.typing import ArrayLike, NDArray
from sensor_msgs.msg import JointState

from robot_dynamics.errors import RobotDynamicsError, list_names, unknown_name
from robot_dynamics.model.model import Model

Array = NDArray[np.float64]

_BILLION = 1_000_000_000
_IDENTITY = np.eye(4)


class JointMap:
    """Matches the joints of a message to a robot's coordinates, by name."""

    def __init__(self, model: Model) -> None:
        self.names = [joint.name for joint in model.coordinates]
        self._index = {name: index for index, name in enumerate(self.names)}
        self._followers = {joint.name for joint in model.joints} - set(self.names)

    def read(
        self,
        names: Sequence[str],
        values: Sequence[float],
        field: str,
        fill: ArrayLike | None = None,
        skip_unknown: bool = False,
    ) -> Array:
        """Return a new array with one finite value for each coordinate.

        `field` names the values in errors. Joints left out, and all joints if `values` is empty,
        take their value from `fill`; with no `fill` that is an error. No names means all joints in
        order. Mimic, locked and fixed joints are passed over, and so are unknown ones on request,
        but a message must name at least one coordinate.
        """
        return self._finite(self._arrange(names, values, field, fill, skip_unknown), field)

    def read_measured(self, names: Sequence[str], values: Sequence[float], field: str) -> Array:
        """Return a field of a driver's state, with NaN for each coordinate that it doesn't measure.

        A driver leaves such a field empty, fills it with NaN, or doesn't name the joint.
        """
        result = self._arrange(names, values, field, math.nan, skip_unknown=True)
        if math.inf in map(abs, result.tolist()):
            self._finite(np.where(np.isnan(result), 0.0, result), field)
        return result

    def places(
        self, names: Sequence[str], field: str, skip_unknown: bool = False
    ) -> dict[int, int]:
        """Return the place in `names` of each coordinate that is there."""
        places: dict[int, int] = {}
        for place, name in enumerate(names):
            index = self._index.get(name)
            if index in places:
                raise RobotDynamicsError(f"{field} names the joint '{name}' twice.")
            if index is not None:
                places[index] = place
            elif not skip_unknown and name not in self._followers:
                raise RobotDynamicsError(f"{field}: {unknown_name('joint', name, self.names)}")
        if names and not places:
            raise RobotDynamicsError(
                f"{field} names only {list_names(names):.200}, and none of this robot's "
                f"coordinates: {list_names(self.names)}."
            )
        return places

    def write(
        self,
        position: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        effort: ArrayLike | None = None,
        stamp: int = 0,
    ) -> JointState:
        """Return a message of all coordinates. `stamp` is in nanoseconds."""
        message = JointState()
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(stamp), _BILLION)
        message.name = list(self.names)
        for field, values in (("position", position), ("velocity", velocity), ("effort", effort)):
            if values is not None:
                setattr(message, field, floats(values))
        return message

    def _arrange(
        self,
        names: Sequence[str],
        values: Sequence[float],
        field: str,
        fill: ArrayLike | None,
        skip_unknown: bool,
    ) -> Array:
        if len(values) == len(self.names) and (not names or names == self.names):
            return np.array(values, dtype=float)
        result = np.empty(len(self.names))
        result[:] = math.nan if fill is None else fill
        if not len(values) and fill is not None:
            self.places(names, field, skip_unknown)
            return result
        if len(values) != len(names or self.names):
            expected = f"{len(names)} names" if names else f"{len(self.names)} joints"
            raise RobotDynamicsError(f"{field} has {len(values)} values for {expected}.")
        places = self.places(names, field, skip_unknown)
        if fill is None and len(places) < len(self.names):
            missing = [name for index, name in enumerate(self.names) if index not in places]
            raise RobotDynamicsError(f"{field} lacks the joints {list_names(missing)}.")
        for index, place in places.items():
            result[index] = values[place]
        return result

    def _finite(self, values: Array, field: str) -> Array:
        if not all(map(math.isfinite, values.tolist())):
            index = int(np.argmin(np.isfinite(values)))
            raise RobotDynamicsError(f"{field} of joint '{self.names[index]}' is {values[index]}.")
        return values


def floats(values: ArrayLike) -> "array[float]":
    """Return the values, row by row, as a message's float64[] field takes them fastest."""
    return array("d", np.asarray(values, dtype=float).tobytes())


def from_stamp(stamp: Any) -> int:
    """Return a Time or Duration message in nanoseconds."""
    return stamp.sec * _BILLION + stamp.nanosec


def to_stamp(nanoseconds: int) -> Time:
    """Return the Time message."""
    seconds, rest = divmod(int(nanoseconds), _BILLION)
    return Time(sec=seconds, nanosec=rest)


def from_vector(vector: Vector3 | Point, field: str) -> Array:
    """Return (x, y, z), which must be finite."""
    return np.array(_checked((vector.x, vector.y, vector.z), field))


def from_pose(pose: Pose, field: str, position_only: bool = False) -> Array:
    """Return the 4x4 transform. The quaternion may have any length but zero."""
    transform = _IDENTITY.copy()
    transform[:3, 3] = from_vector(pose.position, f"{field}.position")
    if not position_only:
        transform[:3, :3] = from_quaternion(pose.orientation, f"{field}.orientation")
    return transform


def from_quaternion(quaternion: Quaternion, field: str) -> Array:
    """Return the rotation matrix. SciPy would take as long for this as the IK solution takes."""
    xyzw = _checked((quaternion.x, quaternion.y, quaternion.z, quaternion.w), field)
    largest = max(map(abs, xyzw))
    if largest < 1e-9:
        raise RobotDynamicsError(
            f"{field} is all zeros, which is no rotation. For none, set w = 1."
        )
    x, y, z, w = (part / largest for part in xyzw)
    rows = (
        (w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
    )
    return np.array(rows) / (w * w + x * x + y * y + z * z)


def to_pose(transform: Array) -> Pose:
    """Return the message for a 4x4 transform. SciPy would take ten times as long."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = np.asarray(transform[:3], dtype=float).tolist()
    multiples = (  # Row k is the quaternion times four times its part k. The longest is the surest.
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    )
    surest = multiples[max(range(4), key=lambda k: multiples[k][k])]
    qx, qy, qz, qw = (part / math.hypot(*surest) for part in surest)
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))


def from_twist(twist: Twist, field: str) -> Array:
    """Return (linear, angular) as six numbers."""
    linear = from_vector(twist.linear, f"{field}.linear")
    return np.concatenate((linear, from_vector(twist.angular, f"{field}.angular")))


def to_twist(values: Array) -> Twist:
    """Return the message for (linear, angular)."""
    return Twist(linear=to_vector(values[:3]), angular=to_vector(values[3:]))


def from_wrench(wrench: Wrench, field: str) -> Array:
    """Return (force, torque) as six numbers."""
    force = from_vector(wrench.force, f"{field}.force")
    return np.concatenate((force, from_vector(wrench.torque, f"{field}.torque")))


def to_wrench(values: Array) -> Wrench:
    """Return the message for (force, torque)."""
    return Wrench(force=to_vector(values[:3]), torque=to_vector(values[3:]))


def to_vector(values: Array) -> Vector3:
    """Return the message for (x, y, z)."""
    x, y, z = map(float, values)
    return Vector3(x=x, y=y, z=z)


def _checked(values: tuple[float, ...], field: str) -> tuple[float, ...]:
    if not all(map(math.isfinite, values)):
        raise RobotDynamicsError(f"{field} is {values}, which is not finite.")
    return values
