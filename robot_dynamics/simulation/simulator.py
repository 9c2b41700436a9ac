"""A running simulation, with its sensors and actuators: the same offline and in the node."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from robot_dynamics.checks import positive
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.simulation.physics.plant import Plant


@dataclass(frozen=True)
class Imperfections:
    """The standard deviations of sensor noise, its seed, and the commands' delay (s)."""

    position_noise: float = 0.0
    velocity_noise: float = 0.0
    command_delay: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("position_noise", "velocity_noise", "command_delay"):
            object.__setattr__(self, name, positive(name, getattr(self, name), or_zero=True))
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise RobotDynamicsError(f"seed is {self.seed!r}; it must be a whole number from 0.")


def steps_per_command(rate: float, dt: float) -> int:
    """Return the whole number of steps that is nearest to a control period."""
    return max(1, round(min(1 / rate / dt, 1e15)))


class Simulator:
    """`plant`, `imperfections` and `wrenches` may be replaced between steps."""

    def __init__(self, plant: Plant, state: FloatArray, imperfections: Imperfections) -> None:
        self.plant = plant
        self.imperfections = imperfections
        self.wrenches: list[FloatArray] = []
        self._dof = plant.robot.dof
        self._most, self._least = plant.robot.effort_limits, -plant.robot.effort_limits
        self.restart(state)

    def restart(self, state: FloatArray) -> None:
        """Go to a state, drop the commands on their way, and start the noise again."""
        self.state = state.copy()
        self.torque: FloatArray = np.zeros(self._dof)
        """What the joints applied in the last step."""
        self._on_their_way: deque[FloatArray] = deque()
        self._random = np.random.default_rng(self.imperfections.seed)

    def measure(self) -> tuple[FloatArray, FloatArray]:
        """Return q and qd as the sensors read them."""
        q, qd = self.state[: self._dof], self.state[self._dof :]
        flaws = self.imperfections
        if flaws.position_noise or flaws.velocity_noise:
            noise = self._random.standard_normal((2, self._dof))
            return q + flaws.position_noise * noise[0], qd + flaws.velocity_noise * noise[1]
        return q, qd

    def step(self, command: FloatArray) -> None:
        """Advance by dt. If that diverges, raise the cause and keep the last good state."""
        self._on_their_way.append(command)
        while len(self._on_their_way) > self.imperfections.command_delay / self.plant.dt + 1.5:
            self._on_their_way.popleft()
        torque = np.minimum(np.maximum(self._on_their_way[0], self._least), self._most)
        following = self.plant.step(self.state, torque, *self.wrenches)
        if not self.plant.is_sound(following):
            raise RobotDynamicsError(self.plant.why_unsound(self.state))
        self.state, self.torque = following, torque
