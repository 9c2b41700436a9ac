"""Follow a stream of twists, as from a joystick or a camera."""

import copy
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import joint_vector, positive
from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.scalar import Scalar, sqrt
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector
from robot_dynamics.kernels.base import Call, joint_input, overflow
from robot_dynamics.kernels.kinematics import KinematicsKernels
from robot_dynamics.kernels.sampling import generic_values
from robot_dynamics.motion.limits import Limits
from robot_dynamics.planning.checker import CollisionChecker
from robot_dynamics.planning.servo.advancing import Advance, advance, reason_for
from robot_dynamics.planning.servo.aiming import Setup, aim
from robot_dynamics.planning.servo.obstacles import OPEN, Obstacles, Room, names
from robot_dynamics.planning.servo.status import ServoStatus, ServoStep
from robot_dynamics.robot import Robot

_UNLIMITED = 1e30
"""Stands for infinity: the kernel refuses any value that is not finite."""
_TURNING_WEIGHT = 0.03
"""For an arm that must trade orientation against position."""
_TWIST = Input("twist", (6,), "linear and then angular velocity, or 3 for the linear alone")
_MESSAGES = {
    ServoStatus.FREE: "",
    ServoStatus.VELOCITY_LIMIT: "{} is at its velocity limit.",
    ServoStatus.ACCELERATION_LIMIT: "{} is at its acceleration limit.",
    ServoStatus.POSITION_LIMIT: "{} is near its position limit.",
    ServoStatus.SINGULARITY: "the arm is near a singularity.",
    ServoStatus.OBSTACLE: "{} is near {}.",
    ServoStatus.UNREACHABLE: "the joints can give only a part of this twist.",
}
_kernels: WeakKeyDictionary[KinematicsKernels, dict[str, Call]] = WeakKeyDictionary()


class Servo:
    """Turns twists of `frame` into joint velocities. It has no state, and is safe across threads.

    It keeps to the position limits and to `speed` times the velocity and acceleration limits, and
    with a checker it stops before any contact. Only the `joints` named move; by default, all.
    """

    def __init__(
        self,
        robot: Robot,
        checker: CollisionChecker | None = None,
        *,
        frame: str | None = None,
        joints: Sequence[str] | None = None,
        speed: float = 1.0,
    ) -> None:
        frame = robot.model.frame_name(frame)
        self._robot, self._size = robot, robot.compiled.ik.methods(frame).chain.size
        movable = _movable(robot, joints)
        limits = Limits.of(robot, speed)
        rates = limits.finite_velocity, limits.acceleration
        setup = Setup(robot.lower_limits, robot.upper_limits, *rates, movable)
        self._setup = np.clip(setup, -_UNLIMITED, _UNLIMITED)
        scales = np.repeat([1 / self._size, 1.0], 3)
        self._rows = np.array((scales, np.repeat([1.0, _turning_weight(robot, frame, movable)], 3)))
        self._linear_rows = self._rows * np.repeat([1.0, 0.0], 3)
        self._kernel = _kernel(robot, frame)
        self._obstacles = _obstacles(robot, checker)
        self._reasons = {
            float(reason_for(status, joint)): (status, message.format(name, ""))
            for joint, name in enumerate(robot.joint_names)
            for status, message in _MESSAGES.items()
        }

    def with_checker(self, checker: CollisionChecker | None) -> "Servo":
        """Return this servo among other obstacles."""
        changed = copy.copy(self)
        changed._obstacles = _obstacles(self._robot, checker)
        return changed

    def step(self, q: ArrayLike, qd: ArrayLike, twist: ArrayLike, dt: float) -> ServoStep:
        """Return the joint velocity to hold for the next `dt` seconds, given the present one.

        `twist` is the frame's linear and angular velocity in base axes, as the Jacobian's rows.
        With three values the orientation is free. A zero twist brakes.
        """
        rows = self._rows
        if type(twist) is not np.ndarray or twist.shape != (6,):
            twist, rows = self._read_twist(twist)
        if type(dt) is not float or not dt > 0:
            dt = positive("dt", dt)
        given = q, qd, twist, dt, rows, self._setup
        result = self._kernel(*given, _UNLIMITED)
        if type(reason := result[1]) is not float:  # The kernel takes batches, and a step doesn't.
            joint_vector(self._robot, "q", q), joint_vector(self._robot, "qd", qd)
        if self._obstacles is None:
            return ServoStep(result[0], *self._reasons[reason])
        return self._among(self._obstacles, given, result)

    def _among(self, obstacles: Obstacles, given: tuple[Any, ...], result: Any) -> ServoStep:
        """Take the step again for each shorter room that is found, and then prove it."""

        def within(room: Room) -> Advance:
            return Advance(*self._kernel(*given, room.time)[:-2])

        *fields, direction, speed = result
        step, room = Advance(*fields), OPEN
        if step.horizon:
            room = obstacles.room_nearby(step.way[0], direction, speed * self._size)
            step = within(room) if room.time < _UNLIMITED else step
        if step.horizon:
            nearer, room = room.time, obstacles.room_ahead(step.way, step.horizon, room)
            step = within(room) if room.time < nearer else step
        is_proven = not step.is_moving or (room.is_proven and step.line_is_on_way)
        if not is_proven and (block := obstacles.blocking(step.line)):
            return _held_back(step.braking, names(block))
        status, message = self._reasons[step.reason]
        if status is ServoStatus.OBSTACLE and room.pair:
            return _held_back(step.qd, room.pair())
        return ServoStep(step.qd, status, message)

    def _read_twist(self, twist: ArrayLike) -> tuple[FloatArray, FloatArray]:
        values = Input("twist", ()).batch(twist)
        if values.shape == (3,):
            return np.concatenate((values, (0.0, 0.0, 0.0))), self._linear_rows
        return (values if values.shape == (6,) else _TWIST.single(values)), self._rows


