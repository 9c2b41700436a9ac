"""The browser's charts, on a real viser server."""

import numpy as np
import pytest

pytest.importorskip("viser", reason="the browser view needs the extra `web`")

from robot_dynamics.viz.browser.charts import Chart
from robot_dynamics.viz.browser.server import start_server


class Recorder:
    """Keeps the handles that a GUI gives out."""

    def __init__(self, gui):
        self._gui, self.handles = gui, {}

    def __getattr__(self, name):
        def add(*arguments, **options):
            self.handles[name] = getattr(self._gui, name)(*arguments, **options)
            return self.handles[name]

        return add


@pytest.fixture
def gui():
    server = start_server("127.0.0.1", 0, "charts")
    yield Recorder(server.gui)
    server.stop()


def test_the_unit_follows_the_values_so_that_the_axis_has_digits(gui):
    chart = Chart(gui, {1e-3: "in mrad", 1e-6: "in µrad"}, ["a", "b"])
    steps = [(0.0, 0.0, "µrad", 0), (1.0, -3e-7, "µrad", -0.3), (2.0, 0.02, "mrad", 20)]
    for time, error, unit, shown in [*steps, (13.0, 4e-5, "µrad", 40)]:
        chart.add(time, np.array([0, error]))
        chart.update()
        assert unit in gui.handles["add_html"].content
        assert gui.handles["add_uplot"].data[2][-1] == pytest.approx(shown)
