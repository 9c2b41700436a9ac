"""Search for the periodic motion whose recording says most about a robot's parameters."""

import os
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.checks import joint_vector, positive, require_inside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.excitation.waves import Family, Waves
from robot_dynamics.identification.fitting.values import columns_at, revealed_directions, values_of
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.motion.limits import Limits
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.motion.trajectory import Sample, Trajectory
from robot_dynamics.planning import CollisionChecker, Scene
from robot_dynamics.robot import Robot

_SEARCH_SAMPLES = 120
_KNOTS_PER_SECOND, _FEWEST_KNOTS = 100, 400
_LONGEST = 3600.0
_TRIES_PER_JOINT = 150
_FIRST_SIZES = np.repeat(0.8 ** np.arange(25), 4)
_CLEARANCE = 0.02
"""Metres, for the error of a controller with a wrong model."""
_MOST_EFFORT = 0.98


def design_excitation(
    robot: Robot,
    scene: Scene | CollisionChecker | str | os.PathLike[str] | None = None,
    *,
    start: ArrayLike | None = None,
    period: float = 10.0,
    cycles: int = 2,
    speed: float = 0.5,
    seed: int = 0,
) -> Trajectory:
    """Return a motion to record for `identify`: `cycles` periods, each from rest at `start`.

    It uses at most the share `speed` of the robot's limits, and is proven clear of the arm itself
    and of the scene. Among such motions it seeks the least volume of uncertainty in the parameters.
    """
    if not isinstance(robot, Robot) or not robot.dof:
        raise RobotDynamicsError(
            f"robot must be a Robot with a joint that moves; not {robot!r:.80}."
        )
    period, cycles = positive("period", period), _whole("cycles", cycles, 1)
    if period * cycles > _LONGEST:
        raise RobotDynamicsError(f"{cycles} periods of {period:g} s last over {_LONGEST:g} s.")
    random = np.random.default_rng(_whole("seed", seed, 0))
    rest = joint_vector(robot, "start", home_configuration(robot.model) if start is None else start)
    require_inside_limits(robot, "start", rest)
    limits = Limits.of(robot, speed)
    family, judge = Family(limits, rest, period), _Judge(limits, _checker(robot, scene, rest), rest)
    knots = max(round(_KNOTS_PER_SECOND * period), _FEWEST_KNOTS)
    for waves in reversed(_improvements(family, judge, random)):
        cycle = family.sampled(waves, knots)
        if judge.allows(cycle) and judge.proves(_repeated(cycle, period, 1)):
            return _repeated(cycle, period, cycles)
    raise RobotDynamicsError(
        f"no motion around the start is clear of collisions and within the effort limits at speed "
        f"{limits.speed:g}. Choose a start with more room, or a longer period."
    )


def _whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise RobotDynamicsError(
            f"{name} is {value!r:.80}; it must be a whole number from {least}."
        )
    return int(value)


def _checker(robot: Robot, scene: Any, start: FloatArray) -> CollisionChecker:
    checker = scene
    if not isinstance(scene, CollisionChecker):
        checker = CollisionChecker(
            robot, Scene.load(scene) if isinstance(scene, str | os.PathLike) else scene
        )
    if checker.robot.joint_names != robot.joint_names:
        raise RobotDynamicsError(
            f"the checker is for {checker.robot.name}, which has other joints."
        )
    if contacts := checker.contacts(start):
        raise RobotDynamicsError(f"at the start, {contacts[0]} collide. Choose another start.")
    return checker


class _Judge:
    """Says whether a sampled motion is allowed, and how much it tells."""

    def __init__(self, limits: Limits, checker: CollisionChecker, start: FloatArray) -> None:
        self._robot = limits.robot
        # What is near each other even at the start must only not touch.
        roomy = checker.with_padding(checker.padding + _CLEARANCE)
        near = [(contact.first, contact.second) for contact in roomy.contacts(start)]
        self._checkers = [roomy.with_allowed(near), checker] if near else [roomy]
        self._alone = np.eye(self._robot.dof)
        every = np.eye(len(values_of(self._robot.model)))
        self._directions = revealed_directions(self._robot, self._alone, every)
        self._has_efforts = np.isfinite(limits.effort).any()
        holding = self._efforts(Sample(start, 0 * start, 0 * start))
        highest = _MOST_EFFORT * limits.effort / limits.speed
        if (holding >= highest).any():
            joint = self._robot.joint_names[np.argmax(holding / highest)]
            raise RobotDynamicsError(
                f"{joint} is too weak to hold the start. Choose another start."
            )
        self._most_effort = (1 - limits.speed) * holding + limits.speed * highest

    def allows(self, motion: Sample) -> bool:
        is_free = not any(checker.collides(motion.q).any() for checker in self._checkers)
        return is_free and bool((self._efforts(motion) <= self._most_effort).all())

    def proves(self, trajectory: Trajectory) -> bool:
        return all(checker.first_block(trajectory) is None for checker in self._checkers)

    def information(self, motion: Sample) -> float:
        """Return the logarithm of the determinant of the normal equations (D-optimality)."""
        columns = columns_at(self._robot, self._alone, *motion)
        rows = columns.reshape(-1, len(self._directions)) @ self._directions
        return np.linalg.slogdet(rows.T @ rows + 1e-12 * np.eye(rows.shape[1]))[1]

    def _efforts(self, motion: Sample) -> FloatArray:
        if not self._has_efforts:
            return 0 * motion.q
        robot = self._robot
        return np.abs(robot.inverse_dynamics(*motion) + robot.friction_torque(motion.qd))


def _improvements(family: Family, judge: _Judge, random: np.random.Generator) -> list[Waves]:
    """Return allowed waves, each better than the last: the widest found, then varied at random."""
    firsts = (family.random(random, size) for size in _FIRST_SIZES)
    first = next((x for x in firsts if judge.allows(family.sampled(x, _SEARCH_SAMPLES))), None)
    if first is None:
        return []
    found, best = [first], -np.inf
    for _ in range(_TRIES_PER_JOINT * first.ends.shape[1]):
        waves = family.varied(found[-1], random)
        motion = family.sampled(waves, _SEARCH_SAMPLES)
        if (information := judge.information(motion)) > best and judge.allows(motion):
            found.append(waves)
            best = information
    return found


def _repeated(cycle: Sample, period: float, cycles: int) -> Trajectory:
    rows = np.arange(cycles * len(cycle.q) + 1)
    return hermite(rows * period / len(cycle.q), *(x[rows % len(x)] for x in cycle))
