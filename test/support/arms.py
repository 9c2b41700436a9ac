"""A simulator and a controller as real processes, and the messages that tests send them."""

import numpy as np
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics_interfaces.action import MoveTo

PATIENT = 50.0
"""A timeout (s) that no pause of a busy machine reaches."""


def floats(values):
    return [float(value) for value in values]


def trajectory(names, *points):
    """Return a message of points, each (seconds, positions[, velocities[, accelerations]])."""
    fields = ("positions", "velocities", "accelerations")
    return JointTrajectory(
        joint_names=list(names),
        points=[
            JointTrajectoryPoint(
                time_from_start=Duration(sec=int(t), nanosec=round(t % 1 * 1e9)),
                **{field: floats(row) for field, row in zip(fields, rows, strict=False)},
            )
            for t, *rows in points
        ],
    )


class Arm:
    """Both nodes for one robot. `simulator` and `controller` are their further parameters."""

    def __init__(self, ros, robot, namespace="", simulator=None, controller=None):
        self.ros, self._robot, self._namespace = ros, robot, namespace
        self._simulator = {"command_timeout": PATIENT, **(simulator or {})}
        self._controller = {"state_timeout": PATIENT, **(controller or {})}
        self.states = ros.subscribe(JointState, self.name("joint_states"), 10_000)
        self._reports = ros.subscribe(DiagnosticArray, "/diagnostics")
        self.start_simulator()
        self.start_controller()
        ros.wait_for_output(self.controller, "Holding")
        self.run_for(0.02)

    def name(self, relative):
        return f"{self._namespace}/{relative}"

    def start_simulator(self):
        self.simulator = self._start("simulator", self._simulator)

    def start_controller(self):
        self.controller = self._start("controller", self._controller)

    @property
    def q(self):
        return np.array(self.states[-1].position)

    @property
    def time(self):
        return from_stamp(self.states[-1].header.stamp)

    def run_for(self, seconds):
        """Wait for that much simulated time, and return its states."""
        self.ros.wait_until(lambda: self.states, "a state")
        first, end = len(self.states), self.time + seconds * 1e9
        self.ros.wait_until(lambda: self.time >= end, f"{seconds} simulated seconds")
        return self.states[first:]

    def wait_to_reach(self, q, tolerance=1e-4):
        self.ros.wait_until(lambda: np.abs(self.q - q).max() < tolerance, f"the position {q}")

    def send(self, q=(), feedback=None, **fields):
        """Send a MoveTo goal and return its handle."""
        goal = MoveTo.Goal(joints=JointState(position=floats(q)), **fields)
        return self.ros.send_goal(MoveTo, self.name("controller/move_to"), goal, feedback)

    def move(self, q=(), **fields):
        """Return the result of a MoveTo goal, once the states have caught up with it."""
        result = self.ros.goal_result(self.send(q, **fields))
        self.catch_up()
        return result

    def start_long_move(self, q, duration=1000.0):
        """Return the handle of a move that is under way, and will be for long."""
        feedback = []
        handle = self.send(q, feedback, duration=duration, profile="cubic")
        self.ros.wait_until(lambda: any(f.progress > 0 for f in feedback), "progress")
        return handle

    def catch_up(self):
        """Receive up to a state that was published after this call."""
        fresh = []
        topic = self.name("joint_states")
        reader = self.ros.probe.create_subscription(JointState, topic, fresh.append, 1)
        self.ros.wait_until(lambda: fresh, "a new state")
        self.ros.probe.destroy_subscription(reader)
        stamp = from_stamp(fresh[0].header.stamp)
        self.ros.wait_until(lambda: self.states and self.time >= stamp, "the states to catch up")

    def wait_for_status(self, node, condition):
        """Return the values of a node's next diagnostic status that meets the condition."""
        self._reports.clear()

        def found():
            statuses = (s for r in self._reports for s in r.status if s.name == self.name(node))
            return next(filter(condition, statuses), None)

        status = self.ros.wait_until(found, f"a status of {node}")
        return {entry.key: entry.value for entry in status.values}

    def _start(self, node, parameters):
        given = {"robot": self._robot, **parameters}
        return self.ros.start(node, namespace=self._namespace, **given)
