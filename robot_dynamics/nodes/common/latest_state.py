"""The last that was heard of each joint, to fill in what a request leaves out."""

from itertools import compress
from math import isnan

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from robot_dynamics.errors import RobotDynamicsError, list_names
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.nodes.common.messages import Array
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.own_thread import waiting_messages
from robot_dynamics.nodes.common.wire import Fields, decode

REFRESH_INTERVAL = 0.02
_STATES = QoSProfile(depth=64, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Deep enough that between two refreshes a fast publisher can't push out a slow one's state."""


class LatestState:
    """Follows `joint_states`, on which several publishers may each report some of the joints.

    A callback for each state of a fast loop would take a fifth of a core. So the owner calls
    `refresh`, before a request and every REFRESH_INTERVAL (s). `count` rises with each that finds
    positions, the last with this `stamp` (ns). A joint with no measured velocity counts as at rest.
    """

    def __init__(self, node: RobotNode) -> None:
        self._node, self._joints, self._clock = node, node.joints, node.get_clock()
        self.stamp = self.count = 0
        self._q = home_configuration(node.robot.model)
        self._qd = np.zeros(node.robot.dof)
        self.unheard = set(node.joints.names)
        self._states = node.listen(JointState, "joint_states", lambda _: None, _STATES, raw=True)
        node.served_apart.append(self._states)

    def refresh(self) -> None:
        """Read the newest sound state of each set of joints. Call it on the executor's thread."""
        waiting: dict[tuple[str, ...], list[Fields]] = {}
        for data in waiting_messages(self._states, _STATES.depth):
            try:
                state = decode(data)
            except RobotDynamicsError as error:
                self._node.warn_dropped("joint_states", error)
            else:  # The set that was heard last comes last.
                names = tuple(state.name)
                waiting[names] = [*waiting.pop(names, ()), state]
        for states in waiting.values():
            for state in reversed(states):
                try:
                    self._update(state)
                    break
                except RobotDynamicsError as error:
                    self._node.warn_dropped("joint_states", error)

    @property
    def q(self) -> Array | None:
        """The latest positions, or None if no joint was heard of."""
        return None if len(self.unheard) == len(self._q) else self._q

    def positions(self, state: JointState, field: str) -> Array:
        """Return the state's positions, with the latest for the joints that it leaves out."""
        return self._joints.read(state.name, state.position, f"{field}.position", self._q)

    def velocities(self, state: JointState, field: str) -> Array:
        """Return the velocities likewise. A joint that is given a position but none is at rest."""
        values = [0.0 if isnan(x) else x for x in state.velocity] or [0.0] * len(state.position)
        return self._joints.read(state.name, values, f"{field}.velocity", self._qd)

    def assumptions(self, state: JointState) -> str:
        """Say which joints neither the state nor `joint_states` has given a position, if any."""
        if not self.unheard:
            return ""
        missing = self.unheard - self._positioned(state)
        places = zip(self._joints.names, self._q, strict=True)
        taken = [f"{name} = {value:g}" for name, value in places if name in missing]
        return f"No joint_states have come, so this takes {list_names(taken)}." if taken else ""

    def _positioned(self, state: JointState) -> set[str]:
        return set(state.name or self._joints.names) if state.position else set()

    def _update(self, state: Fields) -> None:
        q = self._joints.read_measured(state.name, state.position, "position")
        qd = self._joints.read_measured(state.name, state.velocity, "velocity")
        unplaced = np.isnan(q)
        self._q = np.where(unplaced, self._q, q)
        self._qd = np.where(np.isnan(qd), self._qd * unplaced, qd)
        if not unplaced.all():
            self.stamp = state.stamp or self._clock.now().nanoseconds
            self.count += 1
        if self.unheard:
            self.unheard -= set(compress(self._joints.names, ~unplaced))
