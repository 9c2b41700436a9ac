"""Reading one number of a DH file, and checking that its units can mean only one thing."""

import math
import re
from enum import Enum

from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.model.dh.document import Node
from robot_dynamics.model.dh.expressions import (
    ANGLE_UNITS,
    FLOATS,
    LENGTH_UNITS,
    Expression,
    Scope,
    finite_value,
    parse_expression,
)

_JOINT_VARIABLE = re.compile(r"(q|t|th|theta|θ|d)_?\d*", re.IGNORECASE)
_PER_TIME = re.compile(r"(?<=[dgms°])/s(ec)?((\^|\*\*)?[23]|[²³])?$", re.IGNORECASE)
_WHERE_A_VARIABLE_GOES = (
    "it has the joint's number, and goes in theta, or in d with 'type: prismatic'."
)
_SLACK = 1.01


class Kind(Enum):
    """What a number measures."""

    ANGLE = "an angle"
    LENGTH = "a length"
    MASS = "a mass"
    SI = "a number in SI units"
    PARAMETER = "a parameter"


class Quantities:
    """The units and parameters of one file, and what has been seen of their use."""

    def __init__(self, angle_unit: str, length_unit: str) -> None:
        self._values: dict[str, float] = {}
        self.scope = Scope(self._values, FLOATS, angle_unit, length_unit)
        self._bare_pi: dict[str, bool] = {}
        self._units: dict[str, set[str]] = {}
        self._depends_on: dict[str, set[str]] = {}
        self._used_as: dict[Kind, dict[str, Node]] = {kind: {} for kind in Kind}
        self.doubtful_angles: list[str] = []

    def define(self, name: str, node: Node) -> Expression:
        """Read a parameter, which later expressions may use."""
        if not name.isidentifier() or name.lower() in ("pi", "π", "sqrt"):
            raise node.error("a parameter needs a name such as a1 or L_2, and not pi or sqrt.")
        expression = self.read(node, Kind.PARAMETER)
        self._values[name] = self.scope.value(expression)
        self._bare_pi[name] = self._has_bare_pi(expression)
        self._units[name] = self._units_in(expression)
        self._depends_on[name] = {name} | self._names_in(expression)
        return expression

    def read(self, node: Node, kind: Kind, *, signed: bool = True) -> Expression:
        """Return the node's expression, which has a finite value."""
        text = node.text()
        try:
            expression = parse_expression(text)
            self._require_known_names(expression)
            if finite_value(expression, self.scope) < 0 and not signed:
                raise RobotDynamicsError("it can't be negative.")
            self._require_fitting_units(expression, kind)
        except RobotDynamicsError as error:
            raise node.error(f"can't use {text!r:.60}: {error}") from None
        self._used_as[kind].update(dict.fromkeys(self._names_in(expression), node))
        return expression

    def read_rate(self, node: Node, kind: Kind, *, signed: bool = False) -> Expression:
        """Return a velocity, an acceleration or a jerk, whose unit may end in /s, /s^2 or /s^3."""
        return self.read(Node(_PER_TIME.sub("", node.text()), node.line), kind, signed=signed)

    def read_three(self, node: Node, kind: Kind, *, signed: bool = True) -> tuple[Expression, ...]:
        """Return the expressions of a list of three."""
        return tuple(self.read(item, kind, signed=signed) for item in node.items(3))

    def read_angle(self, node: Node, *, largest: float = 2 * math.pi) -> Expression:
        """Return an angle's expression, and note it if it seems to be in the other unit."""
        expression = self.read(node, Kind.ANGLE)
        if not self._units_in(expression) and not self._has_bare_pi(expression):
            value = abs(self.scope.value(expression))
            if self.scope.angle_unit == "rad":
                doubtful = value > largest * _SLACK
            else:
                doubtful = any(abs(value - turn) < 0.002 for turn in (math.pi / 2, math.pi))
            if doubtful:
                self.doubtful_angles.append(f"{node.text()} (line {node.line})")
        return expression

    def require_consistent_parameters(self) -> None:
        """Refuse `m*a1**2/12` as an inertia where a1 is in millimetres: it would be 1e6 too big."""
        if self.scope.length_unit == "m":
            return
        for name, node in sorted(self._used_as[Kind.SI].items()):
            if name in self._used_as[Kind.LENGTH]:
                raise node.error(
                    f"the parameter {name!r} is a length in {self.scope.length_unit}, but "
                    f"{node.text()!r:.60} must be in SI units. Give an inertia as a shape or as "
                    "numbers in kg m^2, or write the file in metres."
                )

    def _require_known_names(self, expression: Expression) -> None:
        for name in (node.text for node in expression.walk() if node.kind == "name"):
            if name not in self._values:
                message = unknown_name("parameter", name, ["pi", *self._values])
                if _JOINT_VARIABLE.fullmatch(name):
                    message += " If this is the joint's variable: " + _WHERE_A_VARIABLE_GOES
                raise RobotDynamicsError(message)

    def _require_fitting_units(self, expression: Expression, kind: Kind) -> None:
        if kind is Kind.PARAMETER:
            return
        units = self._units_in(expression)
        fitting = {
            Kind.ANGLE: {*ANGLE_UNITS},
            Kind.LENGTH: {*LENGTH_UNITS},
            Kind.MASS: {"kg", *(LENGTH_UNITS if expression.kind != "unit" else ())},
            Kind.SI: {"kg", *(LENGTH_UNITS if self.scope.length_unit == "m" else ())},
        }[kind]
        if units - fitting:
            raise RobotDynamicsError(f"{min(units - fitting)} is no unit for {kind.value}.")
        if kind is Kind.ANGLE and self.scope.angle_unit == "deg" and self._has_bare_pi(expression):
            raise RobotDynamicsError(
                "pi suggests radians, but angle_unit is deg. Write degrees, or 'pi/2 rad'."
            )

    def _has_bare_pi(self, expression: Expression) -> bool:
        """Whether pi is a factor without a unit. As a divisor, in x*180/pi, it makes degrees."""
        if expression.kind in ("pi", "unit", "name"):
            return expression.kind == "pi" or (
                expression.kind == "name" and self._bare_pi[expression.text]
            )
        operands = expression.operands
        if expression.kind == "/":
            return self._has_bare_pi(operands[0]) and not self._has_bare_pi(operands[1])
        return any(map(self._has_bare_pi, operands))

    def _units_in(self, expression: Expression) -> set[str]:
        nodes = list(expression.walk())
        written = {node.text for node in nodes if node.kind == "unit"}
        return written.union(*(self._units[node.text] for node in nodes if node.kind == "name"))

    def _names_in(self, expression: Expression) -> set[str]:
        names = (node.text for node in expression.walk() if node.kind == "name")
        return set().union(*(self._depends_on[name] for name in names))
