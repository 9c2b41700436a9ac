"""The control loop, on a thread of its own: `joint_states` in, commands out."""

import logging
import time

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from robot_dynamics.control.live.loop import Loop, Reading
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.control.state_stream import Arrival
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Health
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.own_thread import OwnThread
from robot_dynamics.nodes.common.wire import decode
from robot_dynamics.nodes.controller.files import Recorder
from robot_dynamics.nodes.controller.outputs import Outputs
from robot_dynamics.silence import Silence

_STATES = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Deep enough that the states of other joints, on the same topic, can't push ours out."""
_LAST_COMMANDS, _LAST_COMMAND_INTERVAL = 5, 0.01


class Cycle:
    """Takes every state, and answers the newest."""

    def __init__(
        self, node: RobotNode, pilot: Pilot, outputs: Outputs, recorder: Recorder | None
    ) -> None:
        self.loop = Loop(pilot, lambda *entry: node.later(self._log, *entry))
        self._node, self._pilot, self._outputs, self._recorder = node, pilot, outputs, recorder
        self._silence = Silence()
        self._has_state = False
        self._errors: list[FloatArray] = []
        self._diagnostics = Diagnostics(node, self._health)
        states = node.listen(JointState, "joint_states", self._take, _STATES, raw=True)
        self._thread = OwnThread(node, [states], on_wake=self._wake)

    @property
    def is_ready(self) -> bool:
        """Whether states come, and something reads the commands."""
        return self.loop.stream.is_alive and self._outputs.has_reader

    @property
    def failure(self) -> Exception | None:
        """What ended the loop, if anything has."""
        return self._thread.failure

    def end(self) -> None:
        """End the loop, and leave the driver a command that only bears the arm's weight."""
        self._thread.stop()
        for _ in range(_LAST_COMMANDS if self._pilot.stamp else 0):  # A reader may lose some.
            self._outputs.command(self.loop.holding_torque(), self._pilot.stamp)
            time.sleep(_LAST_COMMAND_INTERVAL)

    def _take(self, data: bytes) -> None:
        node, read, message = self._node, self._node.joints.read_measured, decode(data)
        q = read(message.name, message.position, "position")
        qd = read(message.name, message.velocity, "velocity")
        stamp = message.stamp or node.get_clock().now().nanoseconds
        reading = Reading(message.frame_id, stamp, q, qd)
        arrival = self.loop.take(reading, node.settings["state_timeout"])
        self._silence.end()
        self._has_state = True
        if arrival is Arrival.NEW_RUN:
            words = f"Holding {node.robot.name} with {node.settings['law']}."
            node.later(self._log, logging.INFO, words)
        if self._recorder is not None and arrival is not Arrival.REPEATED:
            sent = self._outputs.limited(self.loop.torque)
            measured = read(message.name, message.effort, "effort")
            self._recorder.add(self.loop.latest, measured, sent)

    def _wake(self) -> None:
        if not self._has_state:
            self._wait_on()
            return
        self._has_state, pilot = False, self._pilot
        torque = self.loop.answer()
        self._outputs.command(torque, pilot.stamp)
        self._outputs.report(pilot, torque)
        self._diagnostics.count(torque)
        self._errors.append(pilot.reference.q - pilot.state.q)

    def _wait_on(self) -> None:
        self._silence.tick()
        timeout, is_alive = self._node.settings["state_timeout"], self.loop.stream.is_alive
        if self._silence.seconds > timeout and (is_alive or self._pilot.goals):
            message = f"No usable joint_states for {timeout:g} s."
            self._node.later(self._log, logging.WARNING, message)
            self.loop.lose_contact(message)
            # ros2_control repeats the last command for ever, so leave it one that doesn't push.
            self._outputs.efforts(self.loop.holding_torque())

    def _log(self, level: int, message: str) -> None:
        logger = self._node.get_logger()  # rclpy wants a line of its own for each severity.
        if level == logging.ERROR:
            logger.error(message)
        elif level == logging.WARNING:
            logger.warning(message)
        else:
            logger.info(message)

    def _health(self) -> Health:
        errors, self._errors = self._errors, []
        largest = np.abs(errors[:]).max(initial=0.0)
        values = {"tracking_error": f"{largest:.3g}", "law": self._node.settings["law"]}
        if self.loop.law_failure:
            return ERROR, self.loop.law_failure, values
        if not self.loop.stream.is_alive:
            return WARN, "Waiting for joint_states.", values
        return OK, "Moving." if self._pilot.goals else "Holding.", values
