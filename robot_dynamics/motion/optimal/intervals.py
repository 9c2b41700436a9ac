"""Measure stretches of a path: their arc length, their tangents, and how like a cubic they are."""

from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.scalar import Scalar, all_of, clip, maximum, minimum, sqrt, where
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector
from robot_dynamics.motion.trajectory import Trajectory

MOST_PARTS = 32
NEGLIGIBLE = 1e-11
_TURN = 0.08
"""The angle through which the tangent turns in a part."""
_DEVIATION = 1e-7
_AT_REST = 1e-4
"""Below this share of an interval's mean velocity, the velocity at its end gives no tangent."""
_START_MIDDLE_END = np.array([[1.0, 0.5, 0.0], [0.0, 0.5, 1.0]])


class Intervals(NamedTuple):
    """`times` and `tangents` have both ends of each interval."""

    times: FloatArray
    lengths: FloatArray
    start: FloatArray
    chords: FloatArray
    tangents: FloatArray

    def chosen(self, columns: NDArray[Any]) -> "Intervals":
        """Return some of the intervals."""
        return Intervals(*(part[..., columns] for part in self))


def measured(
    trajectory: Trajectory, times: FloatArray, backend: str
) -> tuple[Intervals, FloatArray]:
    """Return the intervals, a negligible one with length 0, and the parts that each needs."""
    q, qd, _ = trajectory.sample(times.T @ _START_MIDDLE_END)
    qd = qd[:, ::2]
    if not np.isfinite(q.sum() + qd.sum()):
        raise RobotDynamicsError("the trajectory has positions or velocities that are not finite.")
    measure = _kernel(q.shape[-1], backend).call
    lengths, chords, tangents, parts = measure(q, qd, times[1] - times[0])
    return Intervals(times, lengths, q[:, 0].T, chords.T, tangents.transpose(1, 2, 0)), parts


@cache
def _kernel(dof: int, backend: str) -> Kernel:
    inputs = Input("q", (3, dof)), Input("qd", (2, dof)), Input("span", ())
    return Kernel(_measure, inputs, backend)


def _measure(q: Matrix, qd: Matrix, span: Scalar) -> tuple[Any, ...]:
    """Return the length, the chord, the tangents and the parts."""
    chord, halfway = q[2] - q[0], q[1] - q[0]
    distance, speeds = _norm(chord), vector(map(_norm, qd))
    per_distance = 1 / maximum(distance, 1e-100)
    along, resting = chord * per_distance, [x * span <= _AT_REST * distance for x in speeds]
    ahead = [rate * (1 / maximum(speed, 1e-100)) for rate, speed in zip(qd, speeds, strict=True)]
    # An end that is at rest gets the tangent of the circle through both ends.
    mirrored = [along * (2 * (other @ along)) - other for other in ahead[::-1]]
    tangents = vector(map(where, resting, mirrored, ahead))
    first, last = tangents - along
    length = distance * (1 + (2 * (first @ first + last @ last) - first @ last) / 30)

    # How far the trajectory is from the cubic at half time.
    share = clip((halfway @ along) * per_distance, 0, 1)
    across = distance * share * (1 - share)
    on_cubic = chord * share + first * (across * (1 - share)) - last * (across * share)
    deviation, turn = _norm(halfway - on_cubic), _norm(first) + _norm(last)
    parts = minimum(maximum(turn / _TURN, sqrt(sqrt(deviation / _DEVIATION))), MOST_PARTS)
    parts = where(all_of(resting), MOST_PARTS, parts)
    extent = maximum(distance + deviation, maximum(*speeds) * span)
    matters = extent > NEGLIGIBLE * reduce(maximum, abs(q[0]), 1)
    return length * matters, chord, tangents, parts * matters


def _norm(a: Vector) -> Scalar:
    return sqrt(a @ a)
