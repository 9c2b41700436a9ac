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
    """Position range, and the largest magnitudes. A limit that was not given is infinite."""

    lower: float = -math.inf
    upper: float = math.inf
    velocity: float = math.inf
    effort: float = math.inf
    acceleration: float = math.inf
    jerk: float = math.inf


@dataclass(frozen=True)
class SoftLimits:
    """The range that a safety controller keeps a joint in. Its gains are only passed on."""

    lower: float = -math.inf
    upper: float = math.inf
    k_position: float = 0.0
    k_velocity: float = 0.0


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
    torque_offset: Scalar = 0
    """What the drive reports, or needs, at no load."""
    soft_limits: SoftLimits | None = None
    hard_range: tuple[float, float] | None = None
    """The mechanical range, if `limits` was narrowed to the soft one."""
    limit_sources: tuple[tuple[str, str], ...] = ()
    """For each limit that is not the one in the robot's file, its name and where it came from."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", read_only(self.origin))
        object.__setattr__(self, "axis", read_only(self.axis))

    @property
    def stops(self) -> tuple[float, float]:
        """The positions beyond which the joint can't be pushed."""
        return self.hard_range or (self.limits.lower, self.limits.upper)

    @property
    def type_name(self) -> str:
        """The type as URDF calls it, which tells continuous from revolute."""
        is_unlimited = self.stops == (-math.inf, math.inf)
        return "continuous" if self.type is JointType.REVOLUTE and is_unlimited else self.type.value


@dataclass(frozen=True, eq=False)
class Link:
    """A named frame, with the inertia that its file gave it, if any."""

    name: str
    inertia: Inertia | None = None
    visuals: tuple[Visual, ...] = ()
    collisions: tuple[Visual, ...] = ()
