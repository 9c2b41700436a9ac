"""Which motion each joint follows when. Times are the states' stamps, in nanoseconds."""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.control.controller import reference_at
from robot_dynamics.control.goal import Plan
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.trajectory import Sample


class Motion:
    """A plan and the stamp at which it begins."""

    def __init__(self, start: int, plan: Plan) -> None:
        self.start, self.plan = start, plan
        self.end = start + round(plan.trajectory.duration * 1e9)
        self._at_end = reference_at(plan.trajectory, plan.trajectory.duration)

    def at(self, stamp: int, period: float = 0.0) -> Sample:
        """Return the reference, for a command that is held for `period` seconds."""
        if stamp >= self.end:
            return self._at_end
        return reference_at(self.plan.trajectory, (stamp - self.start) * 1e-9, period)


@dataclass(frozen=True)
class Schedule:
    """Motions in the order in which they came. The first has begun, and has every joint.

    Each takes its joints from those before it as it begins. A schedule never changes, so any
    thread may read one.
    """

    motions: tuple[Motion, ...]

    @property
    def end(self) -> int:
        """The stamp from which every joint is at rest."""
        return max(motion.end for motion in self.motions)

    def at(self, stamp: int, period: float = 0.0) -> Sample:
        """Return the reference, which the caller must not change."""
        reference = self.motions[0].at(stamp, period)
        for motion in self.motions[1:]:
            if motion.start <= stamp:
                own, joints = motion.at(stamp, period), motion.plan.joints
                reference = own if joints is None else Sample(*np.where(joints, own, reference))
        return reference

    def efforts(self, stamp: int) -> FloatArray | None:
        """Return the torques to add to the law's, if any. A motion's last ones stay."""
        total = None
        for motion in self.motions:
            plan = motion.plan
            if motion.start <= stamp and (plan.efforts or total is not None):
                own = plan.efforts.sample((stamp - motion.start) * 1e-9).q if plan.efforts else 0.0
                joints = True if plan.joints is None else plan.joints
                total = np.where(joints, own, 0.0 if total is None else total)
        return total

    def plus(self, motion: Motion) -> "Schedule":
        """Return the schedule with one more motion."""
        return Schedule((*self.motions, motion))

    def since(self, stamp: int) -> "Schedule":
        """Return the schedule without the motions that have lost all their joints by then."""
        if len(self.motions) == 1:
            return self
        kept, free = [], np.ones(len(self.at(stamp).q), dtype=bool)
        for motion in reversed(self.motions):
            joints = free if motion.plan.joints is None else free & motion.plan.joints
            if joints.any():
                kept.append(motion)
                if motion.start <= stamp:
                    free = free & ~joints
        return Schedule(tuple(reversed(kept)))
