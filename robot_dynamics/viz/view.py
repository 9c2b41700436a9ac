"""What a viewer knows of a running robot, and the layers that it draws from that."""

from collections import deque
from collections.abc import Callable, Hashable
from functools import cached_property

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.robot import Robot
from robot_dynamics.viz import overlays
from robot_dynamics.viz.drawing import Drawing
from robot_dynamics.viz.stage import Stage
from robot_dynamics.viz.surroundings import Surroundings
from robot_dynamics.viz.target import Target
from robot_dynamics.viz.target_ik import Reach

LAYERS = {
    "trail": "Trail",
    "plan": "Planned path",
    "obstacles": "Obstacles",
    "points": "Camera points",
    "contacts": "Contacts",
    "frames": "Frames",
    "manipulability": "Manipulability",
    "torques": "Joint torques",
    "ik_solutions": "Other IK solutions",
}
"""Each layer's name, and its title."""
SHOWN_AT_FIRST = ("trail", "plan", "obstacles", "points", "contacts")

_MOST_TRAIL_POINTS = 600
_SOLVING_INTERVAL = 0.5


class View:
    """A robot with no tip has no `target`, and only the layers that need none."""

    def __init__(self, robot: Robot, trail_duration: float, stage: Stage | None = None) -> None:
        self.robot, self.stage = robot, stage or Stage.of(robot.model)
        self.trail_duration = trail_duration
        self.q, self.efforts = home_configuration(robot.model), np.zeros(robot.dof)
        self.time, self.run = 0.0, ""
        self.reach = Reach(robot, self.stage.size) if robot.tip and robot.dof else None
        self.target = Target(robot, self.reach) if self.reach else None
        self.surroundings: Surroundings | None = None
        """The planner's scene, if there is a planner."""
        self._peaks = np.zeros(robot.dof)
        self._followed: FloatArray | None = None
        self._trail: deque[FloatArray] = deque(maxlen=_MOST_TRAIL_POINTS)
        self._goal: FloatArray | None = None
        self._path = np.empty((0, 3))
        self._solutions: list[FloatArray] = []
        self._solved_at = -np.inf
        self._drawn: dict[str, tuple[Hashable, Drawing]] = {}

    def rehearse(self) -> None:
        """Compile what dragging and the layers need, which would else freeze the picture later."""
        if self.reach is not None:
            self.reach.rehearse()
            self.draw("manipulability", 0.0)

    def observe(self, time: float, run: str, q: FloatArray, efforts: FloatArray) -> None:
        """Take a state and its time (s). `run` changes when the simulator is reset."""
        if run != self.run or time < self.time:
            self._trail.clear()
            self._peaks[:] = 0
        self.time, self.run, self.q, self.efforts = time, run, q, efforts
        self._peaks = np.maximum(self._peaks, np.abs(efforts))
        if self.reach is not None:
            self._extend_trail(self.robot.forward_kinematics(q)[:3, 3])

    def expect(self, plan: FloatArray, now: float) -> None:
        """Take the joint positions (k, dof) of the controller's new plan."""
        if self.target is not None:
            self._goal, self._path = plan[-1], self.robot.forward_kinematics(plan)[:, :3, 3]
            self.target.follow(plan[-1], now)

    def end_plan(self) -> None:
        """Forget the plan, whether the arm has reached its end or not."""
        self._goal = self._followed = None

    def follow_arm(self, now: float) -> None:
        """Have the target go with an arm that moves by no known plan."""
        if self.reach is None or self.target is None or self._goal is not None:
            return
        if self._followed is None or not self.reach.look_alike(self.q, self._followed):
            self._followed = self.q
            self.target.go_with(self.q, now)

    def solutions(self, now: float) -> list[FloatArray]:
        """Return where the arm is heading, or else is, and then the other solutions for there.

        The list is the same object until it changes.
        """
        q = self.q if self._goal is None else self._goal
        if self.reach is None or now - self._solved_at < _SOLVING_INTERVAL:
            return self._solutions
        if not self._solutions or not self.reach.look_alike(q, self._solutions[0]):
            self._solutions, self._solved_at = self.reach.alternatives(q), now
        return self._solutions

    def draw(self, layer: str, now: float) -> Drawing:
        """Return a layer. It is the same object for as long as it looks the same."""
        looks, draw = self._recipe(layer, now)
        if layer not in self._drawn or self._drawn[layer][0] != looks:
            self._drawn[layer] = looks, draw()
        return self._drawn[layer][1]

    def _recipe(self, layer: str, now: float) -> tuple[Hashable, Callable[[], Drawing]]:
        """Return what a layer's looks depend on, and what draws it."""
        robot, size = self.robot, self.stage.size
        match layer:
            case "frames":
                return None, lambda: overlays.frames(robot.model, size)
            case "torques":
                looks = _rounded(self.efforts / np.maximum(self._peaks, 1e-3), 3)
                looks += _rounded(self.efforts, 1)
                return looks, lambda: overlays.torques(robot, self.efforts, self._peaks, self.stage)
            case "trail" if len(self._trail) > 1:
                return self.time, self._draw_trail
            case "plan" if self._is_on_its_way():
                return self._path.tobytes(), lambda: overlays.path(robot.base, self._path, size)
            case "manipulability" if self.reach is not None:
                looks = _rounded(self.q, 4)
                return looks, lambda: overlays.manipulability(robot, self.q, size, self._fastest)
            case "ik_solutions":
                solutions = self.solutions(now)
                return self._solved_at, lambda: overlays.ghosts(robot, solutions)
            case "obstacles" | "points" | "contacts" if self.surroundings is not None:
                wished = self.target.touch if self.target else None
                return self.surroundings.recipe(layer, robot, self.q, wished)
        return None, list

    def _extend_trail(self, position: FloatArray) -> None:
        trail = self._trail
        if not trail or np.abs(position - trail[-1][1:]).max() > 1e-3 * self.stage.size:
            trail.append(np.append(self.time, position))
        while len(trail) > 1 and trail[0][0] <= self.time - self.trail_duration:
            trail.popleft()
        if len(trail) == 1:  # The line starts when the tip leaves this point.
            trail[0][0] = self.time

    def _draw_trail(self) -> Drawing:
        samples = np.array(self._trail)
        ages = (self.time - samples[:, 0]) / self.trail_duration
        return overlays.trail(self.robot.base, samples[:, 1:], ages, self.stage.size)

    def _is_on_its_way(self) -> bool:
        if self.reach is None or self._goal is None or len(self._path) < 2:
            return False
        return not self.reach.look_alike(self.q, self._goal)

    @cached_property
    def _fastest(self) -> float:
        """The tip's largest speed for joint velocities of unit norm, anywhere."""
        jacobians = self.robot.jacobian(spread_configurations(self.robot.model, 100))[:, :3]
        return float(np.linalg.svd(jacobians, compute_uv=False).max())


def _rounded(values: FloatArray, decimals: int) -> tuple[float, ...]:
    return tuple(np.round(values, decimals).tolist())
