"""What the simulator needs of a robot's physics."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import overflow
from robot_dynamics.robot import Robot

_RUNAWAY_SPEED = 1e6


class CannotContinue(RobotDynamicsError):
    """A plant met something that it can't simulate, after this many good steps."""

    def __init__(self, steps: int, message: str) -> None:
        super().__init__(message)
        self.steps = steps


def bounded_by_stops(robot: Robot) -> Robot:
    """Return the robot with its mechanical stops as its limits, which may have been soft ones."""
    model = robot.compiled.bare
    if not any(joint.hard_range for joint in model.joints):
        return robot
    joints = tuple(
        replace(j, limits=replace(j.limits, lower=j.stops[0], upper=j.stops[1]), hard_range=None)
        for j in model.joints
    )
    return robot.from_compiled(robot.compiled.with_model(replace(model, joints=joints)))


class Plant(ABC):
    """Steps states, which are q and qd in one vector, with a wrench on each of some frames."""

    def __init__(self, robot: Robot, dt: float) -> None:
        if robot.dof == 0:
            raise RobotDynamicsError(f"{robot.name} has no moving joint to simulate.")
        self.robot, self.dt = robot, dt
        self.dynamics, self.load = robot.compiled.dynamics, robot.compiled.load
        self.dynamics.check_mass()

    @abstractmethod
    def step(self, state: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> FloatArray:
        """Return the state dt later, which may have diverged."""

    @abstractmethod
    def fill(self, states: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> None:
        """Fill (runs, steps + 1, 2 dof) from each run's first row."""

    def is_sound(self, states: FloatArray) -> Any:
        """Return whether each state has not diverged."""
        return np.abs(states[..., self.robot.dof :]).max(axis=-1) < _RUNAWAY_SPEED

    def why_unsound(self, last_sound: FloatArray) -> str:
        """Say why the state after this one diverged."""
        q, qd = np.split(last_sound, 2)
        if (message := self.dynamics.explain_forward_dynamics(q, self.load)) != overflow():
            return message
        fastest = int(np.argmax(np.abs(qd)))
        return (
            f"the simulation diverged, with {self.robot.joint_names[fastest]} moving at "
            f"{qd[fastest]:.3g} per second in the last good step. The torques or gains are too "
            f"large for a step of {self.dt:g} s."
        )
