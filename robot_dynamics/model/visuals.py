"""The shapes of a link, to draw or to collide. Each is centred on its origin, and in metres."""

from dataclasses import dataclass, field
from typing import TypeAlias

from robot_dynamics.geometry.vectors import Matrix, identity, read_only

Color: TypeAlias = tuple[float, float, float, float]
"""Red, green, blue and opacity, each from 0 to 1."""

UNPAINTED: Color = (0.7, 0.7, 0.72, 1.0)


@dataclass(frozen=True)
class Box:
    """Side lengths along x, y and z."""

    size: tuple[float, float, float]


@dataclass(frozen=True)
class Cylinder:
    """A cylinder along z."""

    radius: float
    length: float


@dataclass(frozen=True)
class Sphere:
    """A ball."""

    radius: float


@dataclass(frozen=True)
class Mesh:
    """A mesh file. In a loaded model `path` is absolute if it was found, and else as written."""

    path: str
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)
    is_found: bool = True
    """Only a collision mesh stays in a model without its file."""


Shape: TypeAlias = Box | Cylinder | Sphere | Mesh


@dataclass(frozen=True, eq=False)
class Visual:
    """A shape with its pose in the link. A collision has no colour, and a mesh may have its own."""

    shape: Shape
    origin: Matrix = field(default_factory=lambda: identity(4))
    color: Color | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", read_only(self.origin))
