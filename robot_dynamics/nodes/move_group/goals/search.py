"""Find joint positions that meet a goal: exactly if that is possible, or else within tolerance."""

import time
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from robot_dynamics.geometry.transforms import transform
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import spread_configurations
from robot_dynamics.nodes.move_group.goals.constraints import Goal
from robot_dynamics.nodes.planner.moves.planning import NoPlan, Problem
from robot_dynamics.planning import PathStatus
from robot_dynamics.planning.limb import Limb

_SHARES = (0.0, 0.0, 0.2, 0.5, *[0.95] * 60)
"""Of the tolerances, for each round."""
_SURE_ROUNDS = 3
"""These are tried however long they take, since the first may have to compile."""
_DESCENT_EVERY = 4
_DESCENT_STEPS = 40
_IK_TIME = 0.02


def find_states(
    problem: Problem, goals: Sequence[Goal], avoid_collisions: bool = True
) -> list[FloatArray]:
    """Return positions that each meet one of the goals, the nearest to the start first."""
    random, deadline = np.random.default_rng(problem.seed), time.monotonic() + problem.timeout
    seeds = spread_configurations(problem.robot.model, len(_SHARES))
    seeds = np.where(problem.movable, seeds, problem.start)
    seeds[[0, 2]] = problem.start
    blocked: FloatArray | None = None
    for turn, (share, seed) in enumerate(zip(_SHARES, seeds, strict=True)):
        descend = turn < _DESCENT_EVERY or turn % _DESCENT_EVERY == 0
        met = [q for goal in goals for q in _meeting(problem, goal, (random, share, seed), descend)]
        met.sort(key=lambda q: float(np.linalg.norm(q - problem.start)))
        if free := [q for q in met if not (avoid_collisions and problem.checker.collides(q))]:
            return free
        blocked = met[0] if blocked is None and met else blocked
        is_cancelled = problem.cancelled is not None and problem.cancelled()
        if is_cancelled or (turn >= _SURE_ROUNDS and time.monotonic() > deadline):
            break
    if blocked is None:
        raise NoPlan(PathStatus.UNREACHABLE, "found no joint positions that meet the goal.")
    touch = problem.touch(blocked)
    raise NoPlan(PathStatus.GOAL_IN_COLLISION, f"{touch.contacts[0]} touch at the goal.", touch)


def _meeting(
    problem: Problem, goal: Goal, attempt: tuple[Generator, float, FloatArray], descend: bool
) -> list[FloatArray]:
    """Return the positions of one round that meet the goal."""
    random, share, seed = attempt
    robot = problem.robot
    seed = (seed if goal.positions or goal.orientations else problem.start).copy()
    for joint in goal.joints:
        if problem.movable[joint.index]:
            seed[joint.index] = joint.sample(random, share)
    seed = np.clip(seed, robot.lower_limits, robot.upper_limits)
    if not (goal.positions or goal.orientations):
        return [seed] if goal.is_met(seed) else []
    met = [q for q in _solutions(problem, goal, random, share, seed) if goal.is_met(q)]
    if not met and descend and goal.is_met(q := _descended(problem, goal, share, seed)):
        return [q]
    return met


def _solutions(
    problem: Problem, goal: Goal, random: Generator, share: float, seed: FloatArray
) -> Iterator[FloatArray]:
    """Yield what inverse kinematics finds for a sample of the first link's pose."""
    for position in goal.positions[:1]:
        link, point = position.link, position.sample(random, share)
        rotations = [each.sample(random, share) for each in goal.orientations if each.link == link]
        rotation = (rotations or [problem.robot.forward_kinematics(seed, link)[:3, :3]])[0]
        pose = transform(rotation, point - rotation @ position.point)
        limb = Limb(problem.robot, seed, problem.movable, link)
        target = limb.target(pose, position_only=not rotations and not position.point.any())
        if limb.can_move:
            solve = limb.robot.inverse_kinematics
            result = solve(target, limb.start, all_solutions=True, frame=link, timeout=_IK_TIME)
            yield from limb.positions(result.solutions)


def _descended(problem: Problem, goal: Goal, share: float, seed: FloatArray) -> FloatArray:
    """Return the positions near the seed that best meet the goal, whatever its constraints are."""
    from scipy.optimize import least_squares

    lower, upper = problem.robot.lower_limits, problem.robot.upper_limits
    free, q = problem.movable & (lower < upper), seed.copy()

    def excess(values: FloatArray) -> FloatArray:
        q[free] = values
        return goal.excess(q, share)

    if free.any():
        bounds = lower[free], upper[free]
        q[free] = least_squares(excess, seed[free], bounds=bounds, max_nfev=_DESCENT_STEPS).x
    return q
