"""One robot's differential kinematics: check the arguments and pick the Jacobian's columns."""

from functools import cache
from typing import Any

import numpy as np

from robot_dynamics.codegen import Input
from robot_dynamics.differential.singularity import Singularity, measure_singularity
from robot_dynamics.differential.velocity_ik import joint_velocities
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.base import Call, joint_input, overflow
from robot_dynamics.kernels.options import positive
from robot_dynamics.kernels.sampling import generic_values
from robot_dynamics.model.model import Model

_TWIST = Input("twist", (6,), "the linear and the angular velocity, or 3 for the linear alone")


class Differential:
    """Works on the columns of the joints that carry the frame."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._q = joint_input(model, "q")
        self._goal = joint_input(model, "null_space_goal")
        self._columns = cache(self._find_columns)

    def singularity(
        self, jacobian_at: Call, q: Any, frame: str | None, position_only: bool, tolerance: Any
    ) -> Singularity:
        """Return the measures at q of the Jacobian that `jacobian_at` gives."""
        columns = self._columns(self._model.frame_name(frame))
        share = positive("tolerance", tolerance)
        rows, positions = 3 if position_only else 6, self._q.batch(q)

        def block_at(step: float | FloatArray) -> FloatArray:
            return jacobian_at(positions + step)[..., :rows, columns]

        steps = generic_values(self._model.dof)
        return measure_singularity(block_at, steps, share)

    def joint_velocities(
        self,
        jacobian: FloatArray,
        twist: Any,
        frame: str | None,
        method: str,
        damping: Any,
        goal: Any,
    ) -> FloatArray:
        """Return the velocities of all joints. Those that don't carry the frame follow the goal."""
        columns = self._columns(self._model.frame_name(frame))
        twists = Input("twist", ()).batch(twist)
        twists = twists if twists.shape[-1:] == (3,) else _TWIST.batch(twists)
        _TWIST.require_finite(twists)
        goals = np.zeros(self._model.dof) if goal is None else self._goal.batch(goal)
        self._goal.require_finite(goals)
        batch = _common_shape(q=jacobian.shape[:-2], twist=twists.shape[:-1], goal=goals.shape[:-1])
        velocities = np.empty((*batch, self._model.dof))
        velocities[:] = goals
        with np.errstate(over="ignore", invalid="ignore"):
            velocities[..., columns] = joint_velocities(
                jacobian[..., : twists.shape[-1], columns],
                twists,
                method,
                positive("damping", damping),
                None if goal is None else goals[..., columns],
            )
        if not np.isfinite(velocities).all():
            raise RobotDynamicsError(overflow())
        return velocities

    def _find_columns(self, frame: str) -> Any:
        """Return an index; a slice, which copies nothing, where all joints carry the frame."""
        columns = self._model.carrying_coordinates(frame)
        return slice(None) if columns == list(range(self._model.dof)) else np.array(columns, int)


def _common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values()) if any(shapes.values()) else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise RobotDynamicsError(f"the leading dimensions don't match: {listed}.") from None
