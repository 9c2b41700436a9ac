"""The record of a simulation."""

from dataclasses import dataclass

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.robot import Robot

UNITS = {
    "rad": {"position": "rad", "velocity": "rad/s", "acceleration": "rad/s^2", "effort": "N m"},
    "m": {"position": "m", "velocity": "m/s", "acceleration": "m/s^2", "effort": "N"},
}
"""By the unit of a joint's position, the units of its other quantities."""


def position_units(robot: Robot) -> list[str]:
    """Return "rad" or "m" for each joint."""
    return ["rad" if j.type is JointType.REVOLUTE else "m" for j in robot.model.coordinates]


@dataclass(frozen=True, eq=False)
class Log:
    """The true state at each time `t` (s), in arrays of (times, dof), or (runs, times, dof).

    `tau` is the torque applied from each time to the next; the last row repeats the one before.
    The references are None in free motion.
    """

    robot: Robot
    t: FloatArray
    q: FloatArray
    qd: FloatArray
    tau: FloatArray
    q_reference: FloatArray | None = None
    qd_reference: FloatArray | None = None

    @property
    def qdd(self) -> FloatArray:
        """The accelerations, by differences of `qd`, so that they show impacts and sticking."""
        if len(self.t) < 3:
            return np.zeros_like(self.qd)
        return np.gradient(self.qd, self.t, axis=-2, edge_order=2)

    @property
    def error(self) -> FloatArray | None:
        """The tracking error, q_reference - q."""
        return None if self.q_reference is None else self.q_reference - self.q

    @property
    def energy(self) -> FloatArray:
        """Kinetic plus potential energy, in J."""
        return np.add(
            self.robot.kinetic_energy(self.q, self.qd), self.robot.potential_energy(self.q)
        )

    @property
    def runs(self) -> list["Log"]:
        """A log for each start of a batch; for a single run, a list of one."""
        arrays = self.q, self.qd, self.tau, self.q_reference, self.qd_reference
        return [
            Log(self.robot, self.t, *(x if x is None else x[run] for x in arrays))  # type: ignore[arg-type]
            for run in np.ndindex(self.q.shape[:-2])
        ]
