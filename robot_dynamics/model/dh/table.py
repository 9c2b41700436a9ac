"""A DH file as it was written: every number is an expression tree, in the file's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.model.dh.expressions import FLOATS, ZERO, Arithmetic, Expression, Scope
from robot_dynamics.model.parts import JointType, Limits

Expressions: TypeAlias = tuple[Expression, ...]
ORIGIN: Expressions = (ZERO, ZERO, ZERO)

BASE_LINK = "base_link"
TOOL_LINK = "tool0"


@dataclass(frozen=True)
class Pose:
    """A position, and roll, pitch and yaw as URDF defines them."""

    xyz: Expressions = ORIGIN
    rpy: Expressions = ORIGIN


@dataclass(frozen=True)
class Solid:
    """A uniform shape. `axis` is 0, 1 or 2 for x, y or z.

    `lengths` are a box's sides, or a cylinder's radius and length. A rod is a cylinder of
    radius zero, and a point is a box of size zero.
    """

    shape: Literal["box", "cylinder"]
    lengths: Expressions
    axis: int = 2


@dataclass(frozen=True)
class MassProperties:
    """Mass, centre of mass in the link's DH frame, and a solid or the nine entries of a tensor."""

    mass: Expression
    com: Expressions
    inertia: Solid | Expressions


@dataclass(frozen=True)
class Row:
    """One joint and the link that it moves. The limits are already in SI units."""

    name: str
    type: JointType
    a: Expression
    alpha: Expression
    d: Expression
    theta: Expression
    limits: Limits
    mass_properties: MassProperties | None
    armature: Expression
    damping: Expression
    friction: Expression
    torque_offset: Expression = ZERO
    direction: int = 1
    """-1 if the joint's variable is subtracted from theta or d."""


@dataclass(frozen=True)
class Table:
    """A whole DH file. Each parameter depends only on those before it."""

    name: str
    convention: Literal["standard", "modified"]
    angle_unit: str
    length_unit: str
    parameters: tuple[tuple[str, Expression], ...]
    gravity: Expressions
    base: Pose
    rows: tuple[Row, ...]
    tool: Pose

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the links that are the DH frames 0 to n."""
        return tuple(f"link{index}" for index in range(len(self.rows) + 1))

    def scope(
        self, arithmetic: Arithmetic = FLOATS, symbols: Mapping[str, Scalar] | None = None
    ) -> Scope:
        """Return the scope of the table's expressions, with `symbols` in place of parameters."""
        values = dict(symbols or {})
        scope = Scope(values, arithmetic, self.angle_unit, self.length_unit)
        for name, expression in self.parameters:
            if name not in values:
                values[name] = scope.value(expression)
        return scope
