"""Bring the arm to rest before the controller ends, since a driver repeats the last torque."""

import time

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.laws.independent_joints import GravityCompensation
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.silence import Silence

_STILL = 1e-6
"""In rad/s or m/s. Under a constant torque, an arm without friction topples at the least speed."""
_NOISE = 0.05
_SETTLING_TIME = 500_000_000


class Parking:
    """Watches a stop that has been begun. If the law can't make it, the default law does.

    It gives up after `longest` seconds, or `patience` without a state that has a new stamp.
    """

    def __init__(self, pilot: Pilot, patience: float, longest: float) -> None:
        self._pilot, self._patience = pilot, patience
        self._stamp, self._silence = pilot.stamp, Silence()
        self._deadline = time.monotonic() + longest
        self._begun, self._has_default_law = pilot.stamp, False
        if isinstance(pilot.controller.law, GravityCompensation):
            self._use_default_law()

    def is_over(self) -> bool:
        """Return whether the arm is at rest, or there is no more to be done for it."""
        pilot, now = self._pilot, time.monotonic()
        with pilot.lock:
            stamp, speed = pilot.stamp, np.abs(pilot.state.qd).max()
            settled_for = stamp - max(pilot.schedule.end, self._begun)
            is_still = speed < _STILL and not pilot.reference.qd.any()
        self._silence.tick()
        if stamp != self._stamp:
            self._stamp = stamp
            self._silence.end()
        if is_still or self._silence.seconds > self._patience or now > self._deadline:
            return True
        if settled_for < _SETTLING_TIME:
            return False
        if speed < _NOISE or self._has_default_law:
            return True
        self._use_default_law()
        return False

    def _use_default_law(self) -> None:
        pilot, self._has_default_law = self._pilot, True
        with pilot.lock:
            pilot.controller = Controller(pilot.controller.robot, ComputedTorque())
            pilot.brake("The controller is shutting down.")
