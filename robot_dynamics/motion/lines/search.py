"""Find a joint path along a route, where the plain way is not enough.

At a singularity, and anywhere for an arm with spare joints, the arm can change its posture while
the frame stands still. The search tries such self-motions, the shortest first, at the start and at
each singularity that it meets.
"""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.motion.lines.fitting import Piece, fitted_piece
from robot_dynamics.motion.lines.projection import Projected
from robot_dynamics.motion.lines.tracking import LARGEST_MISS, Run, Tracker
from robot_dynamics.motion.trajectory import Trajectory

_STEEP = 8.0
"""A run is regular unless its joints somewhere move this many times faster than on average."""
_LOOK_AHEAD, _SWERVE = 0.02, 0.02
_SLIDES = np.outer([0.1, 0.5, 1.0, 1.6, 2.3, 3.1, 4.0], [1, -1]).ravel()
_MIXES = 6
_SAME_POINT, _SAME_FOLD, _SAME_BRANCH = 1e-5, 0.01, 1e-3
_POSTURES, _MOST_RUNS = 6, 60


class Checker(Protocol):
    """What a line needs of `planning.CollisionChecker`."""

    def first_block(self, motion: Trajectory) -> Any:
        """Return None if the motion is free, or else something with `at` and `contact`."""


class Cause(Enum):
    """Why a way ended."""

    LOST = auto()
    LIMIT = auto()
    OBSTACLE = auto()


class Failure(NamedTuple):
    """The last good point of a way, and the s at which it was seen to fail."""

    z: FloatArray
    s: float
    cause: Cause
    contact: Any = None


