"""The ways to solve one frame, each found and compiled when it is first needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.exact.branches import Branches
from robot_dynamics.ik.exact.closed_form import closed_form_kernel
from robot_dynamics.ik.exact.decomposition import EXACT_STRUCTURE, decompose
from robot_dynamics.ik.exact.elimination import Elimination
from robot_dynamics.ik.exact.loop_closure import loop_for
from robot_dynamics.ik.exact.regular_targets import regular_kernel
from robot_dynamics.ik.goal import Goal, settings_for
from robot_dynamics.ik.numeric.damped_newton import Point, Problem
from robot_dynamics.ik.numeric.restarts import search_kernel
from robot_dynamics.ik.solutions.grading import JOINTS, POSITION_ERROR, for_whole_robot, graded
from robot_dynamics.ik.workspace_bounds import Reach
from robot_dynamics.kernels.base import Call

_REMEMBERED = 64
PATIENCE = 2
"""How many steps without progress end an attempt, when there are others to make."""
_GREAT_PATIENCE = 60


class Methods:
    """The search serves every goal. Complete methods depend on the kind of target."""

    def __init__(self, chain: Chain, backend: str) -> None:
        self.chain = chain
        self.backend = backend
        self.task: Callable[[Goal], Task] = lru_cache(_REMEMBERED)(lambda goal: Task(self, goal))
        self.complete: Callable[[Goal], CompleteMethods] = lru_cache(_REMEMBERED)(
            lambda goal: CompleteMethods(chain, goal, backend)
        )

    @cached_property
    def search(self) -> Call:
        """See `search_kernel`."""
        return search_kernel(self.chain, self.backend)

    @cached_property
    def reach(self) -> Reach:
        """Bounds on where the frame can be."""
        return Reach(self.chain)


class CompleteMethods:
    """Each finds all solutions for one kind of target, or is None if it doesn't apply."""

    def __init__(self, chain: Chain, goal: Goal, backend: str) -> None:
        self._chain, self._backend = chain, backend
        self._settings = settings = settings_for(chain, goal)
        self._loop = None if settings.redundant else loop_for(chain, goal, settings.movable)
        self.regular: Callable[[bool], Call | None] = lru_cache(None)(self._regular)

    @cached_property
    def closed_form(self) -> Call | None:
        """See `closed_form_kernel`."""
        if self._branches is None:
            return None
        return closed_form_kernel(self._chain, self._branches, self._backend)

    def _regular(self, nearest_only: bool) -> Call | None:
        """See `regular_kernel`. One Newton step must be enough, and must always lead somewhere."""
        branches, settings = self._branches, self._settings
        if branches is None or branches.deviation > EXACT_STRUCTURE or settings.usual_rank_loss:
            return None
        return regular_kernel(self._chain, branches, settings, self._backend, nearest_only)

    @cached_property
    def _branches(self) -> Branches | None:
        if self._loop is None or (steps := decompose(self._loop)) is None:
            return None
        return Branches(self._loop, steps)

    @cached_property
    def elimination(self) -> Elimination | None:
        """See `Elimination`."""
        if self._loop is None:
            return None
        method = Elimination(self._chain, self._loop, self._backend)
        return method if method.is_usable else None


class Task:
    """One goal for one frame. Its searches return candidates with all of the robot's joints."""

    def __init__(self, methods: Methods, goal: Goal) -> None:
        self.methods = methods
        self.chain = methods.chain
        self.goal = goal
        self.settings = settings_for(self.chain, goal)
        self.packed = self.settings.packed()
        self.holding: Callable[[int | None], FloatArray] = lru_cache(None)(self._holding)

    @cached_property
    def complete(self) -> CompleteMethods:
        """The complete methods, which all limits and tolerances share."""
        return self.methods.complete(Goal(self.goal.position_only, self.goal.axis))

    def changed(self, **changes: bool | None) -> "Task":
        """Return the task for a goal that differs in these fields."""
        return self.methods.task(replace(self.goal, **changes))  # type: ignore[arg-type]

    def search(self, target: FloatArray, seed: FloatArray, first: int, count: int) -> FloatArray:
        """Return the best candidate of `count` attempts from number `first` on."""
        return self.methods.search(target, seed, self.packed, seed, first, count, PATIENCE)

    def attempt(self, target: FloatArray, seed: FloatArray, number: int) -> FloatArray:
        """Return where one attempt ends, without sliding toward the seed."""
        return self.methods.search(target, seed, self.holding(None), seed, number, 1, PATIENCE)

    def settle(
        self, target: FloatArray, seed: FloatArray, start: FloatArray, held: int | None = None
    ) -> FloatArray:
        """Return where a patient descent from `start` ends, with one joint held if asked."""
        return self.methods.search(target, seed, self.holding(held), start, 0, 1, _GREAT_PATIENCE)

    def evaluate(self, target: FloatArray, seed: FloatArray, q: FloatArray) -> FloatArray:
        """Return the candidate for q as it is, moved only to fit the limits."""
        return self.methods.search(target, seed, self.holding(None), q, 0, 1, -1)

    def regraded(self, target: FloatArray, seed: FloatArray, row: FloatArray) -> FloatArray:
        """Return a candidate that was found without limits, as this task grades it."""
        problem = Problem(self.chain, target, seed[self.chain.coordinates], self.settings)
        point = Point(row[JOINTS:][self.chain.coordinates], 0.0, *row[POSITION_ERROR:JOINTS])
        return for_whole_robot(self.chain, graded(problem, point), seed).astype(float)

    def _holding(self, joint: int | None) -> FloatArray:
        movable = self.settings.movable * (np.arange(len(self.chain)) != joint)
        return self.settings._replace(movable=movable, redundant=False).packed()
