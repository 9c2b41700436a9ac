"""A model with its kernels and solvers, and the load that they run under."""

from dataclasses import dataclass, field, replace

import numpy as np

from robot_dynamics.differential.solver import Differential
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.solver import Solver
from robot_dynamics.kernels.dynamics import DynamicsKernels
from robot_dynamics.kernels.kinematics import KinematicsKernels
from robot_dynamics.kernels.load import loaded
from robot_dynamics.model.model import Model


@dataclass(frozen=True, eq=False)
class Compiled:
    """What a `Robot` calls. Each part compiles on first use, and is shared among all loads."""

    bare: Model
    """The model as it was read, without the load."""
    backend: str
    kinematics: KinematicsKernels
    differential: Differential
    ik: Solver
    dynamics: DynamicsKernels
    load: FloatArray
    """Gravity, then the payload if `dynamics` has a frame for one."""
    dynamics_by_payload_frame: dict[str | None, DynamicsKernels] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, backend: str) -> "Compiled":
        """Return the model under its own gravity, with no payload."""
        return cls(
            bare=model,
            backend=backend,
            kinematics=KinematicsKernels(model, backend),
            differential=Differential(model),
            ik=Solver(model, backend),
            dynamics=DynamicsKernels(model, backend),
            load=np.array(model.gravity, dtype=float),
        )

    def under(self, load: FloatArray, payload_frame: str | None) -> "Compiled":
        """Return the same robot under another load."""
        dynamics = self.dynamics
        if payload_frame != dynamics.payload_frame:
            fresh = DynamicsKernels(self.bare, self.backend, payload_frame)
            dynamics = self.dynamics_by_payload_frame.setdefault(payload_frame, fresh)
        return replace(self, dynamics=dynamics, load=load)

    def with_model(self, bare: Model) -> "Compiled":
        """Return a changed model under the same load."""
        return self.of(bare, self.backend).under(self.load, self.dynamics.payload_frame)

    def loaded_model(self) -> Model:
        """Return the model with the load's gravity, and its payload as a link."""
        return loaded(self.bare, self.dynamics.payload_frame, self.load)
