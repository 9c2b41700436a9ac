"""Inverse kinematics whose solutions are free of collisions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.collision.world import Setting
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.planning.contacts import contacts_at
from robot_dynamics.planning.limb import Limb
from robot_dynamics.robot import Robot

_SEEDS_BY_ROUND = (16, 64, 256)
"""Where solutions are many, so many more seeds are tried until one is free."""


def free_solutions(
    robot: Robot, setting: Setting, all_solutions: bool, arguments: dict[str, Any]
) -> Any:
    """Return a result, or nested lists of them, for the arguments of the robot's own method."""
    first = robot.inverse_kinematics(all_solutions=all_solutions, **arguments)
    options = dict(arguments)
    target, seed = np.asarray(options.pop("target"), float), options.pop("seed")
    seeds = home_configuration(robot.model) if seed is None else np.array(seed, float, ndmin=1)
    results = np.array(first, object)
    targets = _for_each(results, target, (4, 4) if target.shape[-2:] == (4, 4) else (3,))
    seeds, approach = _for_each(results, seeds, (robot.dof,)), options.get("approach")
    is_all = all_solutions or bool(options.get("all_turns"))
    for index in np.ndindex(results.shape):
        if approach is not None:
            options["approach"] = _for_each(results, approach, (3,))[index]
        limb = Limb(robot, seeds[index], None, options.get("frame"))
        search = FreeIK(setting, limb, targets[index], options)
        result: Any = results[index]
        results[index] = search.filtered(result, is_all)
    return results.tolist()


def _for_each(results: Any, values: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    return np.broadcast_to(np.asarray(values, float), results.shape + shape)


@dataclass(frozen=True, eq=False)
class FreeIK:
    """One target for a limb. Solutions are the limb's, nearest to its start first."""

    setting: Setting
    limb: Limb
    target: FloatArray
    options: dict[str, Any]

    def solve_all(self) -> IKResult:
        """Return the solutions, whether they are free or not."""
        return self._solve(self.limb.start, all_solutions=True)

    def filtered(self, first: IKResult, is_all: bool) -> IKResult:
        """Return the free solutions of a result, or others if it has none."""
        result, free = first, self._free(first.solutions)
        if len(free) == len(first.solutions):
            return first
        if not is_all:
            result = self.solve_all() or first
            free = self._free(result.solutions)
        if not len(free) and not result.complete:
            free = self._from_other_seeds()
        if not len(free):
            contact = contacts_at(self.setting, self.limb.positions(first.solutions)[0])[0]
            which = "solution" if result.complete else "solution that was found"
            message = f"Every {which} collides. In the nearest, {contact} touch."
            return replace(result, status=IKStatus.NOT_FOUND, solutions=free, message=message)
        free, complete = (free, result.complete) if is_all else (free[:1], False)
        message = f"Found {len(free)} free solution{'' if len(free) == 1 else 's'}; others collide."
        return replace(
            result, solutions=free, closest=free[0].copy(), message=message, complete=complete
        )

    def _solve(self, seed: FloatArray, all_solutions: bool) -> Any:
        return self.limb.robot.inverse_kinematics(self.target, seed, all_solutions, **self.options)

    def _free(self, solutions: FloatArray) -> FloatArray:
        rows, collides = self.limb.positions(solutions).ravel(), np.empty(len(solutions), bool)
        self.setting.arm.queries.collides_in_rows(self.setting.world, rows, len(collides), collides)
        return solutions[~collides]

    def _from_other_seeds(self) -> FloatArray:
        model, start = self.limb.robot.model, self.limb.start
        moves = np.isin(np.arange(model.dof), model.carrying_coordinates(self.options.get("frame")))
        seeds = np.where(moves, spread_configurations(model, sum(_SEEDS_BY_ROUND)), start)
        for some in np.split(seeds, np.cumsum(_SEEDS_BY_ROUND[:-1])):
            free = self._free(np.concatenate([x.solutions for x in self._solve(some, False)]))
            if len(free):
                free = free[np.unique(free.round(5), axis=0, return_index=True)[1]]
                break
        return free[np.linalg.norm(free - start, axis=1).argsort()]
