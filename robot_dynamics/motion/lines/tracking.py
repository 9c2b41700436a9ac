"""Follow a route in joint space, by steps of arc length in z = (q, s).

Unlike steps in s, these stay regular where the joints move much and the frame little.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.goal import Goal
from robot_dynamics.motion.lines.projection import Projected, projection_kernel
from robot_dynamics.motion.lines.route import Route
from robot_dynamics.robot import Robot

LARGEST_MISS = 9e-7
LIMIT_SLACK = 1e-9
_LONGEST_STEP, _SHORTEST_STEP, _FEWEST_STEPS = 0.08, 1e-6, 8
_MOST_SHORT_STEPS, _MOST_POINTS = 120, 100_000
_CROSSING_STEP = 1e-3
"""A step this short may cut across a singularity: it misses the route by about its square."""
_TURN = 0.12
_FOLD = 300.0
"""From this steepness on, a point may be at the edge of the workspace, and have no tangent."""
_NULL = 3e-4
"""A singular value below this counts as zero."""
_LIMIT_ZONE, _LIMIT_PUSH = 0.3, 8.0
_POSTURE_PULL = 3.0
_NUDGE = 0.05


class _Node(NamedTuple):
    z: FloatArray
    tangent: FloatArray
    matrix: FloatArray
    inverse: tuple[FloatArray, FloatArray]
    """Two factors that, with `matrix` between them, give an identity."""

    @property
    def steepness(self) -> float:
        """The arc length that a unit of s takes."""
        return 1 / max(abs(self.tangent[-1]), 1e-12)


class _Heading(NamedTuple):
    way: float
    """1 for forward, -1 for back."""
    end: float
    stride: float
    """The most that s changes in a step."""
    posture: FloatArray | None


@dataclass
class Run:
    """The points that were reached. `beyond` is the first that wasn't, if it is not complete."""

    points: list[FloatArray]
    steepest: float = 0.0
    """The most arc length that a unit of s took."""
    crossings: list[tuple[int, FloatArray]] = field(default_factory=list)
    """Each singular point that it passed, after so many points."""
    beyond: Projected | None = None


