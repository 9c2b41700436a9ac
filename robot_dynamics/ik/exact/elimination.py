"""Every solution of any loop of up to six joints, from the eigenvalues of a pencil."""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from robot_dynamics.codegen import Input, Kernel, subroutine, when
from robot_dynamics.geometry.scalar import Scalar, all_of, negation
from robot_dynamics.geometry.transforms import inverse, rotation_from_rpy, transform
from robot_dynamics.geometry.vectors import FloatArray, Matrix, Vector, vector, zeros
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.exact.eigenproblem import READ_COUNT, ROOTS, Pencil, line_motion, pencils
from robot_dynamics.ik.exact.loop_closure import Kind, Loop, scaled
from robot_dynamics.ik.numeric.damped_newton import Problem
from robot_dynamics.ik.solutions.grading import for_whole_robot, no_candidate, polished
from robot_dynamics.kernels.base import Call
from robot_dynamics.kernels.sampling import generic_values

_DISTURBANCES = (1e-6, 1e-4)
_USABLE_ERROR = 1e-5
"""A pencil must give generic joint positions back at least this well."""
_NEARLY_REAL, _REAL = 0.05, 1e-5
"""The imaginary part of an angle that is worth polishing, and of one that must close the loop."""
_CLOSED = 1e-6
_LARGEST_GROWTH = 1e8


class Elimination:
    """Uses the pencil that does best on trial poses, and disturbed ones where that one fails."""

    def __init__(self, chain: Chain, loop: Loop, backend: str) -> None:
        self._chain, self._backend = chain, backend
        self._loop = _with_six_joints(loop)
        choices = pencils(self._loop, 0.0) if len(self._loop) == 6 else []
        trials = [(self._trial_error(pencil), k, pencil) for k, pencil in enumerate(choices)]
        self._ranked = [(k, pencil) for error, k, pencil in sorted(trials) if error < _USABLE_ERROR]
        self._readers = cache(self._reading_kernel)

    @property
    def is_usable(self) -> bool:
        """Whether any pencil is regular for this arm."""
        return bool(self._ranked)

    def __call__(
        self, target: FloatArray, seed: FloatArray, settings: FloatArray
    ) -> tuple[FloatArray, Any]:
        """Return 16 candidates and whether they are in doubt, for one target or a batch."""
        return self._solve(*self._ranked[0], 0.0, target, seed, settings)

    def second_opinion(
        self, target: FloatArray, seed: FloatArray, settings: FloatArray
    ) -> tuple[FloatArray, bool]:
        """Return the candidates of the disturbed pencils, and whether any of them was sound."""
        answers = [self._solve(*choice, target, seed, settings) for choice in self._disturbed]
        sound = any(not doubt for _, doubt in answers)
        return np.vstack([table for table, _ in answers]), sound

    @cached_property
    def _disturbed(self) -> list[tuple[int, Pencil, float]]:
        families = [(pencils(self._loop, size), size) for size in _DISTURBANCES]
        return [(k, family[k], size) for family, size in families for k, _ in self._ranked[:2]]

    def _solve(
        self,
        number: int,
        pencil: Pencil,
        disturbance: float,
        target: FloatArray,
        seed: FloatArray,
        settings: FloatArray,
    ) -> tuple[FloatArray, Any]:
        motion_of, read = self._readers(number)
        starts, doubt = read(target, seed, *_roots(pencil, motion_of(target)), disturbance)
        return self._polish(target, seed, settings, starts), doubt

    def _trial_error(self, pencil: Pencil) -> float:
        """Return how far the nearest root is from the joint values that made a pose, at worst."""
        errors: list[float] = []
        for values, pose in self._trials:
            motion = line_motion(np.linalg.inv(pose) if pencil.inverts_target else pose)
            real, _, products, growth = _roots(pencil, motion)
            nearest = np.argmin(np.abs(np.sin((pencil.hidden(real) - values[pencil.order[0]]) / 2)))
            found = pencil.values(self._loop, real[nearest], products[nearest])
            error = max(abs(math.sin((value - values[k]) / 2)) for k, value in found.items())
            errors.append(
                max(error, float(growth) * 1e-16) if growth < _LARGEST_GROWTH else math.inf
            )
        return max(errors)

    @cached_property
    def _trials(self) -> list[tuple[FloatArray, FloatArray]]:
        return [(values, self._loop.joint_frames(values)[-1]) for values in generic_values(6)]

    def _reading_kernel(self, number: int) -> tuple[Call, Call]:
        """Return target -> its line motion, and (target, seed, *roots, disturbance) -> starts."""
        chain, loop, pencil = self._chain, self._loop, dict(self._ranked)[number]
        target_input, seed_input, _ = Problem.inputs(chain)

        def motion(target: Matrix) -> Matrix:
            pose = scaled(target, loop.size)
            return line_motion(inverse(pose) if pencil.inverts_target else pose)

        def read(target: Matrix, seed: Vector, *roots: Vector) -> tuple[Matrix, Scalar]:
            return _starts(loop, pencil, target, seed[chain.coordinates], *roots)

        shapes = {"real": (ROOTS,), "imaginary": (ROOTS,), "products": (ROOTS, READ_COUNT)}
        more = [Input(*pair) for pair in {**shapes, "growth": (), "disturbance": ()}.items()]
        return (
            Kernel(motion, (target_input,), self._backend).call,
            Kernel(read, (target_input, seed_input, *more), self._backend).call,
        )

    @cached_property
    def _polish(self) -> Call:
        chain = self._chain

        def run(target: Matrix, seed: Vector, settings: Vector, starts: Matrix) -> Matrix:
            nothing = no_candidate(len(chain))

            @subroutine
            def polish(start: Vector) -> Vector:
                problem = Problem.of(chain, target, seed, settings)
                return when(start[0], lambda: polished(problem, start[1:]), nothing)

            return vector(for_whole_robot(chain, polish(start), seed) for start in starts)

        inputs = (*Problem.inputs(chain), Input("starts", (ROOTS, 1 + len(chain))))
        return Kernel(run, inputs, self._backend).call


