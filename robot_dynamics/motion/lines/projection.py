"""Move a point z = (q, s) to the nearest one at which the frame has the route's pose at s."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from robot_dynamics.codegen import Input, Kernel, repeat
from robot_dynamics.geometry.linear_solve import factorize
from robot_dynamics.geometry.scalar import Scalar, any_of, maximum, minimum, sqrt, where
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, identity, symmetric, vector
from robot_dynamics.ik.chain import Chain
from robot_dynamics.kernels.base import Call
from robot_dynamics.motion.lines.route import CORNER_SIZE, pose_and_twist

_DAMPING = 1e-14
"""Just above rounding: more would stall on a line that runs along a singularity."""
_CONVERGED, _LONGEST_STEP, _MOST_STEPS = 1e-13, 0.4, 24
_kernels: WeakKeyDictionary[Chain, Call] = WeakKeyDictionary()


class Projected(NamedTuple):
    """A miss is the larger of the distance from the pose, in m, and the angle."""

    z: Any
    miss: Any
    first_miss: Any
    """That of the point that was given."""
    matrix: Any
    """(6, joints + 1): along the route, this times the rate of z is zero."""


def projection_kernel(chain: Chain, backend: str) -> Call:
    """Return (z, corner, free, has_orientation) -> `Projected`. z moves only where `free` is 1."""
    if chain not in _kernels:
        size = (len(chain) + 1,)
        inputs = Input("z", size), Input("corner", (CORNER_SIZE,)), Input("free", size)
        _kernels[chain] = Kernel(
            lambda *given: tuple(_project(chain, *given)), (*inputs, Input("turning", ())), backend
        ).call
    return _kernels[chain]


def _project(
    chain: Chain, start: Vector, corner: Vector, free: Vector, turning: Scalar
) -> Projected:
    def newton(state: tuple[Projected, Vector]) -> tuple[tuple[Projected, Vector], Scalar]:
        last, z = state
        error, miss, matrix = _linearized(chain, z, corner, turning)
        moving = matrix * free
        factors = factorize(symmetric(moving @ matrix.T) + identity(6) * _DAMPING)
        step = factors.solve(error) @ moving
        length = sqrt(step @ step)
        here = Projected(z, miss, where(last.first_miss < 0, miss, last.first_miss), matrix)
        done = any_of((miss < _CONVERGED, length < _CONVERGED))
        return (here, z + step * minimum(_LONGEST_STEP / length, 1)), done

    unknown = Projected(start, 0, -1, np.zeros((6, len(start))))
    return repeat(newton, (unknown, start), _MOST_STEPS)[0]


def _linearized(
    chain: Chain, z: Vector, corner: Vector, turning: Scalar
) -> tuple[Vector, Scalar, Matrix]:
    pose, (wanted, twist) = chain.pose(z[:-1]), pose_and_twist(corner, z[-1])
    offset = wanted[:3, 3] - pose[:3, 3]
    turn = sum(cross(pose[:3, k], wanted[:3, k]) for k in range(3)) / 2
    twisted = ((wanted[:3, :3] - pose[:3, :3]) ** 2).sum() / 2
    miss = sqrt(maximum(offset @ offset, twisted * turning))
    twist[:3] *= 1 / chain.size
    matrix = np.column_stack((chain.scaled_jacobian(z[:-1]), -twist))
    matrix[3:] *= turning
    return vector((*(offset * (1 / chain.size)), *(turn * turning))), miss, matrix
