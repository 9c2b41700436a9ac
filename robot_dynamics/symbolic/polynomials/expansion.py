"""Run a derivation on polynomials, which gives each quantity expanded and collected."""

from collections import defaultdict

import numpy as np
import sympy

from robot_dynamics.algorithms.placement import joint_rate
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, vector
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model
from robot_dynamics.symbolic.exact_model import ExactModel
from robot_dynamics.symbolic.methods.derivation import Derivation
from robot_dynamics.symbolic.polynomials.angle_sums import AngleSums
from robot_dynamics.symbolic.polynomials.collecting import Collector
from robot_dynamics.symbolic.polynomials.ring import Polynomial, Terms
from robot_dynamics.symbolic.polynomials.trigonometry import TrigonometricRing, is_exact
from robot_dynamics.symbolic.work_limits import MOST_STEPS, MOST_TERMS, Budget, too_large_to_expand


class Expansion:
    """One robot's quantities in closed form. Each may take `steps` of work."""

    def __init__(
        self, exact: ExactModel, method: type[Derivation], steps: int = MOST_STEPS
    ) -> None:
        self._exact = exact
        self._steps = steps
        ring = self._ring = TrigonometricRing(_is_exact(exact), Budget(exact.model.name, steps))
        model = exact.convert(ring.from_sympy)
        q, qd, qdd = (
            vector(map(ring.from_sympy, x)) for x in (exact.positions, exact.qd, exact.qdd)
        )
        for run in _parallel_runs(model):
            ring.add_parallel_axes(
                [joint_rate(model.bodies[k], q) + model.bodies[k].offset for k in run]
            )
        symbols = dict(zip((*q, *qd), (*exact.q, *exact.qd), strict=True))

        def derivative(x: Scalar, variable: Polynomial) -> Scalar:
            return ring.derivative(x, symbols[variable]) if isinstance(x, Polynomial) else 0

        self._derivation = method(model, q, qd, qdd, derivative, exact.link_pairs)
        self._angle_sums = AngleSums(ring)
        self._collector = Collector(ring, self._rank)
        self._entries: dict[str, Matrix] = {}
        self._terms: dict[Polynomial, Terms] = {}

    def derive(self, quantity: str, most_terms: int = MOST_TERMS) -> int:
        """Work a quantity out and return its number of terms; refuse it if they are too many."""
        if quantity not in self._entries:
            self._ring.budget.steps = self._steps
            zero = self._ring.constant(0)
            self._entries[quantity] = np.asarray(getattr(self._derivation, quantity) + zero)
        count = 0
        for entry in dict.fromkeys(self._entries[quantity].flat):
            if entry not in self._terms:
                self._terms[entry] = self._angle_sums.rewrite(entry)
            count += len(self._terms[entry])
            if count > most_terms:
                raise too_large_to_expand(self._exact.model.name)
        return count

    def expressions(self, quantity: str) -> Matrix:
        """Return the quantity as an array of SymPy expressions."""
        self.derive(quantity)
        entries = self._entries[quantity]
        collected = {
            entry: self._collector.expression(self._terms[entry], entry.denominator)
            for entry in dict.fromkeys(entries.flat)
        }
        return vector(collected[entry] for entry in entries.flat).reshape(entries.shape)

    def _rank(self, meaning: sympy.Expr) -> int:
        """Terms are collected by acceleration, then by velocity, position and parameter."""
        kinds = (self._exact.q, self._exact.qd, self._exact.qdd)
        return max((k for k, kind in enumerate(kinds, 1) if meaning.has(*kind)), default=0)


def _is_exact(exact: ExactModel) -> bool:
    """Return whether fractions can hold all of the model's numbers."""
    has_plain_axes = all(x in (-1, 0, 1) for joint in exact.model.joints for x in joint.axis)
    return has_plain_axes and all(map(is_exact, (*exact.numbers(), *exact.positions)))


def _parallel_runs(model: Model) -> list[list[int]]:
    """Return the revolute bodies, in groups whose axes stay parallel whatever the joints do."""
    runs: dict[int, list[int]] = defaultdict(list)
    first_of: dict[int, int] = {}
    for index, body in enumerate(model.bodies):
        if not body.is_revolute:
            continue
        axis, above = body.parent_from_rest[:3, 2], body.parent
        while above != BASE and not model.bodies[above].is_revolute:
            axis = model.bodies[above].parent_from_rest[:3, :3] @ axis
            above = model.bodies[above].parent
        is_parallel = above != BASE and all(map(_is_negligible, axis[:2]))
        first_of[index] = first_of[above] if is_parallel else index
        runs[first_of[index]].append(index)
    return list(runs.values())


def _is_negligible(x: Polynomial) -> bool:
    """A URDF's 3.141592654 counts as a half turn here: it only chooses how angles are written."""
    return all(abs(value) * 10**6 < x.denominator for value in x.terms.values())
