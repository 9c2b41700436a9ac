"""What places along a path ask of the joints, for any speed and acceleration along it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.derived import once_per_model
from robot_dynamics.model.model import Model
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.optimal.grid import Grid, Shape

_KEPT_FOR_MOVING = 0.1
"""However low `speed` is, a motion gets `speed` times this share of what gravity leaves over."""


class Demands(NamedTuple):
    """At path speed v and path acceleration u, each row must keep a u + b v² + c + d v within ±1.

    `terms` is (4, rows, *places) and holds a, b, c and d. The rows are the joints' accelerations
    and then their efforts, as far as those have limits. The velocity limits and the tool's ask
    that `slowness` v ≤ 1.
    """

    terms: FloatArray
    slowness: FloatArray


def demands_at(limits: Limits, shape: Shape, signs: Callable[[], FloatArray]) -> Demands:
    """Return the demands at some places.

    `signs` gives the least and the greatest sign of the joints' velocities near each place.
    """
    q, slope, bend = shape
    has_acceleration, has_effort = (
        np.isfinite(x).any() for x in (limits.acceleration, limits.effort)
    )
    terms = np.zeros((4, int(has_acceleration) + int(has_effort), *q.shape))
    if has_acceleration:
        scale = _by_joint(1 / limits.acceleration, q)
        np.multiply(slope, scale, out=terms[0, 0])
        np.multiply(bend, scale, out=terms[1, 0])
    if has_effort:
        _fill_efforts(terms[:, -1], limits, shape, signs)
    slowness = (np.abs(slope) * _by_joint(1 / limits.velocity, q)).max(axis=0)
    slowness = np.maximum(slowness, limits.tool_use(q.T, slope.T).T)
    return Demands(terms.reshape(4, -1, *q.shape[1:]), slowness)


def velocity_signs(grid: Grid) -> FloatArray:
    """Return (2, dof, intervals): the least and the greatest sign. Zero counts beside a stop."""
    first, last = grid.places[1][:, 0], grid.places[1][:, 2]
    control = first + grid.coefficients[2] * grid.lengths
    slopes = np.array((first, control, last, first * ~(grid.stops[:-1] | grid.stops[1:])))
    return np.sign((slopes.min(axis=0), slopes.max(axis=0)))


def too_heavy(limits: Limits, grid: Grid, static_use: FloatArray) -> RobotDynamicsError:
    """Return the error for the first of the worst places of `static_use`, (rows, 3, intervals)."""
    robot = limits.robot
    interval, place, row = np.unravel_index(np.argmax(static_use.T.round(9)), static_use.T.shape)
    joint, q, still = row % robot.dof, grid.places[0][:, place, interval], np.zeros(robot.dof)
    friction = _friction(robot.model)[1, joint]
    signs = velocity_signs(grid)[:, joint, interval]
    needed = np.abs(robot.inverse_dynamics(q, still, still)[joint] + friction * signs).max()
    fraction = (grid.nodes[interval] + grid.lengths[interval] * place / 2) / grid.nodes[-1]
    positions = ", ".join(f"{x:.3f}" for x in q.round(3) + 0.0)
    return RobotDynamicsError(
        f"{robot.joint_names[joint]} needs an effort of {needed:.4g} against gravity and friction "
        f"alone, {fraction:.0%} along the path at q = ({positions}), and its limit is "
        f"{robot.effort_limits[joint]:.4g}."
    )


def _fill_efforts(
    terms: FloatArray, limits: Limits, shape: Shape, signs: Callable[[], FloatArray]
) -> None:
    robot, (q, slope, _) = limits.robot, shape
    at, along, across = (part.reshape(robot.dof, -1).T for part in shape)
    states = np.zeros((3, 3, *at.shape))  # q, qd and qdd, for the terms a, b and c.
    states[0], states[1, 1], states[2, 0], states[2, 1] = at, along, along, across
    terms[:3] = robot.inverse_dynamics(*states).transpose(0, 2, 1).reshape(3, *q.shape)
    terms[:2] -= terms[2]
    damping, friction = (_by_joint(part, q) for part in _friction(robot.model))
    if damping.any():
        np.multiply(slope, damping, out=terms[3])
    doubt = np.zeros_like(friction)
    if friction.any():
        least, greatest = signs() * friction
        terms[2] += (least + greatest) / 2
        doubt = (greatest - least) / 2
    allowed = limits.effort if limits.speed == 1 else _carrying(limits, np.abs(terms[2]) + doubt)
    terms *= 1 / np.maximum(_by_joint(allowed, q) - doubt, 1e-12)


def _carrying(limits: Limits, static: FloatArray) -> FloatArray:
    """Return the scaled effort limits, raised where a low `speed` would not carry the arm."""
    most, full = static.reshape(len(static), -1).max(axis=1), limits.effort / limits.speed
    raised = most + _KEPT_FOR_MOVING * limits.speed * (full - most)
    return np.minimum(np.maximum(limits.effort, raised), full)


@once_per_model
def _friction(model: Model) -> FloatArray:
    return np.array(friction_coefficients(model), dtype=float)


def _by_joint(values: FloatArray, like: FloatArray) -> FloatArray:
    return values.reshape(-1, *[1] * (like.ndim - 1))
