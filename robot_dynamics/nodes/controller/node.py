"""The controller node: one command for each joint state, towards the running goal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from robot_dynamics.control.controller import Controller
from robot_dynamics.control.laws.choice import make_law
from robot_dynamics.control.laws.computed_torque import ComputedTorque
from robot_dynamics.control.pilot import Pilot
from robot_dynamics.control.state_stream import Arrival, StateStream
from robot_dynamics.control.warm_up import try_out, warm_up_planning
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import continuous_joints, whole_turns
from robot_dynamics.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Health
from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics.nodes.common.node import NEWEST, RobotNode
from robot_dynamics.nodes.common.parameters import load as load_parameters
from robot_dynamics.nodes.common.timers import WATCH_INTERVAL, Silence, wall_timer
from robot_dynamics.nodes.controller.goals import Goals
from robot_dynamics.nodes.controller.outputs import Outputs
from robot_dynamics.nodes.controller.parameters import LAW_NAMES, PARAMETERS, law_settings

_LARGEST_ERROR_TO_HAND_OVER = 0.05
"""A new law that inherits a larger error (rad or m) holds the arm where it is instead."""
_WILD = 1e9


class ControllerNode(RobotNode):
    """A shell round `Pilot`. Its time is the states' stamps."""

    def __init__(self) -> None:
        super().__init__("controller", PARAMETERS)
        controller = self._controller(self.settings)
        warm_up_planning(controller.robot)
        continuous = continuous_joints(self.robot)
        self._continuous = continuous if continuous.any() else None
        self._stream, self._silence = StateStream(), Silence()
        self._torque: FloatArray = np.zeros(self.robot.dof)
        self._errors: list[FloatArray] = []
        self._law_failure = ""

        self._outputs = Outputs(self)
        self._pilot = Pilot(controller, self._outputs.plan)
        self._goals = Goals(self, self._pilot, self._is_ready)
        self._diagnostics = Diagnostics(self, self._health)
        self.listen(JointState, "joint_states", self._on_state, NEWEST)
        wall_timer(self, WATCH_INTERVAL, self._watch)

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        pilot = self._pilot
        if changed & LAW_NAMES:
            pilot.controller, self._law_failure = self._controller(settings), ""
        elif changed & load_parameters.NAMES:
            robot = load_parameters.under_load(self.robot, settings, ready_for_payload=False)
            try_out(Controller(robot, ComputedTorque()))
            pilot.controller.robot = robot
        error = np.abs(pilot.reference.q - pilot.state.q).max()
        if "law" in changed and error > _LARGEST_ERROR_TO_HAND_OVER:
            pilot.hold_here(f"The law changed while the arm was {error:.3g} from its reference.")

    def _controller(self, settings: Mapping[str, Any]) -> Controller:
        self.robot.compiled.dynamics.check_mass()
        robot = load_parameters.under_load(self.robot, settings, ready_for_payload=False)
        return try_out(Controller(robot, make_law(settings["law"], **law_settings(settings))))

    def _is_ready(self) -> bool:
        return self._stream.is_alive and self._outputs.has_reader

    def _on_state(self, message: JointState) -> None:
        pilot, read = self._pilot, self.joints.read
        q = read(message.name, message.position, "position", skip_unknown=True)
        qd = read(message.name, message.velocity, "velocity", skip_unknown=True)
        if max(map(abs, (*q.tolist(), *qd.tolist()))) > _WILD:
            raise RobotDynamicsError(f"it has a position or velocity beyond {_WILD:g}.")
        stamp = from_stamp(message.header.stamp) or self.get_clock().now().nanoseconds
        arrival = self._stream.take(message.header.frame_id, stamp, self.settings["state_timeout"])
        self._silence.end()
        if arrival is Arrival.NEW_RUN:
            pilot.begin(stamp, q, qd, "The simulator was reset or restarted, or lost contact.")
            self.get_logger().info(f"Holding {self.robot.name} with {self.settings['law']}.")
        elif arrival is Arrival.NEXT:
            if self._continuous is not None:  # A driver may wrap these angles.
                q += whole_turns(self._continuous, q, pilot.state.q)
            pilot.observe(stamp, q, qd)
        if arrival is not Arrival.REPEATED:
            self._torque = self._command()
        self._outputs.command(self._torque, stamp)
        self._outputs.report(pilot, self._torque)
        self._diagnostics.count(self._torque)
        self._errors.append(pilot.reference.q - q)

    def _command(self) -> FloatArray:
        """Return the law's torques. If it fails, the default law holds the arm from now on."""
        pilot = self._pilot
        try:
            return pilot.command()
        except RobotDynamicsError as error:
            self._law_failure = f"{error} The default law holds the arm; set `law` to try again."
            self.get_logger().error(self._law_failure)
            pilot.controller = Controller(pilot.controller.robot, ComputedTorque())
            pilot.hold_here(str(error))
            return pilot.command()

    def _watch(self) -> None:
        self._goals.tick()
        self._silence.tick()
        if self._stream.is_alive and self._silence.seconds > self.settings["state_timeout"]:
            message = f"No usable joint_states for {self.settings['state_timeout']:g} s."
            self.get_logger().warning(message)
            self._stream.is_alive = False
            self._pilot.hold_here(message)
            # ros2_control repeats the last command for ever, so leave it one that doesn't push.
            at_rest, robot = np.zeros(self.robot.dof), self._pilot.controller.robot
            self._outputs.efforts(robot.inverse_dynamics(self._pilot.state.q, at_rest, at_rest))

    def _health(self) -> Health:
        largest = np.abs(self._errors).max(initial=0.0)
        self._errors.clear()
        values = {"tracking_error": f"{largest:.3g}", "law": self.settings["law"]}
        if self._law_failure:
            return ERROR, self._law_failure, values
        if not self._stream.is_alive:
            return WARN, "Waiting for joint_states.", values
        return OK, "Moving." if self._pilot.goal else "Holding.", values
