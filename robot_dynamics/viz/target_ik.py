"""Inverse kinematics as a hand on the target wants it, on short arms too."""

from functools import cached_property

import numpy as np

from robot_dynamics.geometry.poses import to_axis_angle
from robot_dynamics.geometry.transforms import transform
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.kernels.sampling import home_configuration, spread_configurations
from robot_dynamics.planning import CollisionChecker
from robot_dynamics.robot import Robot
from robot_dynamics.viz.tip_freedoms import SLACK, Freedom

_TIMEOUT = 0.05
_TIMEOUT_FOR_ALL = 0.2
_MOST_SOLUTIONS = 16
_TURNING_STEPS = 30
_LARGEST_STEP = 0.4
_SAME = 1e-3
_AT_A_FORK = 1e-2
"""Branches of solutions meet where the Jacobian's least singular value is below this share."""
_AS_NEAR = 1.5
"""From there, solutions up to this many times as far as the nearest are as good."""
_REASONS = {
    IKStatus.UNREACHABLE: "Out of reach",
    IKStatus.OUTSIDE_LIMITS: "Outside the joint limits",
    IKStatus.NOT_FOUND: "No solution found",
}


class Reach:
    """Solves for the tip of a robot that has one. `size` is the arm's, in m."""

    def __init__(self, robot: Robot, size: float) -> None:
        self._robot, self._size = robot, size
        self.freedom = Freedom.of(robot)

    def solve(self, pose: FloatArray, seed: FloatArray) -> tuple[FloatArray, str]:
        """Return joint positions near the seed that come closest, and why they miss if they do.

        An arm that cannot meet every pose takes the position, and the nearest orientation.
        """
        freedom = self.freedom
        if freedom.full:
            return self._nearest(pose, seed)
        plane, anchor = freedom.axes[:, : freedom.span], self._robot.forward_kinematics(seed)[:3, 3]
        q, problem = self._nearest(anchor + plane @ plane.T @ (pose[:3, 3] - anchor), seed)
        if len(freedom.turns):
            q = self._turned_towards(pose[:3, :3], q)
        # No hand can keep to a pendulum's circle, so there the nearest point is the one meant.
        return q, problem if freedom.position_rank == freedom.span else ""

    def alternatives(self, q: FloatArray) -> list[FloatArray]:
        """Return `q`, and then other joint positions that put the tip in the same place."""
        result = self._robot.inverse_kinematics(self._place(q), q, True, timeout=_TIMEOUT_FOR_ALL)
        others = [other for other in result.solutions if not self.look_alike(q, other)]
        return [q, *others][:_MOST_SOLUTIONS]

    def free_alternative(self, checker: CollisionChecker, q: FloatArray) -> FloatArray:
        """Return the nearest free joint positions with the tip in the same place, or else `q`."""
        if not checker.collides(q):
            return q
        result = checker.inverse_kinematics(self._place(q), q, timeout=_TIMEOUT)
        return result.solutions[0] if result else q

    def rehearse(self) -> None:
        """Solve for poses of every kind, so that no drag waits for the compiler."""
        robot = self._robot
        home = home_configuration(robot.model)  # It is often singular, which has code of its own.
        for q in (home, *spread_configurations(robot.model, 2)):
            for shift in (0.0, -0.3, 0.3, 3.0):
                away = transform(translation=np.full(3, shift * self._size)).astype(float)
                self.alternatives(self.solve(away @ robot.forward_kinematics(q), home)[0])
        robot.frame_poses(home)

    def look_alike(self, q: FloatArray, other: FloatArray, within: float = _SAME) -> bool:
        """Return whether the two differ by whole turns at most."""
        difference = np.where(self._is_revolute, np.sin((q - other) / 2) * 2, q - other)
        return bool(np.abs(difference).max() < within)

    @cached_property
    def _is_revolute(self) -> list[bool]:
        return [joint.type_name != "prismatic" for joint in self._robot.model.coordinates]

    def _place(self, q: FloatArray) -> FloatArray:
        """Return the tip's pose, or its position if the arm has no say in its orientation."""
        pose = self._robot.forward_kinematics(q)
        return pose if len(self.freedom.turns) else pose[:3, 3]

    def _nearest(self, target: FloatArray, seed: FloatArray) -> tuple[FloatArray, str]:
        result = self._attempt(target, seed)
        if result:
            return self._highest(target, seed, result.solutions[0]), ""
        # The closest positions may lie on any branch, so ask again for the pose that they give.
        pose = self._robot.forward_kinematics(result.closest)
        again = self._attempt(pose if target.ndim == 2 else pose[:3, 3], seed)
        return again.solutions[0] if again else seed, _REASONS[result.status]

    def _highest(self, target: FloatArray, seed: FloatArray, nearest: FloatArray) -> FloatArray:
        """A straight elbow can bend either way, so bend it up and not through the floor."""
        robot = self._robot
        jacobian = robot.jacobian(seed) / np.repeat([self._size, 1.0], 3)[:, None]
        rank = 6 if self.freedom.full else self.freedom.position_rank
        values = np.linalg.svd(jacobian[: 6 if self.freedom.full else 3], compute_uv=False)
        if not rank or values[rank - 1] > _AT_A_FORK * values[0]:
            return nearest
        choices = np.vstack((nearest, self._attempt(target, seed, all_solutions=True).solutions))
        distances = np.linalg.norm(choices - seed, axis=1)
        choices = choices[distances <= _AS_NEAR * distances[0]]
        depths = (robot.frame_poses(choices)[..., :3, 3] @ robot.gravity).mean(axis=1)
        return choices[np.argmax(depths <= depths.min() + _SAME * self._size)]

    def _attempt(
        self, target: FloatArray, seed: FloatArray, all_solutions: bool = False
    ) -> IKResult:
        return self._robot.inverse_kinematics(
            target, seed, all_solutions, position_tolerance=SLACK * self._size, timeout=_TIMEOUT
        )

    def _turned_towards(self, rotation: FloatArray, q: FloatArray) -> FloatArray:
        """Descend on the orientation error, by the motions that keep the tip in place."""
        robot = self._robot
        position = robot.forward_kinematics(q)[:3, 3]

        def error_at(q: FloatArray) -> FloatArray:
            return to_axis_angle(rotation @ robot.forward_kinematics(q)[:3, :3].T)

        error = error_at(q)
        for _ in range(_TURNING_STEPS):
            linear, angular = np.split(robot.jacobian(q), 2)
            in_place = np.eye(robot.dof) - np.linalg.pinv(linear, SLACK) @ linear
            turning = angular @ in_place
            step = turning.T @ np.linalg.solve(turning @ turning.T + SLACK * np.eye(3), error)
            step *= _LARGEST_STEP / max(np.abs(step).max(), _LARGEST_STEP)
            result = self._attempt(
                position, np.clip(q + step, robot.lower_limits, robot.upper_limits)
            )
            remaining = error_at(result.closest)
            if not result or np.linalg.norm(remaining) > np.linalg.norm(error) - 1e-7:
                break
            q, error = result.closest, remaining
        return q
