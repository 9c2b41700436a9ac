"""Reduce recordings of any length to the equations that they give about one robot."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.drives import uncoupled
from robot_dynamics.identification.fitting.equations import Equations, equations_of, gathered, rms
from robot_dynamics.identification.fitting.values import values_of
from robot_dynamics.identification.recordings.filters import Cutoffs, differentiated
from robot_dynamics.identification.recordings.recording import Source, blocks_of, named_sources
from robot_dynamics.identification.recordings.stretches import FEWEST_SAMPLES, Samples, stretches
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log import position_units

_FEWEST_WINDOWS = 3
_DRIVE_SHARE = 0.1
"""Of a joint's torque, what its drive may account for even where the file seems right."""
_SLOWEST = 0.1
"""A smaller speed or acceleration would let noise pass for a huge damping or armature."""


@dataclass(frozen=True)
class ReadingOptions:
    """The user's choices, each None if there is none."""

    position_cutoff: float | None
    torque_cutoff: float | None
    columns: Mapping[str, Any] | None
    topic: str | None


@dataclass(frozen=True, eq=False)
class Evidence:
    """The equations, with the cut-offs and the seconds between samples of a typical stretch."""

    robot: Robot
    coupling: FloatArray
    equations: Equations
    cutoffs: Cutoffs
    step: float

    def before(self) -> FloatArray:
        """Return the torques that the robot predicts as it was given."""
        return self.equations.without_coupling(values_of(self.robot.model))

    def drive_scales(self) -> FloatArray:
        """Return the value at which each of a drive's terms alone would explain what is missed."""
        torque = self.equations.torque
        missed = np.maximum(rms(torque - self.before()), _DRIVE_SHARE * rms(torque))
        rates = [max(rms(x).max(), _SLOWEST) for x in (self.equations.qdd, self.equations.qd)]
        return np.outer(1 / np.array([*rates, 1, 1]), missed + 1e-6 * missed.max() + 1e-9)

    def uncoupled(self, drives: FloatArray) -> FloatArray:
        """Return what a robot file can hold of these drives."""
        return uncoupled(self.coupling, drives, rms(self.equations.qd))


def read_evidence(
    robot: Robot, coupling: FloatArray, recordings: Any, options: ReadingOptions
) -> Evidence:
    """Read each recording once, a block at a time."""
    reader = _Reader(robot, coupling, options)
    sources = named_sources(recordings)
    equations = gathered(part for source in sources for part in reader.parts(*source))
    if equations is None or len(equations) < _FEWEST_WINDOWS:
        raise RobotDynamicsError(
            f"{list_names(name for name, _ in sources)}: nothing is left to fit once the ends and "
            "gaps are cut off. Record for longer, or raise the cut-offs."
        )
    if not equations.torque.any():
        raise RobotDynamicsError("all torques are zero: the driver may not report efforts.")
    position, torque, step = np.median(reader.choices, axis=0).tolist()
    return Evidence(robot, coupling, equations, Cutoffs(position, torque), step)


class _Reader:
    """Lays the recordings end to end in time, and notes the filters that each stretch got."""

    def __init__(self, robot: Robot, coupling: FloatArray, options: ReadingOptions) -> None:
        self.choices: list[tuple[float, float, float]] = []
        self._robot, self._coupling, self._options = robot, coupling, options
        self._elapsed = 0.0

    def parts(self, name: str, source: Source) -> Iterator[Equations]:
        robot, options, stretches_before = self._robot, self._options, len(self.choices)
        self._has_values = np.zeros(2 * robot.dof, dtype=bool)
        blocks = map(self._noted, blocks_of(robot, source, options.columns, options.topic))
        for stretch in stretches(blocks, np.array(position_units(robot)) == "rad"):
            following = stretch._replace(t=stretch.t - stretch.t[0] + self._elapsed)
            motion = differentiated(following, options.position_cutoff, options.torque_cutoff)
            self._elapsed = following.t[-1]
            self.choices.append((*motion.cutoffs, stretch.step))
            yield equations_of(robot, self._coupling, motion)
        if len(self.choices) == stretches_before:
            raise RobotDynamicsError(f"{name}: {self._why_unusable()}")

    def _noted(self, block: Samples) -> Samples:
        for start, values in ((0, block.q), (self._robot.dof, block.tau)):
            seen = np.isfinite(np.fmax.reduce(values, axis=0, initial=-np.inf))
            self._has_values[start : start + len(seen)] |= seen
        return block

    def _why_unusable(self) -> str:
        names = [
            f"{kind} of {x}" for kind in ("position", "torque") for x in self._robot.joint_names
        ]
        if self._has_values.any() and not self._has_values.all():
            lacking = list_names(np.array(names)[~self._has_values])
            return f"there is no {lacking}. Lock the joints that were not recorded."
        return f"it needs at least {FEWEST_SAMPLES} whole samples in a row, at different times."
