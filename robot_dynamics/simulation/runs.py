"""The two offline loops: all in compiled code, or with Python between the steps."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from robot_dynamics.control.controller import Controller, reference_at
from robot_dynamics.control.laws.law import State
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Trajectory
from robot_dynamics.simulation.physics.plant import CannotContinue, Plant
from robot_dynamics.simulation.simulator import Simulator

Progress = Callable[[int], object]
Wrench = Callable[[float], FloatArray]

_STEPS_AT_A_TIME = 20_000
"""Between these, Ctrl-C and the progress bar get their turn."""


class Failure(NamedTuple):
    """The last good row of a run, and what went wrong after it."""

    row: int
    cause: RobotDynamicsError


def run_freely(
    plant: Plant, states: FloatArray, wrenches: Sequence[FloatArray], progress: Progress
) -> Failure | None:
    """Fill (runs, rows, 2 dof) with motion under no torque."""
    for start in range(0, states.shape[1] - 1, _STEPS_AT_A_TIME):
        part = states[:, start : start + _STEPS_AT_A_TIME + 1]
        try:
            plant.fill(part, np.zeros(plant.robot.dof), *wrenches)
        except RobotDynamicsError as error:
            return Failure(start + (error.steps if isinstance(error, CannotContinue) else 0), error)
        for run in part[~plant.is_sound(part[:, -1])][:1]:
            row = max(int(np.argmin(plant.is_sound(run))) - 1, 0)
            return Failure(start + row, RobotDynamicsError(plant.why_unsound(run[row])))
        progress(len(part) * (part.shape[1] - 1))
    return None


def run_in_loop(
    simulator: Simulator,
    controller: Controller | None,
    trajectory: Trajectory,
    period: int,
    wrenches: Sequence[Wrench],
    states: FloatArray,
    torques: FloatArray,
    progress: Progress,
) -> Failure | None:
    """Fill one run's rows, with a new command every `period` steps."""
    dt, command = simulator.plant.dt, np.zeros(torques.shape[1])
    if controller:
        controller.reset()
    for row in range(len(states) - 1):
        t = row * dt
        try:
            if row % period == 0:
                progress(period)
                if controller:
                    state = State(t, period * dt, *simulator.measure())
                    command = controller.command(state, reference_at(trajectory, t, state.dt))
            simulator.wrenches = [wrench(t) for wrench in wrenches]
            simulator.step(command)
        except RobotDynamicsError as error:
            return Failure(row, error)
        states[row + 1], torques[row : row + 2] = simulator.state, simulator.torque
    return None
