"""Tell a source that has gone quiet from a stall of this process itself."""

import time

WATCH_INTERVAL = 0.05


class Silence:
    """How long nothing was heard, counted in ticks of WATCH_INTERVAL.

    Time in which this process itself was held up has no ticks, so it never counts against another.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._last_tick = 0.0

    def tick(self) -> None:
        """Count one interval. Ticks that were queued up count as one."""
        now = time.monotonic()
        self.seconds += min(now - self._last_tick, WATCH_INTERVAL)
        self._last_tick = now

    def end(self) -> None:
        """Something was heard."""
        self.seconds = 0.0
