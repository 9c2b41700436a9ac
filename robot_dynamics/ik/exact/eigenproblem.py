"""A loop of six joints as a 16 x 16 eigenvalue problem.

Number the joints 1 to 6 from anywhere in the loop. The axis of joint 6, a point p and a direction
l, is the same whether it is reached through joints 3, 4 and 5 or through 2 and 1. Raghavan and
Roth found 14 functions of p and l that every rigid motion maps linearly, so each side is linear
in the products of (1, cos, sin) of two joints. Joint 3 only turns one side about z, which is
linear in x = tan(q3 / 2). Multiplying by the cosine and the sine of q4 / 2 gives 28 equations
(A + x B) v = 0 in 28 products v. Only 16 rows hold x, so there are 16 eigenvalues.

Special geometry, and special targets, make the pencil singular or its eigenvalues repeat. So
the links are disturbed a little. The roots then only lie near the arm's own, and get polished.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from robot_dynamics.geometry.scalar import Scalar, atan2
from robot_dynamics.geometry.transforms import inverse, rotation_from_rpy, transform
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, identity, skew
from robot_dynamics.ik.exact.loop_closure import Kind, Loop, LoopJoint

Word = list[Any]
"""Matrices to multiply, with "target" or "inverse" standing for the line motion of that."""

ROOTS = 16
_POINT, _DIRECTION, _MOMENT, _MIRRORED = (slice(k, k + 3) for k in (0, 3, 6, 9))
_SQUARE, _DOT, _ONE = 12, 13, 14
"""Where the functions are: p, l, p x l, (p.p) l - 2 (p.l) p, then p.p, p.l and the number 1."""

_HIDDEN_OFFSET = 0.7390851332
"""A is singular if x = 0 is a root, so x is measured from an angle that nobody types."""

_READ_ROWS = [0, 3, 1, 4, 2, 5, 12, 20, 13, 21, 14, 22, 17, 25]
"""The products of (cos, sin) of q4 / 2 with 1, and with the two functions of q5, q1 and q2."""
READ_COUNT = len(_READ_ROWS)


def line_motion(pose: Matrix) -> Matrix:
    """Return the 15 x 15 matrix by which a rigid motion maps the functions of a line."""
    t = pose[:3, 3]
    turn, shift = identity(15), identity(15)
    for part in (_POINT, _DIRECTION, _MOMENT, _MIRRORED):
        turn[part, part] = pose[:3, :3]
    shift[_POINT, _ONE] = t
    shift[_MOMENT, _DIRECTION] = skew(t)
    shift[_MIRRORED, _DIRECTION] = identity(3) * (t @ t) - 2 * np.outer(t, t)
    shift[_MIRRORED, _MOMENT], shift[_MIRRORED, _DOT] = -2 * skew(t), -2 * t
    shift[_SQUARE, _POINT], shift[_SQUARE, _ONE] = 2 * t, t @ t
    shift[_DOT, _DIRECTION] = t
    return shift.astype(pose.dtype) @ turn.astype(pose.dtype)


@dataclass(frozen=True, eq=False)
class Pencil:
    """The coefficients of the 18 products are `left @ line_motion(target or inverse) @ right`."""

    order: tuple[int, ...]
    """The loop's indices of joints 3, 4, 5, 6, 1 and 2."""
    direction: int
    """1 or -1: which way round the loop that order runs."""
    inverts_target: bool
    left: FloatArray
    right: FloatArray

    def roots(self, target_motion: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, Any]:
        """Return the real and imaginary parts of -1 / x, each root's products, and max |A^-1|.

        A complex pair gives two real rows, which lie to either side of a near double root. NumPy
        raises LinAlgError for a pencil that is exactly singular.
        """
        batch = target_motion.shape[:-2]
        coefficients = self.left @ (target_motion[..., None, :, :] @ self.right)
        rows = (coefficients[..., 0].swapaxes(-1, -2) @ _TIMES_HALF_ANGLE).reshape(*batch, 44, 28)
        solved = np.linalg.solve(rows[..., :28, :], _ROWS_WITH_X[(None,) * len(batch)])
        values, vectors = np.linalg.eig(rows[..., 28:, :] @ solved)
        products = (vectors.real + vectors.imag).swapaxes(-1, -2) @ solved.swapaxes(-1, -2)
        growth = np.abs(solved).max(axis=(-2, -1))
        return values.real, values.imag, products.take(_READ_ROWS, axis=-1), growth

    def hidden(self, roots: FloatArray) -> FloatArray:
        """Return the angle of joint 3 for each root."""
        return self.direction * (2 * np.arctan2(-1, roots) + _HIDDEN_OFFSET)

    def values(self, loop: Loop, root: Scalar, products: Vector) -> dict[int, Scalar]:
        """Return the values of all joints but number 6, by their index in the loop."""
        half_angle, pairs = products[:2], products[2:].reshape(3, 2, 2)
        values = {
            self.order[0]: 2 * atan2(-1, root) + _HIDDEN_OFFSET,
            self.order[1]: 2 * atan2(half_angle[1], half_angle[0]),
        }
        for index, pair in zip((self.order[k] for k in (2, 4, 5)), pairs, strict=True):
            first, second = pair @ half_angle
            is_hinge = loop.joints[index].kind is Kind.HINGE
            values[index] = atan2(second, first) if is_hinge else first / (half_angle @ half_angle)
        return {index: value * self.direction for index, value in values.items()}