class Tracker:
    """One route for one frame. Its joint vectors hold only the joints that carry the frame."""

    def __init__(
        self, robot: Robot, frame: str | None, route: Route, start: FloatArray, position_only: bool
    ) -> None:
        methods = robot.compiled.ik.methods(frame)
        settings = methods.task(Goal(position_only)).settings
        self.chain, self.route = methods.chain, route
        self.is_redundant, self.position_only = bool(settings.redundant), position_only
        self._start, self._movable = start, np.append(settings.movable, 1).astype(float)
        self._joints_only = self._movable * (np.arange(len(self._movable)) < len(self.chain))
        self._kernel = projection_kernel(self.chain, robot.backend)
        # A measured position may lie just beyond a limit, but may go no further.
        self.lower = np.minimum(self.chain.lower, start[self.chain.coordinates])
        self.upper = np.maximum(self.chain.upper, start[self.chain.coordinates])
        self._zone = np.clip((self.upper - self.lower) / 8, 1e-9, _LIMIT_ZONE)

    def whole(self, z: FloatArray) -> FloatArray:
        """Return all of the robot's joint positions."""
        q = np.broadcast_to(self._start, (*z.shape[:-1], len(self._start))).copy()
        q[..., self.chain.coordinates] = z[..., :-1]
        return q

    def project(self, z: FloatArray, keep_s: bool) -> Projected:
        """Return the nearest point on the route."""
        free, turning = (
            self._joints_only if keep_s else self._movable,
            float(not self.position_only),
        )
        return Projected(*self._kernel(z, self.route.corner(z[..., -1]), free, turning))

    def nudged(self, z: FloatArray) -> FloatArray:
        """Return the points with their joints moved a little, always in the same way."""
        return z + _NUDGE * np.random.default_rng(0).normal(size=z.shape) * self._joints_only

    def is_inside(self, z: FloatArray, slack: float = LIMIT_SLACK) -> bool:
        """Return whether the points are within the position limits."""
        q = z[..., :-1]
        return bool(((q >= self.lower - slack) & (q <= self.upper + slack)).all())

    def self_motions(self, matrix: FloatArray) -> FloatArray:
        """Return rows that span the motions of z which leave the frame where it is."""
        free = self._joints_only > 0
        _, sizes, right = np.linalg.svd(matrix[:, free])
        rows = np.zeros((len(right), len(free)))
        rows[:, free] = right
        return rows[np.count_nonzero(sizes > _NULL) :]

    def run(self, start: FloatArray, end: float, posture: FloatArray | None = None) -> Run:
        """Follow the route to s = `end`, forward or back. Spare joints drift toward `posture`."""
        heading = _Heading(
            np.sign(end - start[-1]), end, abs(end - start[-1]) / _FEWEST_STEPS, posture
        )
        marks = self.route.marks[(self.route.marks - start[-1]) * (end - self.route.marks) > 0]
        node = self._node(self.project(start, keep_s=True)._replace(z=start), heading)
        run = Run([start], node.steepness)
        for mark in (*marks[:: int(heading.way) or 1], end):
            node = self._walk(run, node, mark, heading)
            if run.beyond is not None:
                break
        return run

    def _walk(self, run: Run, node: _Node, mark: float, heading: _Heading) -> _Node:
        """Add points to the run until s is at the mark, and return the last."""
        step, turning, short_steps = _LONGEST_STEP, 0 * node.z, 0
        while (left := heading.way * (mark - node.z[-1])) > 1e-12:
            left, step = left * node.steepness, min(step, heading.stride * node.steepness)
            lands = left <= 1.01 * step
            length = left if lands else min(step, left / 2)
            guess = node.z + length * (node.tangent + turning * (length / 2))
            guess[-1] = mark if lands else guess[-1]
            trial = self.project(guess, keep_s=lands)
            short_steps += length <= _CROSSING_STEP
            following = self._next(node, trial, length, heading)
            is_stuck = following is None and length < _SHORTEST_STEP
            if is_stuck or short_steps > _MOST_SHORT_STEPS or len(run.points) > _MOST_POINTS:
                run.beyond = trial
                break
            if following is None:
                step = length / 2
                continue
            if (ratio := _determinant(node, following)) < 0:
                run.crossings.append((len(run.points), node.z + (trial.z - node.z) / (1 - ratio)))
            change, node = following.tangent - node.tangent, following
            turning = change / length * (length > _CROSSING_STEP)
            step = min(step * (1.5 if change @ change < (_TURN / 2) ** 2 else 1), _LONGEST_STEP)
            run.points.append(node.z)
            run.steepest = max(run.steepest, node.steepness)
        return node

    def slide(self, start: FloatArray, goal: FloatArray) -> list[FloatArray] | None:
        """Return the points of a self-motion from one point to another, if this finds one."""
        points, here = [start], self.project(start, keep_s=True)
        step = min(_LONGEST_STEP, float(np.linalg.norm(goal - start)) / _FEWEST_STEPS)
        while (distance := np.linalg.norm(goal - here.z)) > 1.5 * step:
            basis = self.self_motions(here.matrix)
            direction = basis @ (goal - here.z) @ basis
            length = max(float(np.linalg.norm(direction)), 1e-12)
            here = self.project(here.z + direction * (step / length), keep_s=True)
            nearer = np.linalg.norm(goal - here.z) < distance - step / 50
            if not (nearer and here.miss <= LARGEST_MISS and self.is_inside(here.z)):
                return None
            points.append(here.z)
        return [*points, goal]

    def _next(
        self, node: _Node, trial: Projected, length: float, heading: _Heading
    ) -> _Node | None:
        """Return the node that a step reached, or None if the step must be shorter."""
        moved = trial.z - node.z
        near = moved @ moved <= (3 * length) ** 2 and heading.way * moved[-1] > 0
        if not (trial.miss <= LARGEST_MISS and near and self.is_inside(trial.z)):
            return None
        following = self._node(trial, heading)
        change = following.tangent - node.tangent
        is_plain = change @ change <= _TURN**2 and _determinant(node, following) > 0
        # At the edge of the workspace, the way on leads back.
        is_short = length <= _CROSSING_STEP and following.tangent @ node.tangent > 0
        is_last = trial.z[-1] == heading.end and following.steepness > _FOLD
        return following if is_plain or is_short or is_last else None

    def _node(self, point: Projected, heading: _Heading) -> _Node:
        """The tangent moves the joints least for its progress, but for what spare joints add."""
        matrix = point.matrix * self._movable
        left, sizes, right = np.linalg.svd(matrix)
        null = right[np.count_nonzero(sizes > _NULL) :]
        tangent = heading.way * (null[:, -1] @ null)
        tangent /= max(np.sqrt(tangent @ tangent), 1e-100)
        if self.is_redundant and (wish := self._wish(point.z[:-1], heading.posture)).any():
            basis = self.self_motions(matrix)
            tangent += basis[:, :-1] @ wish @ basis * abs(tangent[-1])
            tangent /= max(np.sqrt(tangent @ tangent), 1e-100)
        rank = np.count_nonzero(sizes > 1e-9)
        return _Node(point.z, tangent, matrix, ((left[:, :rank] / sizes[:rank]).T, right[:rank].T))

    def _wish(self, q: FloatArray, posture: FloatArray | None) -> FloatArray:
        """Return the joint rates, by s, that lead away from limits and toward the posture."""
        depths = np.maximum(1 - np.array((q - self.lower, self.upper - q)) / self._zone, 0)
        wish = _LIMIT_PUSH * (depths[0] ** 3 - depths[1] ** 3)
        if posture is not None:
            wish += (posture - q) * (_POSTURE_PULL / (self.route.end - self.route.start))
        return wish


def _determinant(node: _Node, following: _Node) -> float:
    """Return 1 for no change. It is negative if a singular value has passed through zero."""
    return float(np.linalg.det(node.inverse[0] @ following.matrix @ node.inverse[1]))
