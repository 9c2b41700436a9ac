"""What every node starts from: checked settings, a robot, and a way to drop bad messages."""

import math
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from robot_dynamics.errors import RobotDynamicsError, RobotDynamicsWarning
from robot_dynamics.nodes import LAUNCHED
from robot_dynamics.nodes.common import discovery
from robot_dynamics.nodes.common.messages import JointMap
from robot_dynamics.nodes.common.parameters.declaration import Parameter
from robot_dynamics.nodes.common.parameters.robot import PARAMETERS as ROBOT_PARAMETERS
from robot_dynamics.nodes.common.parameters.robot import load_robot
from robot_dynamics.robot import Robot

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For a reader that wants only the last message. It matches a publisher of either reliability."""


class RobotNode(Node):
    """A node that serves one robot.

    `settings` maps each parameter's name to its checked value, `robot` is the robot, and `joints`
    reads and writes its joints in messages. The constructor blocks until there is a robot.
    """

    def __init__(self, name: str, parameters: Sequence[Parameter] = ()) -> None:
        self.companions: list[Node] = []
        """More nodes of this process, which spin and end with this one."""
        self.served_apart: list[Any] = []
        """The subscriptions and services that no executor sees, such as an `OwnThread`'s."""
        self._postponed: deque[Callable[[], None]] = deque()
        super().__init__(name)
        if LAUNCHED not in os.environ:
            self.get_logger().info(discovery.describe(os.environ))
        self.settings: dict[str, Any] = {}
        self._table: dict[str, Parameter] = {}
        self._last_warned: dict[str, float] = {}
        self._declare(ROBOT_PARAMETERS, dof=None)
        with warnings.catch_warnings():
            if not self.settings["model_warnings"]:
                warnings.simplefilter("ignore", RobotDynamicsWarning)
            self.robot = load_robot(self.settings) or self._wait_for_description()
        self.joints = JointMap(self.robot.model)
        self._declare(parameters, self.robot.dof)
        self.add_on_set_parameters_callback(self._set_settings)

    @property
    def subscriptions(self) -> Iterator[Any]:
        return (entry for entry in super().subscriptions if entry not in self.served_apart)

    @property
    def services(self) -> Iterator[Any]:
        return (entry for entry in super().services if entry not in self.served_apart)

    def later(self, function: Callable[..., Any], *arguments: Any) -> None:
        """From any thread, and without waiting, have the executor call a function."""
        self._postponed.append(partial(function, *arguments))
        if (executor := self.executor) is not None:
            executor.create_task(self.catch_up)

    def catch_up(self) -> None:
        """Call what was left for `later`, in order. That may have been before the node spun."""
        while self._postponed:
            self._postponed.popleft()()

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        """Act on new values of live parameters, or raise a RobotDynamicsError to refuse them.

        `settings` holds every value as it will be; `self.settings` follows once this returns.
        """

    def wind_down(self) -> bool:
        """Return whether the node may end. After a stop signal it spins on until it may."""
        return True

    def finish(self) -> None:
        """Do the last things, once the spinning has ended for any reason."""

    def destroy_node(self) -> None:
        for companion in self.companions:
            companion.destroy_node()
        super().destroy_node()

    def warn_throttled(self, subject: str, message: str, interval: float = 5.0) -> None:
        """Log a warning, unless one on this subject went out within `interval` wall seconds."""
        now = time.monotonic()
        if now - self._last_warned.get(subject, -math.inf) >= interval:
            self._last_warned[subject] = now
            if threading.current_thread() is threading.main_thread():
                self._warn(message)
            else:  # Writing a line may block, and that thread may be a control loop.
                self.later(self._warn, message)

    def warn_dropped(self, topic: str, cause: Exception) -> None:
        """Say, now and then, why a topic's messages are dropped."""
        self.warn_throttled(topic, f"Dropped a message on {topic}: {cause}")

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        qos: Any = 10,
        raw: bool = False,
    ) -> Any:
        """Subscribe. A RobotDynamicsError in `callback` drops the message, with a warning."""

        def guarded(message: Any) -> None:
            try:
                callback(message)
            except RobotDynamicsError as error:
                self.warn_dropped(topic, error)

        return self.create_subscription(kind, topic, guarded, qos, raw=raw)

    def _warn(self, message: str) -> None:
        self.get_logger().warning(message)

    def _declare(self, parameters: Iterable[Parameter], dof: int | None) -> None:
        for parameter in parameters:
            # Dynamic typing lets `Parameter.read` accept 100 for 100.0, and one value for a list.
            descriptor = ParameterDescriptor(
                description=parameter.description,
                additional_constraints=parameter.constraint,
                read_only=not parameter.live,
                dynamic_typing=True,
            )
            default = parameter.read(None)
            default = list(default) if isinstance(default, tuple) else default
            # ROS reads `[]`, which `ros2 param dump` writes, as a parameter with no value at all.
            override = self._parameter_overrides.get(parameter.name)
            is_empty = override is not None and override.value is None
            given = self.declare_parameter(parameter.name, default, descriptor, is_empty).value
            self.settings[parameter.name] = parameter.read(given, dof)
            self._table[parameter.name] = parameter

    def _set_settings(self, parameters: Sequence[Any]) -> SetParametersResult:
        given = {p.name: p.value for p in parameters if p.name in self._table}
        try:
            for name, value in given.items():
                if value is None:
                    raise RobotDynamicsError(f"parameter '{name}' needs a value.")
            changes = {n: self._table[n].read(value, self.robot.dof) for n, value in given.items()}
            if changes:
                self.reconfigure(self.settings | changes, set(changes))
        except RobotDynamicsError as error:
            return SetParametersResult(successful=False, reason=str(error))
        except (Exception, KeyboardInterrupt) as error:  # Ctrl-C may have hit the compiler.
            return SetParametersResult(successful=False, reason=f"internal error: {error!r}")
        self.settings.update(changes)
        return SetParametersResult(successful=True)

    def _wait_for_description(self) -> Robot:
        robot: Robot | None = None

        def read(description: String) -> None:
            nonlocal robot
            try:
                robot = load_robot(self.settings | {"robot_description": description.data})
            except RobotDynamicsError as error:
                self.get_logger().error(f"Waiting for a usable robot_description: {error}")

        subscription = self.create_subscription(String, "robot_description", read, LATCHED)
        self.get_logger().info(
            f"Waiting for {subscription.topic_name}, since neither of the parameters "
            "robot and robot_description is set."
        )
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        while robot is None:
            executor.spin_once(timeout_sec=0.1)
        executor.remove_node(self)
        executor.shutdown()
        self.destroy_subscription(subscription)
        return robot