def pencils(loop: Loop, disturbance: float) -> list[Pencil]:
    """Return the pencil of every numbering in which joints 3, 4 and 6 are hinges."""
    random = np.random.default_rng(0)
    links = []
    for joint in loop.joints:
        angles, shift = (
            random.uniform(0.3, 1, (2, 3)) * random.choice([-1, 1], (2, 3)) * disturbance
        )
        links.append(joint.link @ transform(rotation_from_rpy(*angles), shift).astype(float))
    forward: list[Word] = [[_float_motion(link)] for link in links]
    backward: list[Word] = [[_float_motion(inverse(link))] for link in links]
    forward[5] += ["inverse", _float_motion(loop.base_link)]
    backward[5][:0] = [_float_motion(inverse(loop.base_link)), "target"]
    found = []
    for direction, start in product((1, -1), range(6)):
        order = tuple((start + direction * k) % 6 for k in range(6))
        if all(loop.joints[order[k]].kind is Kind.HINGE for k in (0, 1, 3)):
            ahead, back = (forward, backward) if direction > 0 else (backward, forward)
            after = [index if direction > 0 else (index - 1) % 6 for index in order]
            sides = [ahead[k] for k in after[:3]], [back[k] for k in after[:2:-1]]
            found.append(_pencil([loop.joints[k] for k in order], order, direction, *sides))
    return found


def _pencil(
    joints: Sequence[LoopJoint],
    order: tuple[int, ...],
    direction: int,
    near: list[Word],
    far: list[Word],
) -> Pencil:
    """`near` holds the links after joints 3, 4 and 5, and `far` undoes those after 2, 1 and 6."""
    offset = _float_motion(joints[0].motion(_HIDDEN_OFFSET))
    words = [
        [_NEAR_ROWS @ offset, *near[0], a, *near[1], b, *near[2], _Z_LINE]
        for a, b in product(_terms(joints[1], 1), _terms(joints[2], 1))
    ] + [
        [_FAR_ROWS, *far[0], a, *far[1], b, *far[2], _Z_LINE]
        for a, b in product(_terms(joints[5], -1), _terms(joints[4], -1))
    ]
    left, right = map(np.array, zip(*map(_around_target, words), strict=True))
    inverts = any(isinstance(f, str) and f == "inverse" for link in near + far for f in link)
    return Pencil(order, direction, inverts, left, right)


def _around_target(word: Word) -> tuple[FloatArray, FloatArray]:
    """Multiply out what is left and right of the target. A word without it rides on the 1."""
    place = next((k for k, factor in enumerate(word) if isinstance(factor, str)), None)
    if place is None:
        one = np.eye(15)[:, _ONE:]
        return _product(word) @ one.T, one
    return _product(word[:place]), _product(word[place + 1 :])


def _product(factors: Sequence[FloatArray]) -> FloatArray:
    return factors[0] if len(factors) == 1 else factors[0] @ _product(factors[1:])


def _terms(joint: LoopJoint, sign: int) -> FloatArray:
    """Return the line motion's coefficients of (1, cos, sin), or for a slider of (1, d, d^2)."""
    at = np.array([-2.0, 0.0, 2.0])
    basis = (at**0, np.cos(at), np.sin(at)) if joint.kind is Kind.HINGE else (at**0, at, at**2)
    motions = [_float_motion(joint.motion(sign * value)) for value in at]
    return np.tensordot(np.linalg.inv(np.transpose(basis)), motions, 1)


def _float_motion(pose: Matrix) -> FloatArray:
    return line_motion(pose.astype(float))


def _equation_rows(sign: int) -> FloatArray:
    """Return one side's share of the 14 rows of A and the 8 of B.

    In the plane, Rz(q3) f = g is (f - g) + x (quarter turn)(f + g) = 0.
    """
    unit, xs = np.eye(15), np.arange(0, 12, 3)
    plain = unit[[*xs, *(xs + 1), *(xs + 2), _SQUARE, _DOT]]
    return np.vstack([sign * plain, -unit[xs + 1], unit[xs]])


def _times_half_angle() -> FloatArray:
    """Return the map from the 18 products to the 28, times cos h and times sin h, h = q4 / 2.

    The 28 are (cos h, sin h, cos 3h, sin 3h) times joint 5's terms, and then cos h and sin h
    times the eight products of joints 2 and 1 that aren't constant.
    """
    by_cosine = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5]]
    by_sine = [[0, 1, 0, 0], [0, -0.5, 0, 0.5], [0.5, 0, -0.5, 0]]
    result = np.zeros((18, 2, 28))
    for k, table in enumerate((by_cosine, by_sine)):
        result[:9, k, :12] = np.kron(np.array(table), np.eye(3))
        result[9, k] = result[0, k]
        result[10:, k, 12 + 8 * k : 20 + 8 * k] = np.eye(8)
    return result.reshape(18, 56)


_Z_LINE = np.eye(15)[:, [_DIRECTION.stop - 1]] + np.eye(15)[:, [_ONE]]
_NEAR_ROWS, _FAR_ROWS = _equation_rows(1), _equation_rows(-1)
_TIMES_HALF_ANGLE = _times_half_angle()
_ROWS_WITH_X = np.eye(28, ROOTS)
