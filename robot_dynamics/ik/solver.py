"""One robot's inverse kinematics: check the question, and hand it to its `Request`."""

from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.arguments import checking_kernel, read_target
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.goal import DEFAULT_TOLERANCE, Goal
from robot_dynamics.ik.methods import Methods
from robot_dynamics.ik.request import Request
from robot_dynamics.kernels.base import Call
from robot_dynamics.kernels.options import flag, positive
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.model.model import Model

DEFAULT_TIMEOUT = 1.0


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
    tolerances: tuple[float, float] = (DEFAULT_TOLERANCE, DEFAULT_TOLERANCE)
    """Of the position and of the orientation."""
    timeout: float = DEFAULT_TIMEOUT
    as_arrays: bool = False


class Solver:
    """Compiles what each frame and kind of target needs when it is first asked for."""

    def __init__(self, model: Model, backend: str) -> None:
        self._model, self._backend = model, backend
        self._methods = cache(lambda frame: Methods(Chain(model, frame), backend))
        self._requests = lru_cache(256)(self._request)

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
            request = self._requests(position_only, axis, options)
        except TypeError:  # An option that can't be hashed.
            request = self._request(position_only, axis, options)
        if seed is None:
            seed = self._default_seed
        result = request.at_once(target, seed)
        return request.answer(*self._check(target, seed)) if result is None else result

    @cached_property
    def _check(self) -> Call:
        return checking_kernel(self._model, self._backend)

    @cached_property
    def _default_seed(self) -> FloatArray:
        return home_configuration(self._model)

    def _request(
        self, position_only: bool, axis: tuple[float, ...] | None, options: Options
    ) -> Request:
        goal = Goal(
            position_only,
            axis,
            flag("respect_limits", options.respect_limits),
            positive("position_tolerance", options.tolerances[0]),
            positive("orientation_tolerance", options.tolerances[1]),
        )
        return Request(
            self.methods(options.frame).task(goal),
            all_solutions=flag("all_solutions", options.all_solutions),
            all_turns=flag("all_turns", options.all_turns),
            timeout=positive("timeout", options.timeout),
            as_arrays=flag("as_arrays", options.as_arrays),
        )
