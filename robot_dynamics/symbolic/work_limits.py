"""Refuse a job that is too large. Work is counted, not timed, so every machine decides alike."""

from dataclasses import dataclass

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.model import Model

MOST_JOINTS = 100
"""Moving joints, mimics included, in any equations or export."""

MOST_TERMS = 60_000
"""Terms in one expanded matrix."""

MOST_OPERATIONS = 60_000
"""Additions and multiplications in equations with named terms."""

MOST_STEPS = 25_000_000
"""Work on one expanded quantity, as `Budget` counts it."""

MOST_JOINTS_BY_ENERGY = 20
"""Moving joints for named terms by 'lagrange' or 'trace', whose work grows as n^3 or n^4."""

MOST_DIGITS = 2000
"""Digits and factors in one exact expression of a DH file."""

_STEPS_PER_OPERATION = 12
_MOST_STEPS_IN_ONE_OPERATION = 400_000
_MOST_TERMS_IN_ONE_ENTRY = 50_000

SHORTEN = "Lock the joints that don't matter (lock=, or --lock), or choose a later base."


class TooLargeError(RobotDynamicsError):
    """The equations exist, but would take too long to derive or be too long to use."""


def too_large_to_expand(name: str) -> TooLargeError:
    """Return the refusal of an expansion, with advice."""
    return TooLargeError(
        f"{name}: these equations are too large to expand. Take them with named intermediate "
        "terms (in_named_terms(robot), or --form named), or as code (export_c, export_python, or "
        f"--format c). The method 'lagrange' expands the largest arms. {SHORTEN}"
    )


def too_large_to_name(name: str) -> TooLargeError:
    """Return the refusal of equations with named terms, with advice."""
    return TooLargeError(
        f"{name}: these equations are too large even with named terms. Ask for fewer of them "
        "('torque' is the shortest, by the method 'newton_euler'), or take them as code "
        f"(export_c, export_python, or --format c). {SHORTEN}"
    )


def require_few_joints(model: Model) -> None:
    """Refuse a robot of more than MOST_JOINTS moving joints."""
    if len(model.bodies) > MOST_JOINTS:
        raise TooLargeError(
            f"{model.name} is too large for equations: it has {len(model.bodies)} moving joints, "
            f"and the limit is {MOST_JOINTS}. {SHORTEN}"
        )


@dataclass
class Budget:
    """The steps that an expansion may still take. A step is about one product of two terms."""

    name: str
    steps: int

    def spend(self, steps: int) -> None:
        """Pay for an operation before it is done."""
        self.steps -= steps + _STEPS_PER_OPERATION
        if self.steps < 0 or steps > _MOST_STEPS_IN_ONE_OPERATION:
            raise too_large_to_expand(self.name)

    def hold(self, terms: int) -> None:
        """Pay for a result, and give up early if it is out of all proportion."""
        if terms > _MOST_TERMS_IN_ONE_ENTRY:
            raise too_large_to_expand(self.name)
        self.steps -= terms
