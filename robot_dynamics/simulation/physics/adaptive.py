"""SciPy's adaptive integrators in place of the fixed step, for smooth models."""

from collections.abc import Sequence

import numpy as np

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.checks import first_outside_limits
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.physics.plant import CannotContinue, Plant, bounded_by_stops

METHODS = ("RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA")


class AdaptivePlant(Plant):
    """A plant for which dt is only the spacing of the results."""

    def __init__(
        self,
        robot: Robot,
        dt: float,
        joint_stops: bool,
        wrench_frames: Sequence[str],
        method: str,
        tolerance: float,
    ) -> None:
        friction = friction_coefficients(robot.model)[1]
        if rubbing := [name for name, f in zip(robot.joint_names, friction, strict=True) if f]:
            raise RobotDynamicsError(
                f"{method} needs a smooth model, but there is dry friction in "
                f"{list_names(rubbing)}. Use the default integrator."
            )
        super().__init__(robot, dt)
        self._joint_stops, self._frames = joint_stops, wrench_frames
        self._bounded = bounded_by_stops(robot)
        self._method, self._tolerance = method, tolerance

    def step(self, state: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> FloatArray:
        states = np.array([[state, state]])
        self.fill(states, torque, *wrenches)
        return states[0, 1]

    def fill(self, states: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> None:
        from scipy.integrate import solve_ivp

        robot, dof = self.robot, self.robot.dof
        pushes = dict(zip(self._frames, wrenches, strict=True))
        times = np.arange(states.shape[1]) * self.dt

        def rate(_: float, state: FloatArray) -> FloatArray:
            q, qd = state[:dof], state[dof:]
            net = torque - robot.friction_torque(qd)
            return np.concatenate((qd, robot.forward_dynamics(q, qd, net, pushes)))

        def runs_away(_: float, state: FloatArray) -> float:
            return 1.0 if self.is_sound(state) else -1.0

        runs_away.terminal = True  # type: ignore[attr-defined]
        options = {"events": runs_away, "rtol": self._tolerance, "atol": self._tolerance}
        for run in states:
            solved = solve_ivp(rate, times[[0, -1]], run[0], self._method, times, **options)
            run[1:] = np.nan
            run[: len(solved.t)] = np.reshape(solved.y, (2 * dof, -1)).T
            if self._joint_stops and (found := first_outside_limits(self._bounded, run[:, :dof])):
                raise CannotContinue(
                    found[0] - 1,
                    f"{self._method} can't simulate joint stops, and {found[1]}. Use the default "
                    "integrator, or joint_stops=False.",
                )
