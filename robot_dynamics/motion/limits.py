"""What a motion may use of a robot's limits."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.checks import positive
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.derived import once_per_model
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import JointType
from robot_dynamics.robot import Robot

_ASSUMED_VELOCITY = {JointType.REVOLUTE: np.pi, JointType.PRISMATIC: 1.0}
_ASSUMED_RISE_TIME = 0.1
"""Seconds from rest to full speed, for a joint whose acceleration nothing limits."""


@dataclass(frozen=True, eq=False)
class Limits:
    """The robot's limits times `speed`, and a cap on the speed of a frame. Any may be infinite."""

    robot: Robot
    speed: float
    velocity: FloatArray
    acceleration: FloatArray
    jerk: FloatArray
    effort: FloatArray
    tool_speed: float | None = None
    frame: str | None = None

    @classmethod
    def of(
        cls, robot: Robot, speed: float, tool_speed: float | None = None, frame: str | None = None
    ) -> "Limits":
        """Check the arguments. The effort limit of a joint that moves no mass says nothing."""
        speed = checked_speed(speed)
        if tool_speed is not None:
            tool_speed = positive("tool_speed", tool_speed)
        if tool_speed is not None or frame is not None:
            robot.model.frame_name(frame)
        rates = robot.velocity_limits, robot.acceleration_limits, robot.jerk_limits
        velocity, acceleration, jerk = (speed * rate for rate in rates)
        effort = np.where(_moves_mass(robot.model), speed * robot.effort_limits, np.inf)
        return cls(robot, speed, velocity, acceleration, jerk, effort, tool_speed, frame)

    @property
    def finite_velocity(self) -> FloatArray:
        """The velocity limits, with a usual speed in place of each that is missing."""
        usual = [_ASSUMED_VELOCITY[joint.type] for joint in self.robot.model.coordinates]
        return np.where(np.isinf(self.velocity), self.speed * np.array(usual), self.velocity)

    def bounded(self) -> "Limits":
        """Return limits under which no joint can change its velocity at once."""
        free = np.isinf(self.acceleration) & np.isinf(self.effort)
        if not free.any():
            return self
        velocity = np.where(free, self.finite_velocity, self.velocity)
        acceleration = np.where(free, velocity / _ASSUMED_RISE_TIME, self.acceleration)
        return replace(self, velocity=velocity, acceleration=acceleration)

    def tool_use(self, q: FloatArray, qd: FloatArray) -> FloatArray:
        """Return the frame's speed as a share of its cap."""
        if self.tool_speed is None:
            return np.zeros(q.shape[:-1])
        linear = np.einsum("...ij,...j", self.robot.jacobian(q, self.frame)[..., :3, :], qd)
        return np.linalg.norm(linear, axis=-1) / self.tool_speed


def checked_speed(speed: float) -> float:
    """Return a fraction of the limits, above 0 and at most 1."""
    if (fraction := positive("speed", speed)) > 1:
        raise RobotDynamicsError(f"speed is {fraction:g}; it is a fraction of the limits, up to 1.")
    return fraction


@once_per_model
def _moves_mass(model: Model) -> NDArray[np.bool_]:
    moves, carriers = np.zeros(model.dof, dtype=bool), set()
    for index, body in reversed(list(enumerate(model.bodies))):
        if index in carriers or body.inertia.mass or body.inertia.tensor.any():
            moves[body.coordinate] = True
            carriers.add(body.parent)
        moves[body.coordinate] |= bool(body.joint.armature)
    return moves
