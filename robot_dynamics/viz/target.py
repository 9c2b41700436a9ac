"""The target that the user drags: where it is, whether the arm can follow, and what to send."""

import math
from collections import deque

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning import CollisionChecker
from robot_dynamics.robot import Robot
from robot_dynamics.viz.obstacles import Touch
from robot_dynamics.viz.target_ik import Reach

_GOAL_INTERVAL = 0.15
"""The least time (s) between two goals of one drag. The controller plans each afresh."""
_LONGEST_STILL_HOLD = 3.0
"""After this long (s) with no news of a drag, others' moves take the target along again."""
_SETTLING = 0.05
"""An arm this near (rad or m) to its last goal has not been sent anywhere else."""
_FARTHEST = 1e6


class Target:
    """Sits where the arm is heading, unless the user has put it elsewhere."""

    def __init__(self, robot: Robot, reach: Reach) -> None:
        self._robot, self._reach = robot, reach
        self.pose: FloatArray | None = None
        """In the base frame; None until a controller has been heard of."""
        self.problem = ""
        """Why the arm cannot go there, or nothing."""
        self.touch: Touch | None = None
        """What would collide there, if that is why."""
        self.held = False
        self._checker: CollisionChecker | None = None
        self._seed = np.zeros(robot.dof)
        self._unsolved = False
        self._solved_at = -math.inf
        self._own_goals: deque[FloatArray] = deque(maxlen=8)

    def follow(self, goal: FloatArray, now: float) -> None:
        """Take the joint positions at which the controller's new plan ends."""
        if any(self._reach.look_alike(goal, own) for own in self._own_goals):
            return
        if self._unsolved or (self.held and now - self._solved_at < _LONGEST_STILL_HOLD):
            return
        self._own_goals.clear()
        self._seed, self.pose = goal, self._robot.forward_kinematics(goal)
        self.problem, self.touch, self.held = "", None, False

    def go_with(self, q: FloatArray, now: float) -> None:
        """Follow the arm itself, unless it only settles while the target says what is wrong."""
        if not (self.problem and self._reach.look_alike(q, self._seed, _SETTLING)):
            self.follow(q, now)

    def avoid(self, checker: CollisionChecker) -> None:
        """Take the scene. A target that was left in an obstacle goes back, as that may be gone."""
        self._checker = checker
        if self.touch is not None and not self.held:
            self.pose = self._robot.forward_kinematics(self._seed)
            self.problem, self.touch = "", None

    def drag(self, pose: FloatArray, held: bool) -> None:
        """Take the pose that the user's hand has given it; not `held` if they let go there."""
        if self.pose is not None and np.abs(pose).max() < _FARTHEST:
            self.pose, self.held, self._unsolved = pose, held, True

    def next_goal(self, now: float) -> FloatArray | None:
        """Solve for the latest pose if that is due, and return the joint positions to go to."""
        is_early = self.held and now - self._solved_at < _GOAL_INTERVAL
        if self.pose is None or not self._unsolved or is_early:
            return None
        self._unsolved, self._solved_at = False, now
        goal, self.problem = self._reach.solve(self.pose, self._seed)
        if self._checker is not None:
            goal = self._reach.free_alternative(self._checker, goal)
            self.touch = Touch.at(self._checker, goal)
        if self.touch is not None:
            self.problem = str(self.touch)
            return None
        if not self.held and not self.problem:
            self.pose = self._robot.forward_kinematics(goal)
        return self.choose(goal)

    def choose(self, goal: FloatArray) -> FloatArray:
        """Note, and return, joint positions that this view is about to send."""
        self._seed = goal
        self._own_goals.append(goal)
        return goal
