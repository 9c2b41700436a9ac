"""The live controller without ROS, on a simulated arm that the test steps by hand."""

import threading

import numpy as np

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.goal import Goal, Tolerances
from robot_dynamics.control.laws.choice import make_law
from robot_dynamics.control.limits.admission import Admission
from robot_dynamics.control.live.goal_queue import GoalQueue
from robot_dynamics.control.live.loop import Loop, Reading
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.motion import Sample
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.simulation.physics.fixed_step import FixedStepPlant
from robot_dynamics.simulation.simulator import Imperfections, Simulator

PERIOD = 2_000_000


def points(*rows, named=None, efforts=None):
    """Return waypoints of rows, each (seconds, positions[, velocities[, accelerations]])."""
    columns = (np.array(column, dtype=float) for column in zip(*rows, strict=True))
    efforts = None if efforts is None else np.array(efforts, dtype=float)
    return Waypoints(*columns, efforts=efforts, named=None if named is None else np.array(named))


class BenchArm:
    """`states` has a row (q, qd) for each period so far. `plant` may differ from `robot`."""

    def __init__(self, robot, start, law="computed_torque", plant=None, has_velocity=True):
        self.robot, self._has_velocity = robot, has_velocity
        at_rest = np.append(start, np.zeros(robot.dof))
        physics = FixedStepPlant(plant or robot, 1e-3, joint_stops=True)
        self.simulator = Simulator(physics, at_rest, Imperfections())
        self.pilot = Pilot(Controller(robot, make_law(law)), lambda _: None)
        self.messages, self.states, self.stamp = [], [], 10**9
        self.loop = Loop(self.pilot, lambda _, message: self.messages.append(message))
        self.queue = GoalQueue(self.pilot)
        self.run(0.004)

    @property
    def q(self):
        return self.states[-1][0]

    @property
    def fastest(self):
        """The largest speed of each joint so far."""
        return np.abs(np.array(self.states)[:, 1]).max(axis=0)

    def run(self, seconds, stalled=False):
        """Let time pass. While the controller is stalled, the last torque stays."""
        for _ in range(round(seconds * 1e9 / PERIOD)):
            self.stamp += PERIOD
            q, qd = self.simulator.measure()
            self.states.append((q, qd))
            if not stalled:
                self.loop.take(
                    Reading("", self.stamp, q, qd if self._has_velocity else qd * np.nan), 1
                )
                self.loop.answer()
            self.simulator.step(self.loop.torque)
            self.simulator.step(self.loop.torque)

    def submit(self, planner, path_tolerance=0.0):
        """Return the goal, and an event for when it has begun or ended."""
        decided = threading.Event()
        tolerances = Tolerances.of_position(self.robot.dof, path_tolerance, 1e-3, 3.0)
        goal = Goal(planner, tolerances, *[lambda _: decided.set()] * 2)
        self.queue.submit(goal)
        return goal, decided

    def follow(self, given, policy="slow", path_tolerance=0.0, delay=0.0):
        """Return the goal of a trajectory, once it has begun or ended."""

        def plan(now, _):
            named = True if given.named is None else given.named
            now = Sample(now.q, now.qd * named, now.qdd * named)
            tolerance = np.full(self.robot.dof, path_tolerance or np.inf)
            admission = Admission(self.robot, now, policy)
            return admission.trajectory(given.completed(now), delay, tolerance)

        goal, decided = self.submit(plan, path_tolerance)
        assert decided.wait(60)
        return goal

    def finish(self, goal):
        """Run until the goal ends, and return its outcome's name."""
        while goal.outcome is None:
            self.run(0.02)
        return goal.outcome.name
