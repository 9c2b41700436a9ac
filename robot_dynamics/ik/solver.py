"""One robot's inverse kinematics: check the question, and hand it to the frame's solver."""

import time
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from robot_dynamics.ik.arguments import (
    checked_goal,
    checking_kernel,
    default_seed,
    positive,
    read_target,
)
from robot_dynamics.ik.chain import Chain
from robot_dynamics.ik.goal import settings_for
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.ik.search import search_kernel
from robot_dynamics.model.model import Model

DEFAULT_TIMEOUT = 1.0


class Methods:
    def __init__(self, chain: Chain, backend: str) -> None:
        self.chain = chain
        self.search = search_kernel(chain, backend)
        self.settings = lru_cache(64)(lambda goal: settings_for(chain, goal).packed())


class Solver:
    """Compiles what each frame and kind of target needs when it is first asked for."""

    def __init__(self, model: Model, backend: str) -> None:
        self._model, self._backend = model, backend
        self._methods = lru_cache(None)(lambda frame: Methods(Chain(model, frame), backend))

    @cached_property
    def check(self) -> Any:
        return checking_kernel(self._model, self._backend)

    def methods(self, frame: str | None) -> Methods:
        return self._methods(self._model.frame_name(frame))

    def prepare(self, frame: str | None = None) -> None:
        """Compile now what a full pose of the frame needs."""
        self.check, self.methods(frame)

    def solve(
        self,
        target,
        seed,
        all_solutions,
        respect_limits,
        frame,
        approach,
        approach_axis,
        all_turns,
        position_tolerance,
        orientation_tolerance,
        timeout,
    ):  # type: ignore
        pose, position_only, axis = read_target(target, approach, approach_axis)
        goal = checked_goal(
            position_only, axis, bool(respect_limits), position_tolerance, orientation_tolerance
        )
        pose, seed = self.check(pose, default_seed(self._model) if seed is None else seed)
        methods = self.methods(frame)
        deadline = time.monotonic() + positive("timeout", timeout)

        def one(pose: Any, seed: Any) -> Any:
            if seed.ndim > 1:
                return list(map(one, pose, seed))
            for first in range(0, 1024, 32):
                row = methods.search(pose, seed, methods.settings(goal), seed, first, 32, 3)
                if row[0] <= 1 or time.monotonic() > deadline:
                    break
            if row[0] <= 1:
                return IKResult(
                    IKStatus.SOLVED,
                    row[None, 5:].copy(),
                    "solved",
                    False,
                    bool(row[4]),
                    row[5:],
                    float(row[2]),
                    float(row[3]),
                )
            return IKResult(
                IKStatus.NOT_FOUND,
                np.empty((0, len(seed))),
                "no solution was found",
                False,
                False,
                row[5:],
                float(row[2]),
                float(row[3]),
            )

        return one(pose, seed)
