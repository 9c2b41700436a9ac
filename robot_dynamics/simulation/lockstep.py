"""When the live simulator steps, and with what command. Times are stamps in nanoseconds."""

import uuid

import numpy as np

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.simulation.simulator import Simulator


class Lockstep:
    """A simulator that, once a controller has attached, waits for the answer to each state.

    Until then it is braked, or moves under no torque, and its time goes on. With `waits` false it
    never waits, and applies the newest command.
    """

    def __init__(self, simulator: Simulator, steps_per_state: int, waits: bool, stamp: int) -> None:
        self.simulator = simulator
        self.stamp = stamp
        self.period = round(steps_per_state * simulator.plant.dt * 1e9)
        self._steps_per_state = steps_per_state
        self._waits = waits
        self._no_torque = np.zeros(simulator.plant.robot.dof)
        self.command: FloatArray = self._no_torque
        self._run_start: int = stamp
        self._start_run(braked=waits)

    @property
    def may_advance(self) -> bool:
        """Whether the command for the present state has come, or none is needed."""
        return self._answered or not (self.attached and self._waits)

    def receive(self, stamp: int, command: FloatArray) -> None:
        """Take a command for the state with this stamp. Stamp 0 means the present state."""
        if self._waits and stamp > self.stamp:
            raise RobotDynamicsError(
                f"its stamp is {(stamp - self.stamp) * 1e-9:.6g} s after the last state's. In "
                "lockstep a command carries the stamp of the state that it answers, or zero."
            )
        if self._waits and 0 != stamp < self._run_start:
            return
        self.attached, self.braked = True, False
        if stamp in (0, self.stamp) or not self._waits:
            self.command, self._answered = command, True

    def advance(self) -> None:
        """Go on to the next state. If the simulation diverges, raise the cause and stay."""
        if not self.braked:
            before = self.simulator.state, self.simulator.torque
            try:
                for _ in range(self._steps_per_state):
                    self.simulator.step(self.command)
            except RobotDynamicsError:
                self.simulator.state, self.simulator.torque = before
                raise
            self.measured = self.simulator.measure()
        self.stamp += self.period
        self._answered = False

    def reset(self, state: FloatArray) -> None:
        """Start a new run from a state. Time goes on."""
        self.simulator.restart(state)
        self.stamp += self.period
        self._start_run(braked=self._waits)

    def detach(self, brake: bool) -> None:
        """Go on without the controller, in a new run: stopped dead, or under no torque."""
        q, qd = np.split(self.simulator.state, 2)
        self.simulator.restart(np.append(q, self._no_torque if brake else qd))
        self.stamp += self.period
        self._start_run(brake)

    def _start_run(self, braked: bool) -> None:
        self.run = f"run_{uuid.uuid4().hex[:8]}"
        """A name that changes whenever the state doesn't follow from the last one."""
        self.attached, self.braked = False, braked
        self.command = self._no_torque
        self.measured = self.simulator.measure()
        self._run_start, self._answered = self.stamp, False
