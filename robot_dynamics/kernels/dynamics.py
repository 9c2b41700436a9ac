"""Dynamics kernels. Each takes the load (gravity, and any payload) after its joint vectors."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from robot_dynamics.algorithms.coriolis_matrix import coriolis_matrix
from robot_dynamics.algorithms.derivatives import (
    forward_dynamics_derivatives,
    inverse_dynamics_derivatives,
)
from robot_dynamics.algorithms.energy import kinetic_energy, potential_energy
from robot_dynamics.algorithms.forward_dynamics import forward_dynamics, smallest_inertias
from robot_dynamics.algorithms.friction import friction_torque
from robot_dynamics.algorithms.mass_matrix import mass_matrix
from robot_dynamics.algorithms.newton_euler import gravity_torque, inverse_dynamics, joint_reactions
from robot_dynamics.algorithms.regressor import regressor
from robot_dynamics.codegen import Input, Kernel
from robot_dynamics.geometry.vectors import FloatArray, Vector
from robot_dynamics.kernels.base import Call, OnDemand, joint_input, overflow
from robot_dynamics.kernels.load import load_input, loaded
from robot_dynamics.kernels.mass_checks import require_mass, singular_mass_message
from robot_dynamics.model.model import Model

Frames = tuple[str, ...]


class DynamicsKernels:
    """The tables are keyed by the frames on which wrenches act; the wrenches follow the load."""

    def __init__(self, model: Model, backend: str, payload_frame: str | None = None) -> None:
        self.model = model
        self.payload_frame = payload_frame
        self._backend = backend
        self._mass_is_checked = False
        self.inverse_dynamics_with = OnDemand(self._inverse_dynamics)
        self.forward_dynamics_with = OnDemand(self._forward_dynamics)
        self.joint_reactions_with = OnDemand(self._joint_reactions)

    @cached_property
    def inverse_dynamics(self) -> Call:
        return self.inverse_dynamics_with[()]

    @cached_property
    def forward_dynamics(self) -> Call:
        return self.forward_dynamics_with[()]

    @cached_property
    def mass_matrix(self) -> Call:
        return self._build(mass_matrix, ["q"])

    @cached_property
    def coriolis_matrix(self) -> Call:
        return self._build(coriolis_matrix, ["q", "qd"])

    @cached_property
    def gravity_torque(self) -> Call:
        return self._build(lambda model, q: gravity_torque(model, q, model.gravity), ["q"])

    @cached_property
    def kinetic_energy(self) -> Call:
        return self._build(kinetic_energy, ["q", "qd"])

    @cached_property
    def potential_energy(self) -> Call:
        return self._build(lambda model, q: potential_energy(model, q, model.gravity), ["q"])

    @cached_property
    def inverse_dynamics_derivatives(self) -> Call:
        return self._build(inverse_dynamics_derivatives, ["q", "qd", "qdd"])

    @cached_property
    def forward_dynamics_derivatives(self) -> Call:
        return self._build(forward_dynamics_derivatives, ["q", "qd", "tau"], (), self._explain)

    @cached_property
    def regressor(self) -> Call:
        """It needs no masses."""
        return self._kernel(regressor, ["q", "qd", "qdd"])

    @cached_property
    def friction_torque(self) -> Call:
        """qd -> torque, with no load."""
        model, qd = self.model, joint_input(self.model, "qd")
        return Kernel(lambda qd: friction_torque(model, qd), [qd], self._backend, overflow).call

    def check_mass(self) -> None:
        """Refuse a model with no mass, and warn once of links that lack it."""
        if not self._mass_is_checked:
            require_mass(self.model)
            self._mass_is_checked = True

    def explain_forward_dynamics(self, q: FloatArray, load: FloatArray) -> str:
        """Say why there is no finite acceleration at q."""
        model = loaded(self.model, self.payload_frame, load)
        matrix, floors = mass_matrix(model, q).astype(float), smallest_inertias(model).astype(float)
        return singular_mass_message(self.model, matrix, floors) or overflow()

    def _inverse_dynamics(self, frames: Frames) -> Call:
        return self._with_wrenches(inverse_dynamics, "qdd", frames, overflow)

    def _joint_reactions(self, frames: Frames) -> Call:
        return self._with_wrenches(joint_reactions, "qdd", frames, overflow)

    def _forward_dynamics(self, frames: Frames) -> Call:
        return self._with_wrenches(forward_dynamics, "tau", frames, self._explain)

    def _explain(self, q: FloatArray, _qd: Any, _tau: Any, load: FloatArray, *_: Any) -> str:
        return self.explain_forward_dynamics(q, load)

    def _with_wrenches(
        self, algorithm: Call, third: str, frames: Frames, explain: Callable[..., str]
    ) -> Call:
        def compute(model: Model, q: Vector, qd: Vector, given: Vector, *wrenches: Vector) -> Any:
            by_frame = dict(zip(frames, wrenches, strict=True))
            return algorithm(model, q, qd, given, model.gravity, by_frame)

        wrench_inputs = [
            Input(f"the wrench on {self.model.frame_name(frame)}", (6,), "force, then moment")
            for frame in frames
        ]
        return self._build(compute, ["q", "qd", third], wrench_inputs, explain)

    def _build(self, *description: Any) -> Call:
        self.check_mass()
        return self._kernel(*description)

    def _kernel(
        self,
        algorithm: Call,
        joint_vectors: Sequence[str],
        more_inputs: Sequence[Input] = (),
        explain: Callable[..., str] = overflow,
    ) -> Call:
        count = len(joint_vectors)

        def compute(*arguments: Vector) -> Any:
            model = loaded(self.model, self.payload_frame, arguments[count])
            return algorithm(model, *arguments[:count], *arguments[count + 1 :])

        inputs = [joint_input(self.model, name) for name in joint_vectors]
        inputs += [load_input(self.payload_frame), *more_inputs]
        return Kernel(compute, inputs, self._backend, explain).call
