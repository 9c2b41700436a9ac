"""The signals that stop a node. This imports nothing slow, so that it can act first."""

import atexit
import faulthandler
import os
import signal
from collections.abc import Callable
from typing import Any

GRACE = 2
"""A callback gets this long (s) to return after a signal, and a node as long to be destroyed."""
_TIME_TO_FINALISE = 15
"""For the interpreter (s), which takes seconds on a busy machine."""


def exit_on_signals() -> None:
    """End at once, with exit code 0, on a signal that comes before there is anything to stop."""
    _handle_with(lambda *_: os._exit(0))


def end_within(seconds: int) -> None:
    """End the process if it still runs after this time, whatever it is doing."""
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, lambda *_: os._exit(0))
        signal.alarm(seconds)
    # Python's handler can't run while C code spins with the GIL held. This thread needs no GIL.
    faulthandler.dump_traceback_later(seconds + GRACE, exit=True)


class StopSignals:
    """A signal interrupts start-up at once, and spinning between two callbacks."""

    def __init__(self) -> None:
        self.received = False
        self.interrupts = True
        _handle_with(self._handle)
        atexit.register(self._ignore)

    @staticmethod
    def _ignore() -> None:
        """Python drops its handlers as it ends, and a late signal would then look like a crash."""
        _handle_with(signal.SIG_IGN)
        if hasattr(signal, "SIGALRM"):
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
        faulthandler.dump_traceback_later(_TIME_TO_FINALISE, exit=True)

    def _handle(self, *_: Any) -> None:
        if self.received:  # Ctrl-C comes twice: from the terminal and from ros2 launch.
            return
        self.received = True
        end_within(GRACE)
        if self.interrupts:
            raise KeyboardInterrupt


def _handle_with(handler: Callable[..., Any] | signal.Handlers) -> None:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)  # The terminal has closed, and this is not under nohup.
    for number in numbers:
        signal.signal(number, handler)
