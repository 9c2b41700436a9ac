"""A robot's model with SymPy numbers and symbols in place of floats."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
import sympy

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.scalar import Scalar, is_number
from robot_dynamics.model.dh.builder import rebuild
from robot_dynamics.model.dh.expressions import ZERO, Arithmetic, Expression
from robot_dynamics.model.dh.table import Table
from robot_dynamics.model.model import Model
from robot_dynamics.model.parts import Joint, JointType, Link
from robot_dynamics.robot import Robot
from robot_dynamics.symbolic.work_limits import MOST_DIGITS, TooLargeError, require_few_joints

Symbols = tuple[sympy.Symbol, ...]

_TYPED_DIGITS = 12
"""A float of no more digits than this was typed by someone, and means that decimal exactly."""


@dataclass(frozen=True, eq=False)
class ExactModel:
    """`model` holds SymPy expressions and floats; `convert` makes it fit for the algorithms."""

    model: Model
    parameters: dict[sympy.Symbol, float]
    q: Symbols
    qd: Symbols
    qdd: Symbols
    positions: tuple[sympy.Expr, ...]
    """The arguments for the algorithms: q, plus any offset that was taken out of the model."""
    link_pairs: tuple[tuple[str, str], ...]

    @property
    def joint_count(self) -> int:
        """The number of moving joints, mimics included."""
        return sum(joint.type is not JointType.FIXED for joint in self.model.joints)

    def numbers(self) -> list[sympy.Expr]:
        """Return each distinct number or expression that `convert` converts."""
        found: dict[sympy.Expr, int] = {}
        self.convert(lambda x: found.setdefault(x, 0))
        return list(found)

    def convert(self, scalar: Callable[[sympy.Expr], Scalar]) -> Model:
        """Return the model with `scalar` applied to each number that the equations use."""
        each = np.frompyfunc(lambda x: scalar(as_expression(x)), 1, 1)

        def link(old: Link) -> Link:
            if (given := old.inertia) is None:
                return old
            return Link(old.name, Inertia(each(given.mass), each(given.com), each(given.tensor)))

        def joint(old: Joint) -> Joint:
            mimic = old.mimic and replace(
                old.mimic, multiplier=each(old.mimic.multiplier), offset=each(old.mimic.offset)
            )
            return replace(old, origin=each(old.origin), armature=each(old.armature), mimic=mimic)

        links, joints = map(link, self.model.links), map(joint, self.model.joints)
        gravity = each(self.model.gravity)
        return replace(self.model, links=tuple(links), joints=tuple(joints), gravity=gravity)


def exact_model(robot: Robot, values: bool) -> ExactModel:
    """Return the robot as it is now, with its parameters as symbols unless `values` is set."""
    require_robot(robot)
    model, table = robot.model, robot.model.dh
    parameters: dict[sympy.Symbol, float] = {}
    offsets: Mapping[str, sympy.Expr] = {}
    if table is not None:
        _require_few_digits(table, values)
        if not values:
            parameters = {sympy.Symbol(k): v for k, v in table.scope().parameters.items()}
        model, offsets = _from_table(model, table, {str(symbol): symbol for symbol in parameters})
    q, qd, qdd = (numbered(stem, model.dof, parameters) for stem in ("q", "qd", "qdd"))
    positions = (x + offsets.get(j.name, 0) for x, j in zip(q, model.coordinates, strict=True))
    return ExactModel(model, parameters, q, qd, qdd, tuple(positions), _link_pairs(robot))


def require_robot(robot: Robot) -> None:
    """Refuse what is no robot, or one that has no equations or too many."""
    if not isinstance(robot, Robot):
        raise RobotDynamicsError(f"expected a Robot; use Robot.load({robot!r:.80}) to read one.")
    if robot.dof == 0:
        raise RobotDynamicsError(f"{robot.name} has no joint that moves, and so no equations.")
    require_few_joints(robot.model)


def numbered(stem: str, count: int, taken: Mapping[sympy.Symbol, Any]) -> Symbols:
    """Return the symbols x1, x2, ..., or x_1, x_2, ... if a parameter has a name of that kind."""
    while any(re.fullmatch(rf"{stem}\d+", str(symbol)) for symbol in taken):
        stem += "_"
    return tuple(sympy.Symbol(f"{stem}{number}") for number in range(1, count + 1))


def as_expression(x: Scalar) -> sympy.Expr:
    """Return a short decimal as an exact fraction, and any other float as a SymPy float."""
    if not is_number(x):
        return x
    text = f"{float(x):.{_TYPED_DIGITS}g}"
    return sympy.Rational(text) if float(text) == x else sympy.Float(float(x))


def _from_table(
    model: Model, table: Table, symbols: Mapping[str, sympy.Symbol]
) -> tuple[Model, dict[str, sympy.Expr]]:
    """Return the model, and by joint the theta that reads better inside its sine and cosine."""
    arithmetic = Arithmetic(_decimal, sympy.pi)
    scope = table.scope(arithmetic, symbols)
    turning = {joint.name for joint in model.coordinates if joint.type is JointType.REVOLUTE}
    thetas = {row.name: scope.radians(row.theta) for row in table.rows if row.name in turning}
    offsets = {name: x for name, x in thetas.items() if not (2 * x / sympy.pi).is_Integer}
    rows = tuple(replace(row, theta=ZERO) if row.name in offsets else row for row in table.rows)
    return rebuild(replace(model, dh=replace(table, rows=rows)), arithmetic, symbols), offsets


def _decimal(text: str) -> sympy.Expr:
    """Return the number exactly. All 16 digits of a whole number of degrees mean that angle."""
    value = float(text)
    degrees = round(math.degrees(value)) if abs(value) < 100 else 0
    if degrees and math.isclose(value, math.radians(degrees), rel_tol=4e-16):
        return sympy.pi * sympy.Rational(degrees, 180)
    return sympy.Rational(text)


def _link_pairs(robot: Robot) -> tuple[tuple[str, str], ...]:
    """Return (parent, link) for each link. A standard DH row's two steps count as one."""
    model = robot.model
    parents = {joint.child: joint.parent for joint in model.joints}
    halfway = set()
    if model.dh is not None and model.dh.convention == "standard":
        halfway = {parents[name] for name in model.dh.frames[1:] if name in parents} - {model.base}
    return tuple(
        (parents[parents[name]] if parents[name] in halfway else parents[name], name)
        for name in robot.frame_names[1:]
        if name not in halfway
    )


def _require_few_digits(table: Table, values: bool) -> None:
    """Refuse arithmetic such as 0.999**1e9, which floats do at once and fractions never finish."""
    floats, sizes = table.scope(), {name: 1.0 for name, _ in table.parameters}

    def size(expression: Expression) -> float:
        parts = [size(operand) for operand in expression.operands]
        if expression.kind == "**":
            parts[0] *= abs(floats.value(expression.operands[1]))
        own = sizes[expression.text] if expression.kind == "name" else len(expression.text)
        if (total := own + sum(parts)) > MOST_DIGITS:
            raise TooLargeError(
                f"{table.name}: an expression in the DH file is too large for exact arithmetic, "
                f"with over {MOST_DIGITS} digits or factors. Write its value as a number."
            )
        return total

    for name, expression in table.parameters if values else ():
        sizes[name] = size(expression)
    for expression in _expressions((table.gravity, table.base, table.rows, table.tool)):
        size(expression)


def _expressions(part: Any) -> Iterator[Expression]:
    if isinstance(part, Expression):
        yield part
    elif is_dataclass(part):
        yield from _expressions(tuple(getattr(part, field.name) for field in fields(part)))
    elif isinstance(part, tuple):
        for item in part:
            yield from _expressions(item)
