"""The mass distribution of a rigid body."""

from dataclasses import dataclass

from robot_dynamics.geometry.scalar import Scalar
from robot_dynamics.geometry.vectors import Matrix, Vector, read_only, skew, symmetric, zeros


@dataclass(frozen=True, eq=False)
class Inertia:
    """Mass (kg), centre of mass (m) and inertia tensor about that centre (kg m^2), in one frame."""

    mass: Scalar
    com: Vector
    tensor: Matrix

    def __post_init__(self) -> None:
        object.__setattr__(self, "com", read_only(self.com))
        object.__setattr__(self, "tensor", read_only(self.tensor))

    def about_origin(self) -> "SpatialInertia":
        """Return the same body described about the frame's origin."""
        return SpatialInertia(self.mass, zeros(3), self.tensor).translated(self.com)


@dataclass(frozen=True, eq=False)
class SpatialInertia:
    """Mass, first moment (mass times centre of mass) and inertia tensor about the frame's origin.

    All three are linear in the mass distribution, so bodies add and no step divides by a mass.
    """

    mass: Scalar
    moment: Vector
    tensor: Matrix

    @staticmethod
    def zero() -> "SpatialInertia":
        """Return the inertia of nothing."""
        return SpatialInertia(0, zeros(3), zeros(3, 3))

    def __add__(self, other: "SpatialInertia") -> "SpatialInertia":
        return SpatialInertia(
            self.mass + other.mass, self.moment + other.moment, self.tensor + other.tensor
        )

    def rotated(self, a_from_b: Matrix) -> "SpatialInertia":
        """Return this inertia, given in the axes of b, in the axes of a."""
        tensor = symmetric(a_from_b @ self.tensor @ a_from_b.T)
        return SpatialInertia(self.mass, a_from_b @ self.moment, tensor)

    def translated(self, offset: Vector) -> "SpatialInertia":
        """Return the inertia of the body moved by `offset`: the parallel-axis theorem."""
        moment = self.moment + offset * self.mass
        shift = skew(offset) @ skew(self.moment) + skew(moment) @ skew(offset)
        return SpatialInertia(self.mass, moment, symmetric(self.tensor - shift))

    def transformed(self, a_from_b: Matrix) -> "SpatialInertia":
        """Return this inertia, given in frame b, in frame a."""
        return self.rotated(a_from_b[:3, :3]).translated(a_from_b[:3, 3])

    def matrix(self) -> Matrix:
        """Return the 6 x 6 matrix from a twist (v, w) to its momentum (linear, angular)."""
        result = zeros(6, 6)
        result[0, 0] = result[1, 1] = result[2, 2] = self.mass
        result[:3, 3:], result[3:, :3] = -skew(self.moment), skew(self.moment)
        result[3:, 3:] = self.tensor
        return result
