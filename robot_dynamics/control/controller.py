"""One step of a control loop: the same code offline and in the controller node."""

import copy

import numpy as np

from robot_dynamics.control.laws.law import Law, State
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.robot import Robot


class Controller:
    """Runs a law on the controller's model of the robot, and checks what the law returns."""

    def __init__(self, robot: Robot, law: Law) -> None:
        self.robot = robot
        self.law = law
        self._torque = joint_input(robot.model, "the control law's result")
        self.reset()

    def with_robot(self, robot: Robot) -> "Controller":
        """Return the same law, not reset, on another model of the same joints."""
        other = copy.copy(self)
        other.robot = robot
        return other

    def reset(self) -> None:
        """Make a law that has a `reset` method start afresh."""
        try:
            getattr(self.law, "reset", lambda: None)()
        except (Exception, SystemExit) as error:
            raise RobotDynamicsError(f"the control law's reset() failed: {error!r}") from error

    def command(self, state: State, reference: Sample) -> FloatArray:
        """Return the law's torques, finite and of the right length, but not yet limited."""
        own_state = State(state.t, state.dt, state.q.copy(), state.qd.copy())
        own_reference = Sample(reference.q.copy(), reference.qd.copy(), reference.qdd.copy())
        try:
            with np.errstate(all="ignore"):
                return self._torque.single(self.law(self.robot, own_state, own_reference))
        except RobotDynamicsError as error:
            raise RobotDynamicsError(f"the control law failed: {error}") from error
        except (Exception, SystemExit) as error:
            raise RobotDynamicsError(f"the control law failed: {_located(error)}") from error


def _located(error: BaseException) -> str:
    """Return the exception with the line of the law that raised it."""
    assert error.__traceback__ is not None
    inside = error.__traceback__.tb_next
    if inside is None:
        return f"{error}. It is called as law(robot, state, reference)."
    return f"{error!r} ({inside.tb_frame.f_code.co_filename}, line {inside.tb_lineno})."


def reference_at(trajectory: Trajectory, t: float, period: float = 0.0) -> Sample:
    """Return what to follow for `period` seconds from time t, to the nanosecond as ROS has it.

    A motion that ends at t is over: its last acceleration must not last for another period.
    """
    t = round(t, 9)
    if t >= trajectory.duration - 1e-9:
        return trajectory.sample(t + 1.0)
    return trajectory.held(t, period)
