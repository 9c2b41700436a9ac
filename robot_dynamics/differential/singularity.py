"""How close a Jacobian is to losing rank, and which motions it has lost."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray

RANK_TOLERANCE = 1e-6
"""A singular value below this share of the largest counts as zero."""
_SMALL_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Singularity:
    """Measures of the Jacobian's columns for the joints that carry the frame.

    For a batch each field is an array with the batch's leading dimensions.
    """

    singular_values: FloatArray
    """Largest first."""
    rank: Any
    singular: Any
    """Whether the rank is lower than it is almost everywhere else."""
    determinant: Any
    """Of a square Jacobian; otherwise the manipulability."""
    manipulability: Any
    """The product of the singular values, without those that are zero everywhere."""
    condition_number: Any
    """The largest of those singular values over the smallest; infinite at a singularity."""
    lost_directions: Any
    """(k, 6), or (k, 3) for the position alone: unit twists that the frame can follow nearby
    but not here."""


def measure_singularity(
    jacobian_at: Callable[[Any], FloatArray], steps: FloatArray, tolerance: float
) -> Singularity:
    """Return the measures of `jacobian_at(0)`. The generic `steps` show what is usual."""
    jacobian = jacobian_at(0.0)
    values: Any = np.linalg.svd(jacobian, compute_uv=False)
    usual_rank = values.shape[-1]
    is_square = jacobian.shape[-1] == jacobian.shape[-2]
    if values.ndim == 1 and usual_rank and values[-1] > tolerance * values[0]:
        # The common case, without the cost of array operations on single numbers.
        each, none_lost = values.tolist(), np.empty((0, len(jacobian)))
        product = math.prod(each)
        signed = float(np.linalg.det(jacobian)) if is_square else product
        return Singularity(
            values, usual_rank, False, signed, product, each[0] / each[-1], none_lost
        )
    if not (values > tolerance * values[..., :1]).all():
        usual_rank = max(_rank(jacobian_at(step)) for step in steps)
    usual = values[..., :usual_rank]
    rank = (usual > tolerance * values[..., :1]).sum(axis=-1)
    singular = rank < usual_rank
    manipulability = usual.prod(axis=-1)
    determinant = np.linalg.det(jacobian) if is_square else manipulability
    lost = np.empty(rank.shape, dtype=object)
    lost.fill(np.empty((0, jacobian.shape[-2])))
    if singular.any():
        neighbours = jacobian_at(_SMALL_STEP * steps[0])
        for index in map(tuple, np.argwhere(singular)):
            lost[index] = _lost(jacobian[index], neighbours[index], rank[index], usual_rank)
    if jacobian.ndim == 2:
        condition = np.inf if singular or not usual_rank else float(usual[0] / usual[-1])
        measures = (float(determinant), float(manipulability), condition)
        return Singularity(values, int(rank), bool(singular), *measures, lost[()])
    conditions = np.full(rank.shape, np.inf)
    if usual_rank:
        np.divide(usual[..., 0], usual[..., -1], out=conditions, where=~singular)
    return Singularity(values, rank, singular, determinant, manipulability, conditions, lost)


def _rank(jacobian: FloatArray) -> int:
    values = np.linalg.svd(jacobian, compute_uv=False)
    return int((values > RANK_TOLERANCE * values[..., :1]).sum(axis=-1).max())


def _lost(jacobian: FloatArray, nearby: FloatArray, rank: int, usual_rank: int) -> FloatArray:
    """Of the directions that are out of reach here, keep those within reach nearby."""
    blocked = np.linalg.svd(jacobian)[0][:, rank:]
    reachable = np.linalg.svd(nearby)[0][:, :usual_rank]
    lost = (blocked @ np.linalg.svd(blocked.T @ reachable)[0][:, : usual_rank - rank]).T
    largest = np.take_along_axis(lost, np.abs(lost).argmax(axis=1)[:, None], axis=1)
    return lost * np.sign(largest)
