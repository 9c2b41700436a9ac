"""The browser view's controls and read-outs."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from robot_dynamics.control.laws.choice import LAWS
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.viz.browser.charts import Chart, legend
from robot_dynamics.viz.browser.scene import Later
from robot_dynamics.viz.view import LAYERS, SHOWN_AT_FIRST, View

_NOTICE_DURATION = 6.0
_NO_CHOICE = "none"


@dataclass(frozen=True)
class Commands:
    """What the controls ask of the robot."""

    move_to: Callable[[FloatArray], None]
    set_law: Callable[[str], None]
    pause: Callable[[bool], None]
    reset: Callable[[], None]


class Panel:
    """All browsers share it."""

    def __init__(self, gui: Any, view: View, commands: Commands, later: Later) -> None:
        self._view, self._commands, self._later = view, commands, later
        self._status = gui.add_html("")
        self._solution = gui.add_dropdown("IK solution", [_NO_CHOICE], disabled=True)
        self._law = gui.add_dropdown("Control law", list(LAWS), disabled=True)
        self._paused = gui.add_checkbox("Pause", False)
        reset = gui.add_button("Reset", hint="Put the arm back where it started")
        with gui.add_folder("Show", expand_by_default=False):
            self._layers = {
                name: gui.add_checkbox(title, name in SHOWN_AT_FIRST)
                for name, title in LAYERS.items()
            }
        names = view.robot.joint_names
        slides = any(joint.type_name == "prismatic" for joint in view.robot.model.coordinates)
        errors = {
            size: f"Tracking error, {prefix}rad{f' or {prefix}m' * slides}"
            for size, prefix in ((1e-3, "m"), (1e-6, "µ"))
        }
        self.errors = Chart(gui, errors, names)
        self.torques = Chart(gui, {1.0: f"Torque, N m{' or N' * slides}"}, names)
        gui.add_html(legend(names))

        self._listed: list[FloatArray] = []
        self._choices: dict[str, FloatArray] = {}
        self._notice, self._notice_at = "", -np.inf
        self._solution.on_update(self._handler(self._choose_solution))
        self._law.on_update(self._handler(self._choose_law))
        self._paused.on_update(self._handler(lambda paused: commands.pause(bool(paused))))
        reset.on_click(self._handler(lambda _: commands.reset()))

    def shows(self, layer: str) -> bool:
        """Return whether a layer's box is ticked."""
        return bool(self._layers[layer].value)

    def show_law(self, law: str) -> None:
        """Show the controller's law, which may be a user's own."""
        self._law.options = list(LAWS) if law in LAWS else [*LAWS, law]
        self._law.disabled = False
        if self._law.value != law:
            self._law.value = law

    def show_paused(self, paused: bool) -> None:
        """Show whether the simulator is paused."""
        if self._paused.value != paused:
            self._paused.value = paused

    def notify(self, problem: str, now: float) -> None:
        """Show a problem for a few seconds."""
        self._notice, self._notice_at = problem, now

    def update(self, now: float) -> None:
        """Bring the read-outs up to date."""
        self._status.content = self._status_html(now)
        self.errors.update()
        self.torques.update()
        target = self._view.target
        if target is not None and target.pose is not None and not target.held:
            self._list_solutions(self._view.solutions(now))

    def _handler(self, act: Callable[[Any], None]) -> Callable[[Any], Any]:
        async def handle(event: Any) -> None:
            if event.client is not None:  # Otherwise the change is our own.
                self._later(partial(act, event.target.value))

        return handle

    def _choose_law(self, law: Any) -> None:
        # Any other name would make the controller import a module or run a file.
        if isinstance(law, str) and law in LAWS:
            self._commands.set_law(law)

    def _choose_solution(self, label: Any) -> None:
        if self._view.target is not None and str(label) in self._choices:
            self._commands.move_to(self._view.target.choose(self._choices[label]))

    def _list_solutions(self, solutions: list[FloatArray]) -> None:
        if solutions is self._listed or not solutions:
            return
        # By their positions within one turn, so that each keeps its number whichever is chosen.
        ordered = sorted(solutions, key=lambda q: np.round(np.sin(q / 2 + 1) ** 2, 4).tolist())
        self._listed = solutions
        self._choices = {f"{k} of {len(ordered)}": q for k, q in enumerate(ordered, start=1)}
        self._solution.options, self._solution.disabled = list(self._choices), len(ordered) < 2
        self._solution.value = next(k for k, q in self._choices.items() if q is solutions[0])

    def _status_html(self, now: float) -> str:
        view, target = self._view, self._view.target
        problem = self._notice if now - self._notice_at < _NOTICE_DURATION else ""
        if target is None:
            place, hint = "No tip", "Name one with --tip to get a target."
        else:
            position = np.round(view.robot.forward_kinematics(view.q)[:3, 3], 3) + 0.0
            place = "{} at ({:.3f}, {:.3f}, {:.3f}) m".format(view.robot.tip, *position)
            hint = "No controller." if target.pose is None else "Drag the target to move the arm."
            problem = problem or target.problem
        color = "#ff8787" if problem else "#909296"
        return (
            '<div style="margin: 0.3em 1em 0.7em; font-size: 0.85em">'
            f'<div id="tip" style="font-variant-numeric: tabular-nums">{html.escape(place)}</div>'
            f'<div id="status" style="color: {color}">{html.escape(problem or hint)}</div></div>'
        )
