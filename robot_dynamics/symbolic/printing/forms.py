"""Choose the form in which equations are printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from robot_dynamics.geometry.vectors import Matrix
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic.equations import derivation_class, prepare
from robot_dynamics.symbolic.exact_model import ExactModel
from robot_dynamics.symbolic.named_terms import Definitions, with_named_terms
from robot_dynamics.symbolic.polynomials.expansion import Expansion
from robot_dynamics.symbolic.printing.grouping import named_coriolis_matrix, with_named_constants
from robot_dynamics.symbolic.work_limits import TooLargeError

_STEPS_TO_TRY = 3_000_000
_TERMS_ON_A_PAGE = 120
"""Up to here a quantity is printed in full."""
_TERMS_WORTH_GROUPING = {"coriolis_matrix": 1500, "christoffel_symbols": 1500}
_TERMS_WORTH_GROUPING_OTHERWISE = 300
"""Beyond these, the recursion's own terms are shorter than the closed form."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """Quantities by name, with the named constants and terms that they use."""

    exact: ExactModel
    arrays: dict[str, Matrix]
    constants: Definitions = field(default_factory=list)
    terms: Definitions = field(default_factory=list)


def make_sheet(
    robot: Robot, quantities: Sequence[str], form: str, method: str | None, values: bool
) -> Sheet:
    """Return the quantities "expanded", in "named" terms, or in the "auto" form that is shortest.

    Without a `method`, each form takes the one that suits it.
    """
    exact = prepare(robot, quantities, values)
    if form == "expanded":
        expansion = Expansion(exact, derivation_class(method or "lagrange"))
        for name in quantities:
            expansion.derive(name)
        return Sheet(exact, {name: expansion.expressions(name) for name in quantities})
    if form == "auto":
        try:
            return _short_closed_form(exact, quantities, method or "lagrange")
        except TooLargeError:
            pass
    terms, arrays = with_named_terms(exact, derivation_class(method or "newton_euler"), quantities)
    return Sheet(exact, dict(zip(quantities, arrays, strict=True)), terms=terms)


def _short_closed_form(exact: ExactModel, quantities: Sequence[str], method: str) -> Sheet:
    expansion = Expansion(exact, derivation_class(method), _STEPS_TO_TRY)
    longest = max(
        expansion.derive(name, _TERMS_WORTH_GROUPING.get(name, _TERMS_WORTH_GROUPING_OTHERWISE))
        for name in quantities
    )
    arrays = {name: expansion.expressions(name) for name in quantities}
    if longest <= _TERMS_ON_A_PAGE:
        return Sheet(exact, arrays)
    terms: Definitions = []
    if "coriolis_matrix" in arrays:
        christoffel = expansion.expressions("christoffel_symbols")
        terms, arrays["coriolis_matrix"] = named_coriolis_matrix(exact, christoffel)
    constants, terms, arrays = with_named_constants(exact, terms, arrays)
    return Sheet(exact, arrays, constants, terms)
