"""What a servo's step returns."""

from enum import Enum
from typing import NamedTuple

from robot_dynamics.geometry.vectors import FloatArray


class ServoStatus(Enum):
    """What keeps the arm from following the twist in full."""

    FREE = 0
    VELOCITY_LIMIT = 1
    ACCELERATION_LIMIT = 2
    POSITION_LIMIT = 3
    SINGULARITY = 4
    OBSTACLE = 5
    UNREACHABLE = 6
    """The arm has too few joints for the twist, and follows the part of it that it can."""


class ServoStep(NamedTuple):
    """The next joint velocity. The message names the joint or the pair that holds it back."""

    qd: FloatArray
    status: ServoStatus
    message: str
