"""What counts as a solution: the part of the pose to match, how well, and within which limits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robot_dynamics.codegen import Input
from robot_dynamics.codegen.structure import flatten, rebuild
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import FloatArray, Vector
from robot_dynamics.ik.chain import Chain

DEFAULT_TOLERANCE = 1e-6
_ROUNDING = 1e-5
_NEGLIGIBLE = 1e-9
_IGNORED = 1e-30


@dataclass(frozen=True)
class Goal:
    """A full pose by default. With an `axis` of the frame, the rotation about it is free."""

    position_only: bool = False
    axis: tuple[float, ...] | None = None
    respect_limits: bool = True
    position_tolerance: float = DEFAULT_TOLERANCE
    orientation_tolerance: float = DEFAULT_TOLERANCE

    @property
    def is_loose(self) -> bool:
        """Whether it accepts more than rounding, so that a list of exact solutions proves nothing.

        Joint positions within such tolerances may lie far from every exact solution.
        """
        orientation = 0 if self.position_only else self.orientation_tolerance
        return max(self.position_tolerance, orientation) > _ROUNDING

    def constrained_rows(self, pose: FloatArray, jacobian: FloatArray) -> FloatArray:
        """Return the Jacobian without the motions that this goal leaves free."""
        if self.position_only:
            return jacobian[:3]
        if self.axis is None:
            return jacobian
        free = pose[:3, :3] @ self.axis
        return np.vstack([jacobian[:3], jacobian[3:] - np.outer(free, free @ jacobian[3:])])


class Settings(NamedTuple):
    """A goal on one chain, as the numbers that kernels take. One kernel serves every goal."""

    has_orientation: Scalar
    axis: Vector
    """Zero unless the rotation about it is free."""
    position_tolerance: Scalar
    orientation_tolerance: Scalar
    position_weight: Scalar
    orientation_weight: Scalar
    """What the squared errors count for; lengths are in units of the chain's size."""
    usual_rank_loss: Scalar
    """How many constrained directions the frame can't move in, wherever it is."""
    redundant: Scalar
    lower: Vector
    upper: Vector
    movable: Vector
    """0 for a joint that stays at the seed."""

    def packed(self) -> FloatArray:
        """Return the numbers in one array."""
        return np.array(flatten(self), dtype=float)


def settings_input(chain: Chain) -> Input:
    """Return the description of the packed settings."""
    return Input("settings", _layout(chain).packed().shape)


def unpack_settings(chain: Chain, packed: Vector) -> Settings:
    """Undo `Settings.packed`."""
    return rebuild(_layout(chain), iter(packed))


def settings_for(chain: Chain, goal: Goal) -> Settings:
    """Return the settings, having found which joints matter to the goal."""
    jacobians = [goal.constrained_rows(*sample) for sample in chain.sample_kinematics]
    movable = np.abs(np.vstack(jacobians)).max(axis=0) > _NEGLIGIBLE
    rank = max(np.linalg.matrix_rank(j, _NEGLIGIBLE) for j in jacobians) if len(chain) else 0
    constraints = 3 if goal.position_only else 6 if goal.axis is None else 5
    unlimited = np.full(len(chain), math.inf)
    position_weight, orientation_weight = _weights(chain, goal)
    return Settings(
        has_orientation=not goal.position_only,
        axis=np.array(goal.axis or (0, 0, 0)),
        position_tolerance=goal.position_tolerance,
        orientation_tolerance=goal.orientation_tolerance,
        position_weight=position_weight,
        orientation_weight=orientation_weight,
        usual_rank_loss=constraints - rank,
        redundant=movable.sum() > rank,
        lower=np.where(movable & goal.respect_limits, chain.lower, -unlimited),
        upper=np.where(movable & goal.respect_limits, chain.upper, unlimited),
        movable=movable,
    )


def _weights(chain: Chain, goal: Goal) -> tuple[float, float]:
    """Weigh the errors by their tolerances, so that a compromise falls inside both if it can."""
    if goal.position_only:
        return 1.0, _IGNORED
    if goal.position_tolerance == goal.orientation_tolerance == DEFAULT_TOLERANCE:
        return 1.0, 1.0
    ratio = goal.position_tolerance / chain.size / goal.orientation_tolerance
    squared = min(max(ratio, 1e-5), 1e5) ** 2
    return min(1.0, 1 / squared), min(1.0, squared)


def _layout(chain: Chain) -> Settings:
    each = np.zeros(len(chain))
    numbers: dict[str, Scalar] = dict.fromkeys(Settings._fields, 0)
    vectors = {"axis": np.zeros(3), "lower": each, "upper": each, "movable": each}
    return Settings(**numbers | vectors)
