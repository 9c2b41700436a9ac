"""One cycle of the live controller: a driver's state in, torques out."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.law import holding_torque
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.control.state_stream import Arrival, StateStream
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import continuous_joints, whole_turns

_INTERRUPTIONS = {
    Arrival.NEW_RUN: "The simulator was reset or restarted, or lost contact.",
    Arrival.AFTER_STALL: "The controller or its states were held up for over `state_timeout`.",
}
_WILD = 1e9
_SMOOTHING_TIME = 1e-3
"""Of estimated velocities (s). It tames stamps that come in bursts; more would unsettle a law."""


class Reading(NamedTuple):
    """A state as a driver sends it: NaN for what it doesn't measure. `stamp` is in nanoseconds."""

    run: str
    stamp: int
    q: FloatArray
    qd: FloatArray


class Loop:
    """Checks and completes each state, and answers it. One thread calls all of this.

    `log` takes a level of the `logging` module and a message, and must not wait.
    """

    def __init__(self, pilot: Pilot, log: Callable[[int, str], None]) -> None:
        robot = pilot.controller.robot
        self.pilot, self.stream = pilot, StateStream()
        self.torque: FloatArray = np.zeros(robot.dof)
        self.latest = Reading("", 0, pilot.state.q, pilot.state.qd)
        self.law_failure = ""
        self._log, self._names = log, np.array(robot.joint_names)
        continuous = continuous_joints(robot)
        self._continuous = continuous if continuous.any() else None
        self._is_answered = True
        self._has_estimated = False

    def take(self, reading: Reading, longest_gap: float) -> Arrival:
        """Make a state the `latest`, with all its velocities, or refuse it."""
        run, stamp, q, qd = reading
        is_plain = sum(map(abs, (*q.tolist(), *qd.tolist()))) < _WILD  # False for NaN.
        if not is_plain:
            self._check(q, qd)
        arrival = self.stream.take(run, stamp, longest_gap)
        if arrival is Arrival.REPEATED:
            return arrival
        if arrival is Arrival.NEXT and self._continuous is not None:  # A driver may wrap these.
            q = q + whole_turns(self._continuous, q, self.latest.q)
        if not is_plain:
            qd = self._with_estimates(stamp, q, qd, follows=arrival is Arrival.NEXT)
        self.latest, self._is_answered = Reading(run, stamp, q, qd), False
        if arrival is not Arrival.NEXT:
            with self.pilot.lock:
                self.pilot.begin(stamp, q, qd, _INTERRUPTIONS[arrival])
        return arrival

    def answer(self) -> FloatArray:
        """Return the torques for the latest state. If the law fails, the default one takes over."""
        pilot, (_, stamp, q, qd) = self.pilot, self.latest
        if not self._is_answered:
            self._is_answered = True
            if stamp != pilot.stamp:
                with pilot.lock:
                    pilot.observe(stamp, q, qd)
            try:
                self.torque = pilot.command()
            except RobotDynamicsError as error:
                self._replace_law(str(error))
                self.torque = pilot.command()
        return self.torque

    def lose_contact(self, reason: str) -> None:
        """Fail every goal, and take the next state for a new start."""
        self.stream.is_alive = False
        with self.pilot.lock:
            self.pilot.hold_here(reason)

    def holding_torque(self) -> FloatArray:
        """Return the torques that bear the arm's weight at its last state, and do not push."""
        return holding_torque(self.pilot.controller.robot, self.pilot.state.q)

    def _check(self, q: FloatArray, qd: FloatArray) -> None:
        if np.isnan(q).any():
            raise RobotDynamicsError(
                f"it has no position for {list_names(self._names[np.isnan(q)])}. Each state needs "
                "every joint; `lock` those that this driver doesn't move."
            )
        if (np.abs((q, qd)) > _WILD).any():
            raise RobotDynamicsError(f"it has a position or velocity beyond {_WILD:g}.")

    def _with_estimates(
        self, stamp: int, q: FloatArray, qd: FloatArray, follows: bool
    ) -> FloatArray:
        """Return the velocities, with the change in position where none is measured."""
        missing, last = np.isnan(qd), self.latest
        if missing.any() and not self._has_estimated:
            self._has_estimated = True
            names = list_names(self._names[missing])
            self._log(logging.WARNING, f"No velocity is measured for {names}, so it is estimated.")
        if not follows:
            return np.where(missing, 0.0, qd)
        dt = (stamp - last.stamp) * 1e-9
        estimates = (q - last.q + _SMOOTHING_TIME * last.qd) / (dt + _SMOOTHING_TIME)
        return np.where(missing, estimates, qd)

    def _replace_law(self, cause: str) -> None:
        self.law_failure = f"{cause} The default law holds the arm; set `law` to try again."
        self._log(logging.ERROR, self.law_failure)
        with self.pilot.lock:
            self.pilot.controller = Controller(self.pilot.controller.robot, ComputedTorque())
            self.pilot.brake(cause)
