"""The simulator node: forward dynamics on `joint_states`, in lockstep with a controller."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

from robot_dynamics.checks import require_inside_limits
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.kernels.sampling import home_configuration
from robot_dynamics.nodes.common.diagnostics import ERROR, OK, WARN, Diagnostics, Health
from robot_dynamics.nodes.common.messages import from_wrench, to_stamp
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.parameters import load as load_parameters
from robot_dynamics.nodes.common.timers import Pace, wall_timer
from robot_dynamics.nodes.common.wire import StateWriter, decode, send
from robot_dynamics.nodes.simulator.parameters import PARAMETERS
from robot_dynamics.silence import WATCH_INTERVAL, Silence
from robot_dynamics.simulation.lockstep import Lockstep
from robot_dynamics.simulation.physics.fixed_step import FixedStepPlant
from robot_dynamics.simulation.physics.plant import Plant, bounded_by_stops
from robot_dynamics.simulation.simulator import Imperfections, Simulator, steps_per_command

_ANY_PUBLISHER = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
_SHORTEST_TICK, _SHORTEST_TICK_IN_LOCKSTEP = 2e-4, 1e-3
"""In s. In lockstep each command leads to the next state that is due, and ticks only cost time."""
_MOST_STATES_PER_CALLBACK = 20


class SimulatorNode(RobotNode):
    """A shell round `Lockstep`, paced to the wall clock."""

    def __init__(self) -> None:
        super().__init__("simulator", PARAMETERS)
        settings, self._no_torque = self.settings, np.zeros(self.robot.dof)
        plant, start = self._plant(settings), self._initial_state(settings)
        simulator = Simulator(plant, start, _imperfections(settings))
        simulator.wrenches = [np.zeros(6)] if self.robot.tip else []
        if not plant.is_sound(plant.step(start, self._no_torque, *simulator.wrenches)):
            raise RobotDynamicsError(plant.why_unsound(start))
        self._tip_pose = self.robot.compiled.kinematics.pose[None] if self.robot.tip else None
        steps = steps_per_command(settings["rate"], settings["dt"])
        self._loop = Lockstep(simulator, steps, settings["lockstep"], time.time_ns())
        self._paused, self._steps_granted, self._failure = settings["start_paused"], 0, ""
        self._unanswered, self._unpublished = Silence(), Silence()
        self._lost_controller = False

        states = self.create_publisher(JointState, "joint_states", 100)
        self._states = StateWriter(states, self.joints, "position", "velocity", "effort")
        wants_clock = settings["publish_clock"] or self.get_parameter("use_sim_time").value
        self._clock_out = self.create_publisher(Clock, "/clock", 10) if wants_clock else None
        self.listen(JointState, "joint_commands", self._on_command, _ANY_PUBLISHER, raw=True)
        self.listen(WrenchStamped, "simulator/wrench", self._on_wrench)
        self.create_service(SetBool, "simulator/pause", self._on_pause)
        self.create_service(Trigger, "simulator/step", self._on_step)
        self.create_service(Trigger, "simulator/reset", self._on_reset)
        self._diagnostics = Diagnostics(self, self._health)
        self._ticker: Any = None
        self._set_pace(settings["real_time_factor"])
        wall_timer(self, WATCH_INTERVAL, self._watch)
        self._publish()
        self.get_logger().info(
            f"Simulating {self.robot.name}: {1e9 / self._loop.period:g} states a second, "
            f"in steps of {settings['dt']:g} s."
        )

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        self._initial_state(settings)
        if changed & load_parameters.NAMES:
            self._loop.simulator.plant = self._plant(settings)
        self._loop.simulator.imperfections = _imperfections(settings)
        if "real_time_factor" in changed:
            self._set_pace(settings["real_time_factor"])

    def _plant(self, settings: Mapping[str, Any]) -> Plant:
        self.robot.compiled.dynamics.check_mass()
        robot = load_parameters.under_load(self.robot, settings)
        frames = [robot.tip] if robot.tip else []
        return FixedStepPlant(robot, settings["dt"], settings["joint_stops"], frames)

    def _initial_state(self, settings: Mapping[str, Any]) -> FloatArray:
        q = np.array(settings["initial_positions"] or home_configuration(self.robot.model))
        if settings["joint_stops"]:
            require_inside_limits(bounded_by_stops(self.robot), "initial_positions", q)
        return np.append(q, settings["initial_velocities"] or self._no_torque)

    def _set_pace(self, real_time_factor: float) -> None:
        period = self._loop.period * 1e-9
        self._pace = Pace(period / real_time_factor if real_time_factor else 0.0)
        self._braked_pace = Pace(self._pace.interval or period)
        if self._ticker is not None:
            self.destroy_timer(self._ticker)
        if self.settings["lockstep"]:
            interval = max(self._braked_pace.interval, _SHORTEST_TICK_IN_LOCKSTEP)
        else:
            interval = max(self._pace.interval, _SHORTEST_TICK)
        self._ticker = wall_timer(self, min(interval, WATCH_INTERVAL), self._advance)

    def _advance(self) -> None:
        loop = self._loop
        pace = self._braked_pace if loop.braked else self._pace
        for _ in range(_MOST_STATES_PER_CALLBACK):
            if not loop.may_advance or not (self._steps_granted if self._paused else pace.is_due()):
                return
            self._diagnostics.count(loop.command)
            try:
                loop.advance()
            except RobotDynamicsError as error:
                self._paused, self._steps_granted, self._failure = True, 0, f"Paused: {error}"
                self.get_logger().error(f"{self._failure} simulator/reset starts again.")
                return
            self._steps_granted = max(self._steps_granted - 1, 0)
            pace.advance()
            self._publish()

    def _publish(self) -> None:
        loop = self._loop
        if self._clock_out is not None:
            send(self._clock_out, Clock(clock=to_stamp(loop.stamp)))
        self._states.publish(loop.stamp, *loop.measured, loop.simulator.torque, frame_id=loop.run)
        self._unpublished.end()

    def _watch(self) -> None:
        """Repeat a state that stands still, for a late reader, and notice a lost controller."""
        loop, policy = self._loop, self.settings["on_controller_loss"]
        self._unpublished.tick()
        if loop.attached and not self._paused:
            self._unanswered.tick()
        if self._unanswered.seconds > self.settings["command_timeout"]:
            self.get_logger().warning(
                f"Lost the controller: no command for {self.settings['command_timeout']:g} s. "
                f"The arm {'is braked' if policy == 'brake' else 'goes limp'} until one comes."
            )
            self._lost_controller = True
            loop.detach(brake=policy == "brake")
            self._begin_again()
        elif self._unpublished.seconds > 1.5 * WATCH_INTERVAL:
            self._publish()

    def _begin_again(self) -> None:
        self._unanswered.end()
        self._pace.restart()
        self._braked_pace.restart()
        self._publish()

    def _on_command(self, data: bytes) -> None:
        message = decode(data)
        if not len(message.effort):
            raise RobotDynamicsError("it has no efforts. The simulator takes torques and forces.")
        loop, was_braked = self._loop, self._loop.braked
        command = self.joints.read(message.name, message.effort, "effort", self._no_torque)
        loop.receive(message.stamp, command)
        if was_braked and not loop.braked:
            self._pace.restart()
        if loop.attached and loop.may_advance:
            self._lost_controller = False
            self._unanswered.end()
            self._advance()

    def _on_wrench(self, message: WrenchStamped) -> None:
        robot, wrench = self.robot, from_wrench(message.wrench, "wrench")
        tip = robot.model.frame_name(None)
        axes = message.header.frame_id.removeprefix(self.settings["frame_prefix"])
        if axes == tip and self._tip_pose is not None:
            rotation = self._tip_pose(self._loop.simulator.state[: robot.dof])[:3, :3]
            wrench = (wrench.reshape(2, 3) @ rotation.T).ravel()
        elif axes not in ("", robot.base):
            raise RobotDynamicsError(f"frame_id is '{axes}'; it must be {robot.base} or {tip}.")
        self._loop.simulator.wrenches = [wrench]

    def _on_pause(self, request: SetBool.Request, reply: SetBool.Response) -> SetBool.Response:
        self._paused, self._steps_granted = request.data, 0
        if not self._paused:
            self._failure = ""
            self._begin_again()
        reply.success, reply.message = True, "Paused." if self._paused else "Running."
        return reply

    def _on_step(self, _: Trigger.Request, reply: Trigger.Response) -> Trigger.Response:
        reply.success = self._paused
        reply.message = "Stepping to the next state." if self._paused else "Pause first."
        self._steps_granted += self._paused
        self._advance()
        return reply

    def _on_reset(self, _: Trigger.Request, reply: Trigger.Response) -> Trigger.Response:
        simulator = self._loop.simulator
        self._loop.reset(self._initial_state(self.settings))
        simulator.wrenches = [np.zeros(6) for _ in simulator.wrenches]
        if self._failure:
            self._paused, self._failure = False, ""
        self._begin_again()
        reply.success, reply.message = True, "Back at the initial state."
        return reply

    def _health(self) -> Health:
        loop = self._loop
        values = {"paused": str(self._paused).lower(), "controller": str(loop.attached).lower()}
        if self._failure:
            return ERROR, self._failure, values
        if self._lost_controller:
            return WARN, "Lost the controller.", values
        if loop.braked:
            return WARN, "Braked, and waiting for a controller.", values
        return OK, "Paused." if self._paused else "Running.", values


def _imperfections(settings: Mapping[str, Any]) -> Imperfections:
    names = ("position_noise", "velocity_noise", "command_delay", "seed")
    return Imperfections(*(settings[name] for name in names))
