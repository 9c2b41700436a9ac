"""The browser view's live charts."""

import html
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray

_SECONDS = 10.0
_MOST_SAMPLES = 1200
_AT_LEAST_ONE_UNIT = {
    "min": {"soft": -1, "mode": 1, "pad": 0.1},
    "max": {"soft": 1, "mode": 1, "pad": 0.1},
}
_COLORS = ("#4dabf7", "#ffa94d", "#69db7c", "#ff6b6b", "#b197fc", "#ffe066", "#f783ac", "#3bc9db")


class Chart:
    """One value for each joint over the last seconds of the robot's time.

    `titles` maps a unit's size, in SI units, to the title that names it. The chart takes the
    largest unit that the values fill, since the axis prints no more than three decimals.
    """

    def __init__(self, gui: Any, titles: Mapping[float, str], names: Sequence[str]) -> None:
        lines = [{"label": name, "stroke": _color(k), "width": 1.5} for k, name in enumerate(names)]
        self._titles = titles
        self._title = gui.add_html(_heading(titles[max(titles)]))
        self._plot = gui.add_uplot(
            tuple(np.zeros((len(names) + 1, 1))),
            ({"label": "s"}, *({**line, "points": {"show": False}} for line in lines)),
            scales={
                "x": {"time": False, "auto": False, "range": (-_SECONDS, 0)},
                "y": {"range": _AT_LEAST_ONE_UNIT},
            },
            axes=({"size": 25}, {"size": 52, "space": 18}),
            legend={"show": False},
            height=135,
            padding=(10, 10, 0, 0),
        )
        self._samples: deque[FloatArray] = deque(maxlen=_MOST_SAMPLES)
        self._is_stale = False

    def add(self, time: float, values: FloatArray) -> None:
        """Take the values at a time (s). A paused robot repeats its time, and adds nothing."""
        samples = self._samples
        if samples and time == samples[-1][0]:
            return
        while samples and not 0 < time - samples[0][0] <= _SECONDS:
            samples.popleft()
        samples.append(np.append(time, values))
        self._is_stale = True

    def update(self) -> None:
        """Send what is new to the browsers."""
        if self._is_stale:
            samples = np.array(self._samples).T
            times, values = samples[0], samples[1:]
            peak = np.abs(values).max(initial=0)
            unit = max((size for size in self._titles if size <= peak), default=min(self._titles))
            self._title.content = _heading(self._titles[unit])
            self._plot.data = (times - times[-1], *np.ascontiguousarray(values / unit))
            self._is_stale = False


def legend(names: Sequence[str]) -> str:
    """Return HTML that gives each joint's colour."""
    entries = (
        f'<span style="color: {_color(k)}; white-space: nowrap">{html.escape(name)}</span>'
        for k, name in enumerate(names)
    )
    style = "margin: 0 1em 0.5em; font-size: 0.75em; display: flex; flex-wrap: wrap; gap: 0 1em"
    return f'<div style="{style}">{"".join(entries)}</div>'


def _heading(title: str) -> str:
    return f'<div style="margin: 0 1em; font-size: 0.8em">{html.escape(title)}</div>'


def _color(number: int) -> str:
    return _COLORS[number % len(_COLORS)]
