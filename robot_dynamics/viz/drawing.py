"""What a picture is made of, whichever program shows it. Each item is fixed to a link."""

from dataclasses import dataclass
from typing import TypeAlias

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.visuals import Color, Shape

BACKGROUND: Color = (0.14, 0.16, 0.2, 1.0)
WHITE: Color = (0.95, 0.96, 0.98, 1.0)
RED: Color = (0.96, 0.26, 0.28, 1.0)
AMBER: Color = (1.0, 0.76, 0.2, 1.0)
GREEN: Color = (0.3, 0.85, 0.42, 1.0)
CYAN: Color = (0.2, 0.88, 0.95, 1.0)
BLUE: Color = (0.3, 0.55, 1.0, 1.0)
VIOLET: Color = (0.75, 0.5, 1.0, 1.0)
GREY: Color = (0.45, 0.49, 0.56, 1.0)
AXIS_COLORS = (RED, GREEN, BLUE)


@dataclass(frozen=True)
class Ellipsoid:
    """Semi-axes (m) along x, y and z."""

    radii: tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Solid:
    """A shape with its pose in the link. A mesh with no colour keeps its own."""

    link: str
    shape: Shape | Ellipsoid
    pose: FloatArray
    color: Color | None


@dataclass(frozen=True, eq=False)
class Line:
    """A line of some width (m) through two or more points, in one colour or one for each point."""

    link: str
    points: FloatArray
    width: float
    color: Color | FloatArray


@dataclass(frozen=True, eq=False)
class Label:
    """Text of some height (m) that faces the camera."""

    link: str
    position: FloatArray
    text: str
    height: float


@dataclass(frozen=True, eq=False)
class Dots:
    """A ball of one radius (m) at each of many points."""

    link: str
    points: FloatArray
    radius: float
    color: Color


Item: TypeAlias = Solid | Line | Label | Dots
Drawing: TypeAlias = list[Item]


def translucent(color: Color, opacity: float) -> Color:
    """Return the colour with another opacity."""
    return (*color[:3], opacity)


def to_bytes(color: Color) -> tuple[int, int, int]:
    """Return red, green and blue from 0 to 255."""
    red, green, blue = (round(255 * min(max(part, 0), 1)) for part in color[:3])
    return red, green, blue
