"""The closed forms that users see: SymPy matrices, with the symbols that they are written in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import Matrix
from robot_dynamics.kernels.mass_checks import require_mass
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic.exact_model import ExactModel, Symbols, exact_model
from robot_dynamics.symbolic.methods.derivation import DYNAMICS, QUANTITIES, Derivation
from robot_dynamics.symbolic.methods.lagrange import Lagrange
from robot_dynamics.symbolic.methods.lagrange_euler import Trace
from robot_dynamics.symbolic.methods.newton_euler import NewtonEuler
from robot_dynamics.symbolic.named_terms import Definitions, with_named_terms
from robot_dynamics.symbolic.polynomials.expansion import Expansion

METHODS: dict[str, type[Derivation]] = {
    "lagrange": Lagrange,
    "trace": Trace,
    "newton_euler": NewtonEuler,
}
STANDARD_FORM = ("mass_matrix", "coriolis_matrix", "gravity_torque")


class Kinematics:
    """A robot's kinematics in the symbols `q`. Each attribute is worked out when first read.

    `parameters` maps the symbols of the DH file's parameters to their values, ready for `subs`.
    """

    def __init__(self, exact: ExactModel, method: type[Derivation]) -> None:
        self.q: Symbols = exact.q
        self.parameters: dict[sympy.Symbol, float] = dict(exact.parameters)
        self._exact = exact
        self._expansion = Expansion(exact, method)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._exact.model.name!r} in {self.q}>"

    @cached_property
    def link_transforms(self) -> dict[str, sympy.ImmutableMatrix]:
        """By name, each link's pose in its parent: for a DH robot's link<i>, the matrix A_i."""
        return self._closed_form("link_transforms")

    @cached_property
    def tool_pose(self) -> sympy.ImmutableMatrix:
        """The tip's pose in the base frame, 4 x 4."""
        return self._closed_form("tool_pose")

    @cached_property
    def jacobian(self) -> sympy.ImmutableMatrix:
        """The tip's Jacobian in base axes, 6 x dof, linear rows first."""
        return self._closed_form("jacobian")

    def _closed_form(self, quantity: str) -> Any:
        return as_sympy(self._exact, quantity, self._expansion.expressions(quantity))


class Equations(Kinematics):
    """tau = M(q) qdd + C(q, qd) qd + G(q), with armature and without friction."""

    def __init__(self, exact: ExactModel, method: type[Derivation]) -> None:
        super().__init__(exact, method)
        self.qd: Symbols = exact.qd
        self.qdd: Symbols = exact.qdd
        for quantity in STANDARD_FORM:
            self._expansion.derive(quantity)

    @cached_property
    def mass_matrix(self) -> sympy.ImmutableMatrix:
        """M(q), dof x dof."""
        return self._closed_form("mass_matrix")

    @cached_property
    def coriolis_matrix(self) -> sympy.ImmutableMatrix:
        """C(q, qd) in its Christoffel form, for which dM/dt - 2C is skew-symmetric."""
        return self._closed_form("coriolis_matrix")

    @cached_property
    def gravity_torque(self) -> sympy.ImmutableMatrix:
        """G(q), dof x 1."""
        return self._closed_form("gravity_torque")

    @cached_property
    def torque(self) -> sympy.ImmutableMatrix:
        """M qdd + C qd + G, dof x 1."""
        return self._closed_form("torque")

    @cached_property
    def kinetic_energy(self) -> sympy.Expr:
        """qd^T M qd / 2."""
        return self._closed_form("kinetic_energy")

    @cached_property
    def potential_energy(self) -> sympy.Expr:
        """U(q) of the links that move, zero with their mass at the base frame's origin."""
        return self._closed_form("potential_energy")

    @cached_property
    def christoffel_symbols(self) -> sympy.ImmutableDenseNDimArray:
        """Entry [k, i, j] is the torque on joint k for each unit of qd[i] qd[j]."""
        return self._closed_form("christoffel_symbols")


@dataclass(frozen=True, eq=False)
class NamedTerms:
    """Quantities written in intermediate terms, each of which uses only those before it."""

    q: Symbols
    qd: Symbols
    qdd: Symbols
    parameters: dict[sympy.Symbol, float]
    terms: Definitions
    """(symbol, expression) pairs, as `sympy.cse` gives them."""
    results: dict[str, Any]
    """By quantity, what the attribute of that name is on `Equations`."""


def equations_of_motion(
    robot: Robot, method: str = "lagrange", *, values: bool = False
) -> Equations:
    """Return the robot's dynamics and kinematics in closed form.

    `method` is "lagrange", "trace" or "newton_euler"; all give the same expressions. A DH file's
    parameters stay symbols unless `values` is set. Equations too large to expand raise a
    `RobotDynamicsError`; `in_named_terms` still gives them.
    """
    return Equations(prepare(robot, STANDARD_FORM, values), derivation_class(method))


def kinematic_equations(robot: Robot, *, values: bool = False) -> Kinematics:
    """Return only the kinematics in closed form, for which the robot needs no masses."""
    return Kinematics(exact_model(robot, values), NewtonEuler)


def in_named_terms(
    robot: Robot,
    quantities: Sequence[str] = STANDARD_FORM,
    method: str = "newton_euler",
    *,
    values: bool = False,
) -> NamedTerms:
    """Return attributes of `Equations`, by name, in intermediate terms and with nothing expanded.

    Their length grows with a low power of the number of joints, and not exponentially.
    """
    names: list[Any] = list(quantities) if isinstance(quantities, list | tuple) else [quantities]
    exact = prepare(robot, names, values)
    terms, arrays = with_named_terms(exact, derivation_class(method), names)
    results = {name: as_sympy(exact, name, x) for name, x in zip(names, arrays, strict=True)}
    return NamedTerms(exact.q, exact.qd, exact.qdd, exact.parameters, terms, results)


def prepare(robot: Robot, quantities: Sequence[Any], values: bool) -> ExactModel:
    """Check that the robot has these quantities, and return its exact model."""
    for name in quantities:
        if name not in QUANTITIES:
            raise RobotDynamicsError(unknown_name("quantity", name, QUANTITIES))
    exact = exact_model(robot, values)
    if any(name in DYNAMICS for name in quantities):
        require_mass(robot.model)
    return exact


def derivation_class(method: str) -> type[Derivation]:
    """Return the class that a method's name stands for."""
    if not isinstance(method, str) or method not in METHODS:
        raise RobotDynamicsError(unknown_name("method", method, METHODS))
    return METHODS[method]


def as_sympy(exact: ExactModel, quantity: str, entries: Matrix) -> Any:
    """Return an array of expressions in the SymPy type that suits the quantity."""
    if quantity == "link_transforms":
        pairs = zip(exact.link_pairs, entries, strict=True)
        return {link: sympy.ImmutableMatrix(matrix.tolist()) for (_, link), matrix in pairs}
    if entries.ndim == 0:
        return entries.item()
    kind = sympy.ImmutableDenseNDimArray if entries.ndim == 3 else sympy.ImmutableMatrix
    return kind(entries.tolist())
