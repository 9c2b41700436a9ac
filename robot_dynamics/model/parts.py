"""The links and joints that a model is made of, in SI units."""

import math
from dataclasses import dataclass, field
from enum import Enum

from robot_dynamics.geometry.inertia import Inertia
from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, read_only, vector
from robot_dynamics.model.visuals import Visual


class JointType(Enum):
    """A continuous joint is a revolute joint with infinite position limits."""

    REVOLUTE = "revolute"
    PRISMATIC = "prismatic"
    FIXED = "fixed"


@dataclass(frozen=True)
class Limits:
    """Position range and largest speed and effort. A limit that was not given is infinite."""

    lower: float = -math.inf
    upper: float = math.inf
    velocity: float = math.inf
    effort: float = math.inf


@dataclass(frozen=True)
class Mimic:
    """position = multiplier * leader's position + offset. The leader is itself no mimic."""

    leader: str
    multiplier: Scalar = 1
    offset: Scalar = 0


@dataclass(frozen=True, eq=False)
class Joint:
    """parent_from_child = origin @ (motion about or along `axis`, a unit vector in the child)."""

    name: str
    type: JointType
    parent: str
    child: str
    origin: Matrix = field(default_factory=lambda: identity(4))
    axis: Vector = field(default_factory=lambda: vector((0, 0, 1)))
    limits: Limits = Limits()
    mimic: Mimic | None = None
    armature: Scalar = 0
    damping: Scalar = 0
    friction: Scalar = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", read_only(self.origin))
        object.__setattr__(self, "axis", read_only(self.axis))

    @property
    def type_name(self) -> str:
        """The type as URDF calls it, which tells continuous from revolute."""
        is_unlimited = self.limits.lower == -math.inf and self.limits.upper == math.inf
        return "continuous" if self.type is JointType.REVOLUTE and is_unlimited else self.type.value


@dataclass(frozen=True, eq=False)
class Link:
    """A named frame, with the inertia that its file gave it, if any."""

    name: str
    inertia: Inertia | None = None
    visuals: tuple[Visual, ...] = ()
