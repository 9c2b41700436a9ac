"""The arm with some joints held, for the solvers that would otherwise use them all."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.editing import with_locked_joints
from robot_dynamics.robot import Robot

_DIGITS = 5


class Limb:
    """`robot` moves the frame by the `movable` joints, or all for None; the others are as in q.

    A held joint nearer to the base, such as a torso's, only displaces the limb. It is locked at
    zero and the targets are displaced instead, so that its position compiles nothing anew.
    """

    def __init__(
        self, robot: Robot, q: FloatArray, movable: NDArray[np.bool_] | None, frame: str | None
    ) -> None:
        carrying = robot.model.carrying_coordinates(frame)
        moving = [index for index in carrying if movable is None or movable[index]]
        held = [index for index in carrying if moving and index not in moving]
        self._q, self._own = q, [index for index in range(robot.dof) if index not in held]
        self.robot, self.start, self.from_base = robot, q[self._own], np.eye(4)
        self.can_move = bool(moving)
        if held:
            locked = q.copy()
            locked[held] = [q[index].round(_DIGITS) * (index > moving[0]) for index in held]
            root = robot.model.coordinates[moving[0]].parent
            there, here = robot.forward_kinematics([locked, q], root)
            self.from_base = there @ inverse(here)
            positions = tuple((robot.joint_names[index], float(locked[index])) for index in held)
            gravity = self.from_base[:3, :3] @ robot.gravity
            self.robot = _locked(robot, positions).with_gravity(gravity)

    def target(self, pose: FloatArray, position_only: bool = False) -> FloatArray:
        """Return a pose in the base, or several, as `robot` takes it: whole, or its position."""
        displaced = self.from_base @ pose
        return displaced[..., :3, 3] if position_only else displaced

    def positions(self, rows: FloatArray) -> FloatArray:
        """Return rows of the limb's positions as those of the whole arm."""
        return self.widen(self._q, rows)

    def widen(self, others: FloatArray, rows: FloatArray) -> FloatArray:
        """Return rows of the limb's values among those of the held joints in `others`."""
        whole = np.tile(others, (len(rows), 1))
        whole[:, self._own] = rows
        return whole


@lru_cache(maxsize=8)
def _locked(robot: Robot, positions: tuple[tuple[str, float], ...]) -> Robot:
    model = with_locked_joints(robot.model, dict(positions))
    return Robot(replace(model, warnings=()), robot.backend)