class Search:
    """Depth first, within a number of runs. `failure` is that of the way that got furthest."""

    def __init__(self, tracker: Tracker, checker: Checker | None) -> None:
        self._tracker, self._checker = tracker, checker
        self._runs_left = _MOST_RUNS
        self.failure: Failure | None = None

    def from_start(
        self, start: FloatArray, end_posture: Callable[[], FloatArray | None]
    ) -> list[Piece] | None:
        """Return the pieces of a path. `end_posture` looks for any solution for the end."""
        if found := self._onward([start]):
            return found
        chain = self._tracker.chain
        if self._tracker.is_redundant:
            spread = spread_configurations(chain.model, _POSTURES)[:, chain.coordinates]
            at_end = end_posture()
            for posture in () if at_end is None else (at_end, *spread):
                if found := self._onward([start], posture):
                    return found
        return self._by_another_branch(start)

    def _onward(
        self, lead: list[FloatArray], posture: FloatArray | None = None
    ) -> list[Piece] | None:
        """Return the way that begins with these points."""
        self._runs_left -= 1
        run = self._tracker.run(lead[-1], self._tracker.route.end, posture)
        points, regular = [*lead[:-1], *run.points], len(lead) == 1 and _is_regular(run)
        turnings = [[*lead[:-1], *run.points[:count], z] for count, z in run.crossings]
        if run.beyond is None:
            if piece := self._free_piece(_clear_of_crossings(points, run), regular):
                return [piece]
        elif self._checker is None or len(points) < 2 or self._free_piece(points, regular):
            self._note(failure := self._why_ended(points[-1], run.beyond))
            turnings += [points] if failure.cause is Cause.LOST else []
        for before in turnings:
            is_further = before[-1][-1] > lead[-1][-1] + _SAME_POINT
            rest = self._by_another_branch(before[-1]) if is_further else None
            if rest and (piece := self._free_piece(before, regular=False)):
                return [piece, *rest]
        return None

    def _why_ended(self, last: FloatArray, beyond: Projected) -> Failure:
        if beyond.miss <= LARGEST_MISS and not self._tracker.is_inside(beyond.z):
            return Failure(last, max(beyond.z[-1], last[-1]), Cause.LIMIT)
        return Failure(last, last[-1], Cause.LOST)

    def _by_another_branch(self, z: FloatArray) -> list[Piece] | None:
        for lead in self._branches(z):
            if _continues(z, lead):
                first, lead = [], [z, *lead[1:]]
            elif (slide := self._tracker.slide(z, lead[0])) and (
                piece := self._free_piece(slide, regular=False)
            ):
                first = [piece]
            else:
                continue
            if rest := self._onward(lead):
                return [*first, *rest]
        return None

    def _branches(self, z: FloatArray) -> Iterator[list[FloatArray]]:
        """Yield the first points of each way on from the pose at z, by following it back."""
        tracker = self._tracker
        basis = tracker.self_motions(tracker.project(z, keep_s=True).matrix)
        if not len(basis) or self._runs_left <= 0:
            return
        if len(basis) > 1:
            mixes = np.random.default_rng(0).normal(size=(_MIXES, len(basis)))
            basis = np.vstack((basis, mixes / np.linalg.norm(mixes, axis=1, keepdims=True) @ basis))
        seeds = z + (_SLIDES[:, np.newaxis, np.newaxis] * basis).reshape(-1, len(z))
        seeds[:, -1] = min(z[-1] + _LOOK_AHEAD, tracker.route.end)
        found = tracker.project(seeds, keep_s=True)
        # A seed that is still singular, such as a stretched arm, has no slope to follow.
        if (lost := found.miss > LARGEST_MISS).any():
            again = tracker.project(tracker.nudged(seeds[lost]), keep_s=True)
            found.z[lost], found.miss[lost] = again.z, again.miss
        ahead, tried = found.z[found.miss <= LARGEST_MISS], [np.full_like(z, np.inf)]
        for point in ahead[np.argsort(np.linalg.norm(ahead - z, axis=1), kind="stable")]:
            if self._runs_left <= 0:
                return
            if np.abs(np.array(tried) - point).max(
                axis=1
            ).min() > _SAME_BRANCH and tracker.is_inside(point):
                tried.append(point)
                self._runs_left -= 1
                if (back := tracker.run(point, z[-1])).beyond is None and len(back.points) > 1:
                    yield back.points[::-1]

    def _free_piece(self, points: list[FloatArray], regular: bool) -> Piece | None:
        if (piece := fitted_piece(self._tracker, np.array(points), regular)) is None:
            self._note(Failure(points[0], points[0][-1], Cause.LOST))
            return None
        if self._checker is None or (block := self._checker.first_block(piece.path)) is None:
            return piece
        z = piece.curve(block.at)
        self._note(Failure(z, z[-1], Cause.OBSTACLE, block.contact))
        return None

    def _note(self, failure: Failure) -> None:
        if self.failure is None or failure.s > self.failure.s + _SAME_POINT:
            self.failure = failure


def _clear_of_crossings(points: list[FloatArray], run: Run) -> list[FloatArray]:
    """Near a singularity that is missed by a hair, exact points swerve. The path goes straight."""
    radius = min(_SWERVE, float(np.linalg.norm(points[-1] - points[0])) / 8)
    inner = (
        z for z in points[1:-1] if all(np.linalg.norm(z - x) > radius for _, x in run.crossings)
    )
    return [points[0], *inner, points[-1]]


def _is_regular(run: Run) -> bool:
    steps = np.diff(run.points, axis=0)
    return bool(run.steepest * steps[:, -1].sum() <= _STEEP * np.linalg.norm(steps, axis=1).sum())


def _continues(z: FloatArray, lead: list[FloatArray]) -> bool:
    """Return whether z can stand for the lead's first point, which a fold leaves inexact."""
    gap, onward = lead[0] - z, lead[-1] - z
    distance = np.linalg.norm(gap)
    in_line = abs(gap @ onward) > 0.9 * distance * np.linalg.norm(onward)
    return bool(distance < _SAME_POINT or (distance < _SAME_FOLD and in_line))
