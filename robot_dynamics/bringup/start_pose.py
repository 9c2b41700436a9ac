"""Where a simulated arm starts among obstacles. From a pose that collides, no plan leads away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.nodes.planner.scene.world import first_world
from robot_dynamics.planning import CollisionChecker
from robot_dynamics.robot import Robot

_CANDIDATES = 2000
_ROOMS = (0.03, 0.0)
"""The clearances to try for, in m."""


@dataclass(frozen=True)
class Start:
    """The simulator's `initial_positions`, the planner's `allowed_contacts`, and any warnings."""

    positions: tuple[float, ...]
    allowed: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def free_start(robot: Robot, planner: Mapping[str, Any], given: Sequence[float]) -> Start:
    """Return the start for the planner's settings and the positions that the user gave, if any.

    Those stay. The default gives way to the nearest pose that is free.
    """
    checker = first_world(robot, planner).checker
    mounts = _mounts(checker)
    checker = checker.with_allowed(mounts)
    allowed = (*planner["allowed_contacts"], *(f"{link}={name}" for link, name in mounts))
    notes = [f"{link} touches {name} in every pose, so that is allowed." for link, name in mounts]
    positions = tuple(given)
    fits = len(given) in (1, robot.dof)  # Otherwise the simulator will say so.
    q = np.broadcast_to(given, robot.dof) if fits else home_configuration(robot.model)
    if contacts := checker.contacts(q):
        free = None if given else _nearest_free(checker, q)
        if free is None:
            hint = "Give other initial_positions, or list the pair in planner.allowed_contacts."
            notes.append(f"at the start {contacts[0]} touch, so no plan can begin. {hint}")
        else:
            positions, listed = tuple(free.tolist()), ", ".join(f"{x:g}" for x in free)
            notes.append(f"in its default pose {contacts[0]} touch, so the arm starts at {listed}.")
    return Start(positions, allowed, tuple(notes))


def _mounts(checker: CollisionChecker) -> list[tuple[str, str]]:
    """Return the links, each with an obstacle, that no motion frees: the arm stands on that."""
    pairs = None
    for q in spread_configurations(checker.robot.model, _CANDIDATES // 10):
        touching = {(c.first, c.second) for c in checker.contacts(q) if c.second in checker.scene}
        pairs = touching if pairs is None else pairs & touching
        if not pairs:
            break
    return sorted(pairs or ())


def _nearest_free(checker: CollisionChecker, home: FloatArray) -> FloatArray | None:
    robot = checker.robot
    shares = np.linspace(0.05, 1, _CANDIDATES)[:, None]
    candidates = home + shares * (spread_configurations(robot.model, _CANDIDATES) - home)
    candidates = np.clip(np.round(candidates, 2) + 0.0, robot.lower_limits, robot.upper_limits)
    candidates = candidates[np.argsort(np.linalg.norm(candidates - home, axis=1))]
    free = candidates[~checker.collides(candidates)]
    alone = checker.with_scene(None)
    for room in _ROOMS:
        for q in free:
            # The arm's own links may be nearer than that to each other in every pose.
            if checker.clearance(q) >= min(checker.padding + room, alone.clearance(q) - 1e-3):
                return q
    return None
