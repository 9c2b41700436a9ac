"""One robot's inverse kinematics: check the question, and answer the plain cases at once."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik import messages
from robot_dynamics.ik.arguments import checking_kernel, read_target
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.goal import DEFAULT_TOLERANCE, Goal
from robot_dynamics.ik.hard_cases import ROUND, HardCase
from robot_dynamics.ik.methods import PATIENCE, Methods, Task
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.ik.solutions.grading import JOINTS, WITHIN_TOLERANCE
from robot_dynamics.ik.solutions.whole_turns import with_all_turns
from robot_dynamics.kernels.base import Call
from robot_dynamics.kernels.options import flag, positive
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.model.model import Model

DEFAULT_TIMEOUT = 1.0
_TARGETS_AT_A_TIME = 2048
_SOLVED = IKStatus.SOLVED


class Keywords(TypedDict, total=False):
    """The keyword-only arguments of `Robot.inverse_kinematics`, for type checkers."""

    frame: str | None
    approach: ArrayLike | None
    approach_axis: ArrayLike | None
    all_turns: bool
    position_tolerance: float
    orientation_tolerance: float
    timeout: float


class Options(NamedTuple):
    """The options of `Robot.inverse_kinematics`, as yet unchecked."""

    frame: str | None = None
    all_solutions: bool = False
    all_turns: bool = False
    respect_limits: bool = True
    position_tolerance: float = DEFAULT_TOLERANCE
    orientation_tolerance: float = DEFAULT_TOLERANCE
    timeout: float = DEFAULT_TIMEOUT


class Solver:
    """Compiles what each frame and kind of target needs when it is first asked for."""

    def __init__(self, model: Model, backend: str) -> None:
        self._model, self._backend = model, backend
        self._methods = cache(lambda frame: Methods(Chain(model, frame), backend))
        self._requests = lru_cache(256, typed=True)(self._request)

    def methods(self, frame: str | None) -> Methods:
        """Return the ways to solve a frame."""
        return self._methods(self._model.frame_name(frame))

    def solve(self, target: Any, seed: Any, approach: Any, axis: Any, options: Options) -> Any:
        """Return a result, or nested lists of them."""
        is_array = type(target) is np.ndarray and target.shape == (4, 4)
        if is_array and approach is None and axis is None:
            position_only = False
        else:
            target, position_only, axis = read_target(target, approach, axis)
        try:
            request = self._requests(position_only, axis, *options)
        except TypeError:  # An option that can't be hashed.
            request = self._request(position_only, axis, *options)
        target, seed = self._check(target, self._default_seed if seed is None else seed)
        return request.answer(target, seed) if seed.ndim == 1 else request.answer_each(target, seed)

    @cached_property
    def _check(self) -> Call:
        return checking_kernel(self._model, self._backend)

    @cached_property
    def _default_seed(self) -> FloatArray:
        return home_configuration(self._model)

    def _request(
        self, position_only: bool, axis: tuple[float, ...] | None, *fields: Any
    ) -> "_Request":
        """The options come one by one, so that the cache tells True from 1.0."""
        options = Options(*fields)
        goal = Goal(
            position_only,
            axis,
            flag("respect_limits", options.respect_limits),
            positive("position_tolerance", options.position_tolerance),
            positive("orientation_tolerance", options.orientation_tolerance),
        )
        return _Request(
            self.methods(options.frame).task(goal),
            flag("all_solutions", options.all_solutions),
            flag("all_turns", options.all_turns),
            positive("timeout", options.timeout),
        )


class _Request:
    """Everything about a question but its target and its seed.

    A closed form answers whenever there is one. Elimination takes several times as long as the
    search, so it goes first only if all solutions are wanted.
    """

    def __init__(self, task: Task, all_solutions: bool, all_turns: bool, timeout: float) -> None:
        self._task, self._timeout = task, timeout
        self._wants_all, self._all_turns = all_solutions or all_turns, all_turns
        self._settings = task.packed
        self._search_message = messages.found(1, 1, False, bool(task.settings.redundant))

    def answer(self, target: FloatArray, seed: FloatArray) -> IKResult:
        """Return the result for one checked target."""
        first_pass, finish = self._route
        return finish(target, seed, *first_pass(target, seed, self._settings))

    def answer_each(self, targets: FloatArray, seeds: FloatArray) -> list[Any]:
        """Return the results for a batch. Its first pass runs as one, without the GIL."""
        if seeds.ndim > 2:
            return list(map(self.answer_each, targets, seeds))
        first_pass, finish = self._route
        results: list[IKResult] = []
        for start in range(0, len(seeds), _TARGETS_AT_A_TIME):
            part = [array[start : start + _TARGETS_AT_A_TIME] for array in (targets, seeds)]
            results += map(finish, *part, *first_pass(*part, self._settings))
        return results

    @cached_property
    def _route(self) -> tuple[Call, Callable[..., IKResult]]:
        methods = self._task.complete
        if methods.closed_form is not None:
            return methods.closed_form, self._from_closed_form
        if self._wants_all and methods.elimination is not None:
            return methods.elimination, self._from_listing
        return self._search, self._from_search

    def _search(self, target: FloatArray, seed: FloatArray, settings: FloatArray) -> tuple[Any]:
        return (self._task.methods.search(target, seed, settings, seed, 0, ROUND, PATIENCE),)

    def _from_search(self, target: FloatArray, seed: FloatArray, row: FloatArray) -> IKResult:
        grade, _, position_error, orientation_error, suspect = row[:JOINTS].tolist()
        if grade > WITHIN_TOLERANCE or suspect or self._wants_all:
            return self._turned(self._hard_case(target, seed).after_search(row), seed)
        q, message = row[JOINTS:].copy(), self._search_message
        errors = position_error, orientation_error
        return IKResult(_SOLVED, q[None].copy(), message, False, False, q, *errors)

    def _from_listing(
        self, target: FloatArray, seed: FloatArray, table: FloatArray, doubt: float
    ) -> IKResult:
        return self._turned(self._hard_case(target, seed).after_listing(table, doubt), seed)

    def _from_closed_form(
        self, target: FloatArray, seed: FloatArray, table: FloatArray, summary: FloatArray
    ) -> IKResult:
        grade, position_error, orientation_error, rows, suspect, doubt = summary.tolist()
        if grade > WITHIN_TOLERANCE or suspect:
            return self._from_listing(target, seed, table, doubt)
        known = int(rows)
        count = known if self._wants_all else 1
        result = IKResult(
            _SOLVED,
            table[:count, JOINTS:].copy(),
            messages.found(count, known, True, False),
            count == known,
            False,
            table[0, JOINTS:].copy(),
            position_error,
            orientation_error,
        )
        return self._turned(result, seed) if self._all_turns else result

    def _hard_case(self, target: FloatArray, seed: FloatArray) -> HardCase:
        return HardCase(self._task, target, seed, self._wants_all, self._timeout)

    def _turned(self, result: IKResult, seed: FloatArray) -> IKResult:
        if not (self._all_turns and result):
            return result
        turns = with_all_turns(self._task, result.solutions, seed)
        message = f"{result.message} With all their turns there are {len(turns)}."
        return replace(result, solutions=turns, message=message)
