"""How a planned move is to be timed: by which profile, and in a given or the shortest time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robot_dynamics.checks import positive
from robot_dynamics.errors import RobotDynamicsError, unknown_name
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.optimal.retiming import retimed
from robot_dynamics.motion.piecewise import hermite, stretched
from robot_dynamics.motion.profiles import PROFILES, WITH_FINITE_JERK, Profile
from robot_dynamics.motion.timing import fitted
from robot_dynamics.motion.trajectory import AlongPath, Trajectory

FASTEST = "fastest"
PROFILE_NAMES = (*PROFILES, FASTEST)
_GENTLE_RISE = 0.2
"""Seconds in which a gentle motion reaches a joint's full speed, or its full acceleration."""


@dataclass(frozen=True)
class Pace:
    """`shape` is None for the time-optimal profile. A `duration` is used whatever the limits."""

    limits: Limits
    shape: Profile | None
    duration: float | None

    @classmethod
    def of(cls, limits: Limits, profile: str, duration: float | None) -> "Pace":
        """Check the arguments."""
        if not isinstance(profile, str) or profile not in PROFILE_NAMES:
            raise RobotDynamicsError(unknown_name("profile", profile, PROFILE_NAMES))
        shapes = WITH_FINITE_JERK if np.isfinite(limits.jerk).any() else PROFILES
        time = None if duration is None else positive("duration", duration)
        return cls(limits, shapes.get(profile), time)

    def lasting(self, motion: Callable[[float], Trajectory]) -> Trajectory:
        """Return `motion(duration)`, for the given duration or a short one."""
        return fitted(self.limits, motion) if self.duration is None else motion(self.duration)

    def between(self, start: FloatArray, goal: FloatArray) -> Trajectory:
        """Return the move along a straight line in joint space."""
        if (shape := self.shape) is None:
            return self.along(hermite(np.array([0.0, 1.0]), np.array((start, goal))))
        return self.lasting(lambda time: shape(start, goal, time))

    def along(self, path: Trajectory) -> Trajectory:
        """Return the move along a smooth path, whose parameter follows the profile."""
        if (shape := self.shape) is None:
            return self._optimal(self.limits, path)
        return self.lasting(lambda time: AlongPath(path, shape(0.0, path.duration, time)))

    def easing_through(self, path: Trajectory) -> Trajectory:
        """Return the move along a path with sharp turns or corners, which slows only at those.

        Any profile but the fastest stands for a gentle motion with continuous acceleration.
        """
        limits = self.limits
        if self.shape is not None:
            velocity = limits.finite_velocity
            acceleration = np.minimum(limits.acceleration, velocity / _GENTLE_RISE)
            jerk = np.minimum(limits.jerk, acceleration / _GENTLE_RISE)
            limits = replace(limits, velocity=velocity, acceleration=acceleration, jerk=jerk)
        return self._optimal(limits, path)

    def _optimal(self, limits: Limits, path: Trajectory) -> Trajectory:
        if self.duration is None:
            return retimed(limits, path)
        try:
            motion = retimed(limits, path)
        except RobotDynamicsError:
            motion = retimed(replace(limits, effort=np.full_like(limits.effort, np.inf)), path)
        return stretched(motion, self.duration)