def _held_back(qd: FloatArray, pair: tuple[str, str]) -> ServoStep:
    return ServoStep(qd, ServoStatus.OBSTACLE, _MESSAGES[ServoStatus.OBSTACLE].format(*pair))


def _obstacles(robot: Robot, checker: CollisionChecker | None) -> Obstacles | None:
    if checker is None:
        return None
    if not isinstance(checker, CollisionChecker):
        raise RobotDynamicsError(f"checker must be a CollisionChecker, not {checker!r:.80}.")
    if checker.robot.joint_names != robot.joint_names:
        raise RobotDynamicsError(f"the checker is for {checker.robot.name}, not for {robot.name}.")
    return Obstacles(checker)


def _movable(robot: Robot, joints: Sequence[str] | None) -> FloatArray:
    known = robot.joint_names
    chosen = known if joints is None else [joints] if isinstance(joints, str) else list(joints)
    for name in chosen:
        if name not in known:
            raise RobotDynamicsError(unknown_name("joint", name, known))
    if not chosen:
        raise RobotDynamicsError(f"a servo needs a joint of {robot.name} to move.")
    return np.isin(known, chosen).astype(float)


def _turning_weight(robot: Robot, frame: str, movable: FloatArray) -> float:
    """An arm that can't give every twist puts the linear velocity first."""
    jacobians = robot.jacobian(generic_values(robot.dof), frame) * movable
    whole, linear = (np.linalg.matrix_rank(j, 1e-9).max() for j in (jacobians, jacobians[:, :3]))
    return 1.0 if whole == 6 or not linear else _TURNING_WEIGHT if whole > linear else 0.0


def _kernel(robot: Robot, frame: str) -> Call:
    """Return the traced step, which all limits and loads of a robot share."""
    model = robot.compiled.bare

    def step(
        q: Vector, qd: Vector, twist: Vector, dt: Scalar, rows: Matrix, table: Matrix, room: Scalar
    ) -> tuple[Any, ...]:
        setup = Setup(*table)
        aimed = aim(model, frame, setup, q, twist, rows)
        speed = sqrt(sum((twist * rows[0]) ** 2))
        return *advance(setup, aimed, vector((q, qd)), dt, room), aimed.direction, speed

    known = _kernels.setdefault(robot.compiled.kinematics, {})
    if frame not in known:
        state = joint_input(model, "q"), joint_input(model, "qd"), _TWIST, Input("dt", ())
        setup = Input("rows", (2, 6)), Input("setup", (len(Setup._fields), model.dof))
        inputs = *state, *setup, Input("room", ())
        known[frame] = Kernel(step, inputs, robot.backend, overflow).call
    return known[frame]