def _starts(
    loop: Loop,
    pencil: Pencil,
    target: Matrix,
    seed: Vector,
    real: Vector,
    imaginary: Vector,
    products: Matrix,
    growth: Scalar,
    disturbance: Scalar,
) -> tuple[Matrix, Scalar]:
    """Return a row (worth polishing, *q) for each root, and whether the roots are in doubt.

    They are if the pencil is nearly singular, or if a real root doesn't close the loop.
    """
    closed, last = loop.closed_by(target), pencil.order[3]

    @subroutine
    def start(re: Scalar, im: Scalar, row: Vector) -> tuple[Vector, Scalar]:
        off_axis = 2 * abs(im) / (1 + re * re + im * im)

        def read() -> tuple[Vector, Scalar]:
            known = pencil.values(loop, re + im, row)
            closes = closed.gap(known, last) < _CLOSED + 100 * disturbance
            q = loop.joint_vector({**known, last: closed.last_value(known, last)}, seed)
            return vector((1, *q)), all_of((off_axis < _REAL, negation(closes)))

        return when(off_axis < _NEARLY_REAL + 2000 * disturbance, read, (zeros(1 + len(seed)), 0))

    rows, doubts = zip(*map(start, real, imaginary, products), strict=True)
    return vector(rows), sum(doubts) + negation(growth < _LARGEST_GROWTH)


def _roots(pencil: Pencil, motion: FloatArray) -> tuple[FloatArray, ...]:
    """Return the pencil's roots. A singular one gives only complex roots and infinite growth."""
    try:
        return pencil.roots(motion)
    except np.linalg.LinAlgError:
        if motion.ndim > 2:
            return tuple(map(np.array, zip(*(_roots(pencil, one) for one in motion), strict=True)))
        return np.zeros(ROOTS), np.ones(ROOTS), np.ones((ROOTS, READ_COUNT)), np.array(math.inf)


def _with_six_joints(loop: Loop) -> Loop:
    """Make a ball three hinges, and add hinges at odd places until there are six joints.

    The arm's solutions are then among the longer loop's, with the added hinges at zero.
    """
    if loop.joints[-1].kind is Kind.BALL:
        loop = replace(loop, joints=loop.joints[:-1])
        axes = rotation_from_rpy(0.43, 0.71, 0.29).astype(float)
        for turn in range(3):
            loop = loop.with_hinge(transform(np.roll(axes, turn, axis=1)).astype(float))
    for values in generic_values(6)[: max(6 - len(loop), 0)]:
        loop = loop.with_hinge(transform(rotation_from_rpy(*values[:3]), values[3:]).astype(float))
    return loop
