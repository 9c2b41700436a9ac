"""Inverse kinematics whose solutions are free of collisions."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.collision.world import Setting
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.model.model import Model
from robot_dynamics.planning.contacts import contacts_at
from robot_dynamics.robot import Robot

_SEEDS_BY_ROUND = (16, 64, 256)
"""Where solutions are many, so many more seeds are tried until one is free."""


def free_solutions(
    robot: Robot,
    setting: Setting,
    target: ArrayLike,
    seed: ArrayLike | None,
    all_solutions: bool,
    options: dict[str, Any],
) -> Any:
    """Return an `IKResult` for a target, or nested lists of them for a batch."""
    first = robot.inverse_kinematics(target, seed, all_solutions, **options)
    start = home_configuration(robot.model) if seed is None else np.asarray(seed, float)
    if isinstance(first, list):
        batch = np.array(first, object).shape
        targets = np.asarray(target, float)
        one = (4, 4) if targets.shape[-2:] == (4, 4) else (3,)
        columns = {"target": (targets, one), "seed": (start, (robot.dof,))}
        if options.get("approach") is not None:
            columns["approach"] = (np.asarray(options["approach"], float), (3,))
        each = {key: np.broadcast_to(x, batch + shape) for key, (x, shape) in columns.items()}
        results = []
        for k in range(len(first)):
            more = {"approach": each["approach"][k]} if "approach" in each else {}
            arguments = each["target"][k], each["seed"][k], all_solutions, {**options, **more}
            results.append(free_solutions(robot, setting, *arguments))
        return results
    return FreeIK(robot, setting, lambda rows: rows).filtered(
        first, target, start.reshape(-1), all_solutions or options.get("all_turns", False), options
    )


class FreeIK:
    """Solves for `robot`, whose solutions `widen` makes states of the setting's arm."""

    def __init__(self, robot: Robot, setting: Setting, widen: Any) -> None:
        self._robot, self._setting, self._widen = robot, setting, widen

    def filtered(
        self,
        first: IKResult,
        target: ArrayLike,
        seed: FloatArray,
        wants_all: bool,
        options: dict[str, Any],
    ) -> IKResult:
        """Return the free solutions of a first result, or others if it has none."""
        if not first:
            return first
        result, free = first, self._free(first.solutions)
        if not len(free) and not wants_all:
            result = self._robot.inverse_kinematics(target, seed, True, **options) or first
            free = self._free(result.solutions)
        if not len(free) and not result.complete:
            free = self._from_other_seeds(target, seed, options)
        if len(free) == len(result.solutions) and result is first:
            return first
        if not len(free):
            contact = contacts_at(self._setting, self._widen(first.solutions)[0].copy())[0]
            found = "solution" if result.complete else "solution that was found"
            message = f"Every {found} collides. In the nearest, {contact} touch."
            return replace(result, status=IKStatus.NOT_FOUND, solutions=free, message=message)
        free = free if wants_all else free[:1]
        message = f"Found {len(free)} free solution{'' if len(free) == 1 else 's'}; others collide."
        complete = result.complete and wants_all
        return replace(
            result, solutions=free, closest=free[0].copy(), message=message, complete=complete
        )

    def _free(self, solutions: FloatArray) -> FloatArray:
        setting, collides = self._setting, np.empty(len(solutions), bool)
        rows = self._widen(solutions).ravel()
        setting.arm.queries.collides_in_rows(setting.world, rows, len(solutions), collides)
        return solutions[~collides]

    def _from_other_seeds(
        self, target: ArrayLike, seed: FloatArray, options: dict[str, Any]
    ) -> FloatArray:
        robot, tried = self._robot, 0
        moves = moving_coordinates(robot.model, options.get("frame"))
        seeds = np.where(moves, spread_configurations(robot.model, sum(_SEEDS_BY_ROUND)), seed)
        for count in _SEEDS_BY_ROUND:
            results = robot.inverse_kinematics(target, seeds[tried : tried + count], **options)
            free = self._free(np.concatenate([result.solutions for result in results]))
            tried += count
            if len(free):
                break
        free = free[np.unique(free.round(5), axis=0, return_index=True)[1]] if len(free) else free
        return free[np.linalg.norm(free - seed, axis=1).argsort()]


def moving_coordinates(model: Model, frame: str | None) -> Any:
    """Return, for each coordinate, whether it moves a frame."""
    on_chain = [model.bodies[body].coordinate for body in model.chain(model.frame(frame).body)]
    return np.isin(np.arange(model.dof), on_chain)
