"""Decide what a joint state means, given the ones before it."""

import math
import time
from collections.abc import Callable
from enum import Enum, auto

from robot_dynamics.errors import RobotDynamicsError

_FASTEST_CLOCK = 20.0
"""A simulator's stamps may advance this many times as fast as the wall clock."""
_BACKLOG_TIME = 0.5
"""After a stall, states from before it may come first for this long (s)."""


class Arrival(Enum):
    """How a state relates to the last one that was used."""

    NEXT = auto()
    REPEATED = auto()
    AFTER_STALL = auto()
    NEW_RUN = auto()


class StateStream:
    """Follows one source of states: a run's name (the header's frame_id) and rising stamps (ns)."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.is_alive = False
        self._run, self._stamp = "", 0
        self._clock, self._heard_at = clock, clock()
        self._stall, self._stall_ended = 0.0, -math.inf

    def take(self, run: str, stamp: int, longest_gap: float) -> Arrival:
        """Classify a state, or refuse one that is stale or from a second source.

        While a source is alive, only a later state of another named run replaces it. A
        jump in the stamps is the same source's if time has passed in which no state was taken.
        """
        ahead, now = (stamp - self._stamp) * 1e-9, self._clock()
        if now - self._heard_at > self._stall or now - self._stall_ended > _BACKLOG_TIME:
            self._stall, self._stall_ended = now - self._heard_at, now
        if not self.is_alive:
            arrival = Arrival.NEW_RUN
        elif ahead < 0:
            raise RobotDynamicsError(f"it is {-ahead:.6g} s older than the last state.")
        elif run == self._run and ahead <= longest_gap:
            arrival = Arrival.NEXT if ahead else Arrival.REPEATED
        elif run == self._run and ahead <= _FASTEST_CLOCK * self._stall:
            arrival = Arrival.AFTER_STALL
        elif run and self._run and run != self._run:
            arrival = Arrival.NEW_RUN
        else:
            raise RobotDynamicsError(
                f"it doesn't continue the other states (frame_id '{run}', {ahead:.6g} s later). "
                "Does a second node publish these joints?"
            )
        self.is_alive, self._run, self._stamp = True, run, stamp
        self._heard_at = now
        return arrival
