"""The CSV files of the parameters `record` and `play`, with the headings of a simulation's log."""

from collections import deque
from contextlib import suppress
from itertools import starmap, takewhile
from pathlib import Path

import numpy as np

from robot_dynamics.control.live.loop import Reading
from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.robot import Robot
from robot_dynamics.simulation.log_columns import LogColumns, heading, joint_headings
from robot_dynamics.tables import open_table

_SECOND = 1_000_000_000


class Recorder:
    """Writes a row for each state. `add` never waits; another thread calls `flush`."""

    def __init__(self, path: str, robot: Robot) -> None:
        self._path = Path(path).expanduser()
        try:
            self._file = self._path.open("x", encoding="utf-8")
        except OSError as error:
            raise RobotDynamicsError(
                f"parameter 'record': {path}: {error.strerror}. It must name a new file."
            ) from None
        headings = (name for kind in ("q", "qd", "tau") for name in joint_headings(robot, kind))
        self._file.write(",".join((heading("t"), *headings)) + "\n")
        self._waiting: deque[tuple[Reading, FloatArray, FloatArray]] = deque()
        self._stamp: int | None = None
        self._elapsed = 0

    def add(self, state: Reading, measured: FloatArray, sent: FloatArray) -> None:
        """Note a state, its efforts or NaN, and the command that the arm was under."""
        if not self._file.closed:
            self._waiting.append((state, measured, sent))

    def flush(self) -> str:
        """Write what has been noted. If that fails, end the recording and return why."""
        rows = [self._row(*self._waiting.popleft()) for _ in range(len(self._waiting))]
        if rows and not self._file.closed:
            try:
                self._file.write("".join(rows))
                self._file.flush()
            except OSError as error:
                with suppress(OSError):
                    self._file.close()
                return f"The recording in {self._path} has ended: {error.strerror}."
        return ""

    def close(self) -> None:
        """Write the rest. A file that got no state is removed, which frees its name."""
        self.flush()
        with suppress(OSError):
            self._file.close()
            if self._stamp is None:
                self._path.unlink()

    def _row(self, state: Reading, measured: FloatArray, sent: FloatArray) -> str:
        if self._stamp is not None:  # Time goes on, even if a new driver's stamps go back.
            self._elapsed += gap if (gap := state.stamp - self._stamp) > 0 else _SECOND
        self._stamp = state.stamp
        efforts = np.where(np.isnan(measured), sent, measured)
        values = (self._elapsed / _SECOND, *state.q.tolist(), *state.qd.tolist(), *efforts.tolist())
        return ",".join(map(repr, values)) + "\n"


def read_points(path: str, robot: Robot) -> Waypoints:
    """Return a file's times and positions, and its velocities and accelerations if it has them."""
    try:
        table = open_table(path)
        columns, names = LogColumns(table.headings), robot.joint_names
        if missing := [name for name in names if name not in columns.joints]:
            raise RobotDynamicsError(f"{path} has no columns for {list_names(missing)}.")
        kinds = ["q", *takewhile(lambda kind: columns.find(kind, names[0]), ("qd", "qdd"))]
        wanted = [("t", ""), *((kind, name) for kind in kinds for name in names)]
        for entry in wanted:
            columns.require(*entry)
        places, factors = zip(*filter(None, starmap(columns.find, wanted)), strict=True)
        numbers = table.numbers(places) * factors
        if not len(numbers):
            raise RobotDynamicsError(f"{path} has no rows.")
        points = Waypoints(numbers[:, 0], *np.split(numbers[:, 1:], len(kinds), axis=1))
        points.check(robot)
    except RobotDynamicsError as error:
        raise RobotDynamicsError(f"parameter 'play': {error}") from None
    return points
