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
from robot_dynamics.nodes.common.node import LATCHED, NEWEST, RobotNode
from robot_dynamics.nodes.demo.errand import Step, errand
from robot_dynamics.nodes.demo.parameters import PARAMETERS
from robot_dynamics.nodes.demo.tour import free_tour, tour
from robot_dynamics.nodes.planner.scene.messages import from_scene
from robot_dynamics.robot import Robot
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import Scene, SceneObject
from robot_dynamics_interfaces.srv import SolveIK, UpdateScene

# Seconds to wait for the other nodes, which may first have to compile their kernels.
_PATIENCE = 120.0

Round = Callable[[], Iterator[tuple[str, JointState]]]
"""Yields the moves of one round, each with a few words on where it goes."""


class DemoError(Exception):
    """The demo cannot go on."""


class TakenOver(DemoError):
    """Someone else has sent a goal, or reset the simulator."""


class Demo(RobotNode):
    """Takes the arm round a few poses, and back to where it started."""

    def __init__(self) -> None:
        super().__init__("demo", PARAMETERS)
        self._solve_ik = self.create_client(SolveIK, "kinematics/solve_ik")
        self._update_scene = self.create_client(UpdateScene, "planner/update_scene")
        self._mover = "planner" if self.settings["planner"] else "controller"
        self._move_to = ActionClient(self, MoveTo, f"{self._mover}/move_to")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self)

    def play(self) -> int:
        """Return 1 at the first move that fails, unless an endless demo was taken over."""
        try:
            self._wait(self._move_to.server_is_ready, f"{self._mover}/move_to")
            start = self._read_positions()
            one_round = self._errand(start) if self.settings["planner"] else self._tour(start)
            rounds = (
                range(self.settings["rounds"]) if self.settings["rounds"] else itertools.count()
            )
            deadline = time.monotonic() + (self.settings["duration"] or math.inf)
            for number, goal in enumerate((g for _ in rounds for g in one_round()), start=1):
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

    def _tour(self, start: Array) -> Round:
        robot = Robot(self.robot.model, "python")  # These few calls are not worth compiling.
        stops = tour(robot, start)
        self._wait(self._solve_ik.service_is_ready, "kinematics/solve_ik")
        if robot.tip is None:
            print("This robot has no obvious tip, so the demo does no IK. Name one with `tip`.")

        def one_round() -> Iterator[tuple[str, JointState]]:
            for q in stops:
                if robot.tip is None:
                    yield "the next joint positions", self.joints.write(q)
                else:
                    # A pose that the arm is known to reach, whatever its shape.
                    yield self._solve(robot.forward_kinematics(q), seed=stops.mean(axis=0))
            yield "the start", self.joints.write(start)

        return one_round

    def _errand(self, start: Array) -> Round:
        scenes: list[Scene] = []
        subscription = self.listen(Scene, "planner/scene", scenes.append, LATCHED)
        self._wait(lambda: scenes, "planner/scene")
        self.destroy_subscription(subscription)
        checker, name = from_scene(scenes[-1], self.robot), self.settings["carry"]
        if contacts := checker.contacts(start):
            raise DemoError(f"At the start, {contacts[0]} touch. Give other initial_positions.")
        steps = errand(checker, start, name)
        if name and not steps:
            raise DemoError(f"The arm can't take {name} to any other surface.")
        if not steps:
            print("The arm finds nothing to pick and place, so it only moves among the obstacles.")
            steps = [Step("the next joint positions", q) for q in free_tour(checker, start)]
            if not steps:
                raise DemoError("The arm finds no free way from where it is.")
            steps.append(Step("the start", start))
        return lambda: map(self._change_grip, steps)

    def _change_grip(self, step: Step) -> tuple[str, JointState]:
        if step.attach or step.detach:
            left = [SceneObject(name=cargo.name, pose=to_pose(cargo.pose)) for cargo in step.detach]
            request = UpdateScene.Request(attach=list(step.attach), move=left)
            request.detach = [cargo.name for cargo in left]
            reply = self._call(self._update_scene, request)
            if not reply.success:
                raise DemoError(f"The planner did not change the scene: {reply.message}")
        return step.place, self.joints.write(step.q)

    def _solve(self, pose: Array, seed: Array) -> tuple[str, JointState]:
        request = SolveIK.Request(seed=self.joints.write(seed))
        request.target.pose = to_pose(pose)
        reply = self._call(self._solve_ik, request)
        place = "({:.3f}, {:.3f}, {:.3f})".format(*np.round(pose[:3, 3], 3) + 0.0)
        if not reply.success:
            raise DemoError(f"No IK solution for {place}: {reply.message}")
        return place, reply.solutions[0]

    def _call(self, client: Any, request: Any) -> Any:
        self._wait(client.service_is_ready, client.srv_name)
        future = client.call_async(request)
        self._wait(future.done, f"a reply from {client.srv_name}")
        return future.result()

    def _move(self, number: int, place: str, joints: JointState) -> None:
        sent = self._move_to.send_goal_async(
            MoveTo.Goal(joints=joints, speed=self.settings["speed"])
        )
        self._wait(sent.done, f"the {self._mover} to take a goal")
        if not sent.result().accepted:
            raise DemoError(f"The {self._mover} rejected move {number}, to {place}.")
        ended = sent.result().get_result_async()
        self._wait(lambda: ended.done() or not self._move_to.server_is_ready(), "", math.inf)
        if not ended.done():
            raise DemoError(f"The {self._mover} went away during move {number}.")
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
