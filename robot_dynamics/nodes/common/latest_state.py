"""The last that was heard of each joint, to fill in what a request leaves out."""

from itertools import compress
from math import isnan

import numpy as np
from sensor_msgs.msg import JointState

from robot_dynamics.errors import list_names
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.nodes.common.messages import Array, from_stamp
from robot_dynamics.nodes.common.node import NEWEST, RobotNode


class LatestState:
    """Follows `joint_states`, on which several publishers may each report some of the joints.

    `count` messages have had a position, the last with this `stamp` (ns). A joint whose driver
    measures no velocity counts as at rest.
    """

    def __init__(self, node: RobotNode) -> None:
        self._joints, self._clock = node.joints, node.get_clock()
        self.stamp = self.count = 0
        self._q = home_configuration(node.robot.model)
        self._qd = np.zeros(node.robot.dof)
        self.unheard = set(node.joints.names)
        node.listen(JointState, "joint_states", self._update, NEWEST)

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

    def _update(self, state: JointState) -> None:
        q = self._joints.read_measured(state.name, state.position, "position")
        qd = self._joints.read_measured(state.name, state.velocity, "velocity")
        unplaced = np.isnan(q)
        self._q = np.where(unplaced, self._q, q)
        self._qd = np.where(np.isnan(qd), self._qd * unplaced, qd)
        if not unplaced.all():
            self.stamp = from_stamp(state.header.stamp) or self._clock.now().nanoseconds
            self.count += 1
        if self.unheard:
            self.unheard -= set(compress(self._joints.names, ~unplaced))
