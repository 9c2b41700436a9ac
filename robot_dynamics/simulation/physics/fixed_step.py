"""A robot's compiled, fixed time step."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from robot_dynamics.algorithms.friction import friction_coefficients
from robot_dynamics.algorithms.mass_matrix import mass_matrix
from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import FloatArray, Vector, vector
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.kernels.dynamics import DynamicsKernels
from robot_dynamics.kernels.load import load_input, loaded
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.model.derived import once_per_model
from robot_dynamics.model.model import Model
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.physics.integrators import extrapolated_euler, runge_kutta
from robot_dynamics.simulation.physics.plant import Plant
from robot_dynamics.simulation.physics.step import Physics, step

_STIFF = 0.5
"""The damping rate times dt above which Runge-Kutta gives way: a fifth of its stability limit."""

_kernels: WeakKeyDictionary[DynamicsKernels, dict[Any, Kernel]] = WeakKeyDictionary()


class FixedStepPlant(Plant):
    """A plant with dry friction and stops. Robots that share kernels share its code too."""

    def __init__(
        self, robot: Robot, dt: float, joint_stops: bool, wrench_frames: Sequence[str] = ()
    ) -> None:
        super().__init__(robot, dt)
        physics = physics_for(self.dynamics.model, dt, joint_stops)
        key = physics, tuple(robot.model.frame_name(frame) for frame in wrench_frames)
        built = _kernels.setdefault(self.dynamics, {})
        if key not in built:
            built[key] = _build(self.dynamics, *key, robot.backend)
        self._kernel = built[key]

    def step(self, state: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> FloatArray:
        return self._kernel.call(state, torque, self.load, self.dt, *wrenches)

    def fill(self, states: FloatArray, torque: FloatArray, *wrenches: FloatArray) -> None:
        self._kernel.iterate(states, torque, self.load, self.dt, *wrenches)


def physics_for(model: Model, dt: float, joint_stops: bool) -> Physics:
    """Return the cheapest physics that is stable for steps of up to dt."""
    stiff = _damping_rate(model) * dt > _STIFF
    return Physics(extrapolated_euler if stiff else runge_kutta, joint_stops)


def _build(
    dynamics: DynamicsKernels, physics: Physics, frames: tuple[str, ...], backend: str
) -> Kernel:
    dof = dynamics.model.dof

    def advance(state: Vector, torque: Vector, load: Vector, dt: Scalar, *pushes: Vector) -> Vector:
        model = loaded(dynamics.model, dynamics.payload_frame, load)
        wrenches = dict(zip(frames, pushes, strict=True))
        q, qd = step(model, physics, state[:dof], state[dof:], torque, wrenches, dt)
        return vector((*q, *qd))

    inputs = [Input("state", (2 * dof,)), joint_input(dynamics.model, "torque")]
    inputs += [load_input(dynamics.payload_frame), Input("dt", ())]
    return Kernel(advance, inputs + [Input("wrench", (6,))] * len(frames), backend)


@once_per_model
def _damping_rate(model: Model) -> float:
    """Return a bound (1/s) on how fast damping slows any motion, over a few configurations."""
    damping, rates = friction_coefficients(model)[0].astype(float), [0.0]
    for q in spread_configurations(model, 8) if damping.any() else ():
        matrix = mass_matrix(model, q).astype(float) + 1e-12 * np.eye(model.dof)
        rates.append(float(np.abs(np.diag(np.linalg.pinv(matrix, hermitian=True))) @ damping))
    return max(rates)
