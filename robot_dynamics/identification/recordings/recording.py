"""What a recording can be, and the blocks of samples that it gives."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot_dynamics.codegen import Input
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.identification.recordings.bag import bag_blocks, is_bag
from robot_dynamics.identification.recordings.csv_file import csv_blocks
from robot_dynamics.identification.recordings.stretches import Samples
from robot_dynamics.kernels.base import joint_input
from robot_dynamics.robot import Robot
from robot_dynamics.simulation import Log, SavedLog


@dataclass(frozen=True, eq=False)
class Recording:
    """Times (s), and joint positions and torques of (times, dof), on the joints' side.

    The times may be uneven. A row with a NaN counts as missing. The arrays are not copied.
    """

    t: ArrayLike
    q: ArrayLike
    tau: ArrayLike

    def __post_init__(self) -> None:
        t, q, tau = (Input(name, ()).batch(getattr(self, name)) for name in ("t", "q", "tau"))
        q, tau = (x[:, np.newaxis] if x.ndim == 1 else x for x in (q, tau))
        if t.ndim != 1 or q.ndim != 2 or q.shape != tau.shape or len(q) != len(t):
            raise RobotDynamicsError(
                "a recording needs t of (times,), and q and tau of (times, joints); these have "
                f"the shapes {t.shape}, {np.shape(self.q)} and {np.shape(self.tau)}."
            )
        for name, array in zip(("t", "q", "tau"), (t, q, tau), strict=True):
            object.__setattr__(self, name, array)


Source = Recording | Log | SavedLog | str | os.PathLike


def named_sources(given: Any) -> list[tuple[str, Source]]:
    """Return one recording or several as a list, with the name by which messages know each."""
    listed = list(given) if isinstance(given, list | tuple | Iterator) else [given]
    if not listed or not all(isinstance(source, Source) for source in listed):
        raise RobotDynamicsError(
            "recordings must be a list of Recording(t, q, tau), of logs, or of paths to CSV files "
            f"or bags; not {given!r:.80}."
        )
    runs = [run for each in listed for run in (each.runs if isinstance(each, Log) else [each])]
    return [
        (os.fspath(run) if isinstance(run, str | os.PathLike) else f"recording {number}", run)
        for number, run in enumerate(runs, start=1)
    ]


def blocks_of(
    robot: Robot, source: Source, columns: Mapping[str, Any] | None, topic: str | None
) -> Iterator[Samples]:
    """Yield the samples in the order of the robot's joints, in SI units."""
    if isinstance(source, str | os.PathLike):
        if is_bag(source):
            yield from bag_blocks(robot, source, topic)
        else:
            yield from csv_blocks(robot, source, columns or {})
        return
    q, tau = np.asarray(source.q), np.asarray(source.tau)
    if not isinstance(source, Recording):
        names = (source.robot if isinstance(source, Log) else source).joint_names
        if missing := [name for name in robot.joint_names if name not in names]:
            raise RobotDynamicsError(f"the log lacks the joints {list_names(missing)}.")
        if names != robot.joint_names:
            q, tau = (x[:, list(map(names.index, robot.joint_names))] for x in (q, tau))
    yield Samples(np.asarray(source.t), joint_input(robot.model, "a row of q").batch(q), tau)
