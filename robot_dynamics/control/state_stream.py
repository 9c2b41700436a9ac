"""Decide what a joint state means, given the ones before it."""

from enum import Enum, auto

from robot_dynamics.errors import RobotDynamicsError


class Arrival(Enum):
    """How a state relates to the last one that was used."""

    NEXT = auto()
    REPEATED = auto()
    NEW_RUN = auto()


class StateStream:
    """Follows one source of states: a run's name (the header's frame_id) and rising stamps (ns)."""

    def __init__(self) -> None:
        self.is_alive = False
        self._run, self._stamp = "", 0

    def take(self, run: str, stamp: int, longest_gap: float) -> Arrival:
        """Classify a state, or refuse one that is stale or from a second source.

        While a source is alive, only a later state of another named run replaces it.
        """
        ahead = (stamp - self._stamp) * 1e-9
        if not self.is_alive:
            arrival = Arrival.NEW_RUN
        elif ahead < 0:
            raise RobotDynamicsError(f"it is {-ahead:.6g} s older than the last state.")
        elif run == self._run and ahead <= longest_gap:
            arrival = Arrival.NEXT if ahead else Arrival.REPEATED
        elif run and self._run and run != self._run:
            arrival = Arrival.NEW_RUN
        else:
            raise RobotDynamicsError(
                f"it doesn't continue the other states (frame_id '{run}', {ahead:.6g} s later). "
                "Does a second node publish these joints?"
            )
        self.is_alive, self._run, self._stamp = True, run, stamp
        return arrival
