"""The browser view's live charts."""

import html
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray

_SECONDS = 10.0
_MOST_SAMPLES = 1200
_COLORS = ("#4dabf7", "#ffa94d", "#69db7c", "#ff6b6b", "#b197fc", "#ffe066", "#f783ac", "#3bc9db")


class Chart:
    """One value for each joint over the last seconds of the robot's time."""

    def __init__(self, gui: Any, title: str, names: Sequence[str], scale: float = 1.0) -> None:
        lines = [{"label": name, "stroke": _color(k), "width": 1.5} for k, name in enumerate(names)]
        gui.add_html(f'<div style="margin: 0 1em; font-size: 0.8em">{html.escape(title)}</div>')
        self._plot = gui.add_uplot(
            tuple(np.zeros((len(names) + 1, 1))),
            ({"label": "s"}, *({**line, "points": {"show": False}} for line in lines)),
            scales={"x": {"time": False, "auto": False, "range": (-_SECONDS, 0)}},
            axes=({"size": 25}, {"size": 52}),
            legend={"show": False},
            height=135,
            padding=(10, 10, 0, 0),
        )
        self._scale = scale
        self._samples: deque[FloatArray] = deque(maxlen=_MOST_SAMPLES)
        self._is_stale = False

    def add(self, time: float, values: FloatArray) -> None:
        """Take the values at a time (s). A paused robot repeats its time, and adds nothing."""
        samples = self._samples
        if samples and time == samples[-1][0]:
            return
        while samples and not 0 < time - samples[0][0] <= _SECONDS:
            samples.popleft()
        samples.append(np.append(time, self._scale * values))
        self._is_stale = True

    def update(self) -> None:
        """Send what is new to the browsers."""
        if self._is_stale:
            times, *values = np.array(self._samples).T.copy()
            self._plot.data, self._is_stale = (times - times[-1], *values), False


def legend(names: Sequence[str]) -> str:
    """Return HTML that gives each joint's colour."""
    entries = (
        f'<span style="color: {_color(k)}; white-space: nowrap">{html.escape(name)}</span>'
        for k, name in enumerate(names)
    )
    style = "margin: 0 1em 0.5em; font-size: 0.75em; display: flex; flex-wrap: wrap; gap: 0 1em"
    return f'<div style="{style}">{"".join(entries)}</div>'


def _color(number: int) -> str:
    return _COLORS[number % len(_COLORS)]
