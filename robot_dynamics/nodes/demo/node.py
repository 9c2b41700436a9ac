"""An ordinary client, and the example of one: it asks for IK, moves and prints the error."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState

from robot_dynamics.nodes.common.messages import Array, to_pose
from robot_dynamics.nodes.common.node import NEWEST, RobotNode
from robot_dynamics.nodes.demo.parameters import PARAMETERS
from robot_dynamics.nodes.demo.tour import tour
from robot_dynamics.robot import Robot
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.srv import SolveIK

# Seconds to wait for the other nodes, which may first have to compile their kernels.
_PATIENCE = 120.0


class DemoError(Exception):
    """The demo cannot go on."""


class TakenOver(DemoError):
    """Someone else has sent a goal, or reset the simulator."""


class Demo(RobotNode):
    """Takes the arm round a few poses, and back to where it started."""

    def __init__(self) -> None:
        super().__init__("demo", PARAMETERS)
        self._solve_ik = self.create_client(SolveIK, "kinematics/solve_ik")
        self._move_to = ActionClient(self, MoveTo, "controller/move_to")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self)

    def play(self) -> int:
        """Return 1 at the first move that fails, unless an endless demo was taken over."""
        try:
            self._wait(self._solve_ik.service_is_ready, "kinematics/solve_ik")
            self._wait(self._move_to.server_is_ready, "controller/move_to")
            deadline = time.monotonic() + (self.settings["duration"] or math.inf)
            for number, goal in enumerate(self._goals(self._read_positions()), start=1):
                self._move(number, *goal)
                if time.monotonic() >= deadline:
                    break
        except DemoError as error:
            is_endless = not (self.settings["rounds"] or self.settings["duration"])
            if is_endless and isinstance(error, TakenOver):
                print(f"The demo ends, and the arm is yours. {error}")
                return 0
            self.get_logger().error(str(error))
            return 1
        return 0

    def _goals(self, start: Array) -> Iterator[tuple[str, JointState]]:
        """Yield the moves, each with a few words on where it goes."""
        robot = Robot(self.robot.model, "python")  # These few calls are not worth compiling.
        stops = tour(robot, start)
        if robot.tip is None:
            print("This robot has no obvious tip, so the demo does no IK. Name one with `tip`.")
        rounds = self.settings["rounds"]
        for _ in range(rounds) if rounds else itertools.count():
            for q in stops:
                if robot.tip is None:
                    yield "the next joint positions", self.joints.write(q)
                else:
                    # A pose that the arm is known to reach, whatever its shape.
                    yield self._solve(robot.forward_kinematics(q), seed=stops.mean(axis=0))
            yield "the start", self.joints.write(start)

    def _solve(self, pose: Array, seed: Array) -> tuple[str, JointState]:
        request = SolveIK.Request(seed=self.joints.write(seed))
        request.target.pose = to_pose(pose)
        future = self._solve_ik.call_async(request)
        self._wait(future.done, "a reply from kinematics/solve_ik")
        reply = future.result()
        place = "({:.3f}, {:.3f}, {:.3f})".format(*np.round(pose[:3, 3], 3) + 0.0)
        if not reply.success:
            raise DemoError(f"No IK solution for {place}: {reply.message}")
        return place, reply.solutions[0]

    def _move(self, number: int, place: str, joints: JointState) -> None:
        sent = self._move_to.send_goal_async(
            MoveTo.Goal(joints=joints, speed=self.settings["speed"])
        )
        self._wait(sent.done, "the controller to take a goal")
        if not sent.result().accepted:
            raise DemoError(f"The controller rejected move {number}, to {place}.")
        ended = sent.result().get_result_async()
        self._wait(lambda: ended.done() or not self._move_to.server_is_ready(), "", math.inf)
        if not ended.done():
            raise DemoError(f"The controller went away during move {number}.")
        result = ended.result().result
        if result.status in (result.REPLACED, result.INTERRUPTED):
            raise TakenOver(f"Move {number} was cut short: {result.message}")
        if not result.success:
            raise DemoError(f"Move {number}, to {place}, failed: {result.message}")
        print(
            f"Move {number} to {place} took {result.duration:.2f} s. Tracking error (rad or m): "
            f"max {result.max_error:.1e}, final {result.final_error:.1e}",
            flush=True,
        )

    def _read_positions(self) -> Array:
        positions: list[Array] = []

        def keep(state: JointState) -> None:
            positions.append(self.joints.read(state.name, state.position, "position", None, True))

        subscription = self.listen(JointState, "joint_states", keep, NEWEST)
        self._wait(lambda: positions, "joint_states")
        self.destroy_subscription(subscription)
        return positions[-1]

    def _wait(self, condition: Callable[[], Any], what: str, patience: float = _PATIENCE) -> None:
        deadline = time.monotonic() + patience
        while not condition():
            if time.monotonic() > deadline:
                raise DemoError(f"Waited {patience:g} s for {what}.")
            self._executor.spin_once(timeout_sec=0.05)
