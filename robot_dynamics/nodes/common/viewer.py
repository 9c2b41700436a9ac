"""What the two viewers share: they sample the robot once a picture, and send the target's goals."""

import tempfile
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.shapes.appearance import stand_in_notes
from robot_dynamics.motion.joint_move import as_sample
from robot_dynamics.motion.timing import sample_evenly
from robot_dynamics.nodes.common.messages import from_stamp
from robot_dynamics.nodes.common.node import LATCHED, NEWEST, RobotNode
from robot_dynamics.nodes.common.parameters.declaration import Parameter
from robot_dynamics.nodes.common.timers import wall_timer
from robot_dynamics.nodes.common.trajectories import read_trajectory
from robot_dynamics.nodes.visualizer.planner_feed import PlannerFeed
from robot_dynamics.planning import Scene
from robot_dynamics.robot import Robot
from robot_dynamics.viz.collada import with_visible_materials
from robot_dynamics.viz.stage import Stage
from robot_dynamics.viz.view import View
from robot_dynamics_interfaces.action import MoveTo

_WILD = 1e9
_MOVERS = ("controller", "planner")


class Sampler(ReentrantCallbackGroup):
    """Reads one message of a fast topic on request. The middleware drops the rest unread."""

    def __init__(self, node: RobotNode, topic: str, callback: Callable[[JointState], None]) -> None:
        super().__init__()
        self._node, self._topic, self._callback = node, topic, callback
        self._subscription: Any = None
        self._is_open = False

    def request(self, wanted: bool) -> None:
        """Let the newest message through; or unsubscribe, so that none is even sent."""
        self._is_open = wanted
        if wanted and self._subscription is None:
            self._subscription = self._node.create_subscription(
                JointState, self._topic, self._take, NEWEST, callback_group=self
            )
        elif not wanted and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def can_execute(self, entity: Any) -> bool:
        return self._is_open

    def _take(self, message: JointState) -> None:
        self._is_open = False
        try:
            self._callback(message)
        except RobotDynamicsError as error:
            self._node.warn_dropped(self._topic, error)


class ViewerNode(RobotNode):
    """Keeps `view` up to date while somebody looks, and calls `draw` for each picture."""

    def __init__(self, name: str, parameters: Sequence[Parameter]) -> None:
        super().__init__(name, parameters)
        self._temporary = tempfile.TemporaryDirectory(prefix="robot_dynamics_")
        self.folder = Path(self._temporary.name)
        """For mesh files that the view makes. It goes with the node."""
        for note in stand_in_notes(self.robot.model):
            self.get_logger().warning(f"{self.robot.name}: {note}")
        drawn = Robot(with_visible_materials(self.robot.model, self.folder), self.robot.backend)
        scene = Scene.load(self.settings["scene"]) if self.settings["scene"] else Scene()
        stage = Stage.of(self.robot.model, self.settings["initial_positions"], scene)
        self.view = View(drawn, self.settings["trail_duration"], stage)
        self._states = Sampler(self, "joint_states", self._on_state)
        self._planner = PlannerFeed(self, self.view, self.folder)
        self._movers = {name: ActionClient(self, MoveTo, f"{name}/move_to") for name in _MOVERS}
        self._latest_goal: Any = None
        self.listen(JointTrajectory, "controller/plan", self._on_controller_plan, LATCHED)
        self.listen(JointTrajectory, "planner/trajectory", self._on_planner_plan, LATCHED)
        wall_timer(self, 1 / self.settings["rate"], self._tick)

    def is_watched(self) -> bool:
        """Return whether anybody looks."""
        raise NotImplementedError

    def draw(self, now: float) -> None:
        """Show the view as it is. `now` is the steady clock, in s."""
        raise NotImplementedError

    def report(self, problem: str) -> None:
        """Tell the user why something that they asked for did not happen."""
        self.warn_throttled("request", problem)

    def reconfigure(self, settings: Mapping[str, Any], changed: set[str]) -> None:
        self.view.trail_duration = settings["trail_duration"]

    def move_to(self, q: FloatArray) -> None:
        """Send the arm to joint positions: round the obstacles, if there is or was a planner."""
        name = "planner" if self._planner.is_in_use else "controller"
        if not self._movers[name].server_is_ready():
            self.report(f"There is no {name} to move the arm.")
            return
        goal = MoveTo.Goal(joints=self.joints.write(q))
        self._latest_goal = self._movers[name].send_goal_async(goal)
        self._latest_goal.add_done_callback(self._await_result)

    def serve(self) -> int:
        """Spin until interrupted. The events executor would not heed a `Sampler`."""
        # A stop signal may come between the making of a callback's task and its start.
        warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        while True:
            executor.spin_once(timeout_sec=0.1)

    def _tick(self) -> None:
        now, target = time.monotonic(), self.view.target
        self._states.request(self.is_watched())
        if target is not None and (goal := target.next_goal(now)) is not None:
            self.move_to(goal)
        self.draw(now)

    def _await_result(self, sent: Any) -> None:
        def check(ended: Any) -> None:
            result = ended.result().result
            if sent is self._latest_goal and not result.success:
                self.report(f"The move failed: {result.message}")

        if sent is self._latest_goal and sent.result().accepted:
            sent.result().get_result_async().add_done_callback(check)

    def _on_state(self, state: JointState) -> None:
        view, read = self.view, self.joints.read_measured
        q = read(state.name, state.position, "position")
        q = np.where(np.isnan(q), view.q, q)
        efforts = read(state.name, np.clip(state.effort, -_WILD, _WILD).tolist(), "effort")
        efforts = np.where(np.isnan(efforts), view.efforts, efforts)
        stamp = from_stamp(state.header.stamp) or time.time_ns()
        view.observe(stamp * 1e-9, state.header.frame_id, _tame(q), efforts)
        if self._planner.is_in_use and self._planner.is_idle:
            view.follow_arm(time.monotonic())

    def _on_controller_plan(self, plan: JointTrajectory) -> None:
        """The planner's stops are plans of the controller too, but no place for the target."""
        if self._planner.is_idle and plan.points:
            read, names = self.joints.read, plan.joint_names
            rows = [read(names, x.positions, "positions", self.view.q, True) for x in plan.points]
            self.view.expect(_tame(np.array(rows)), time.monotonic())

    def _on_planner_plan(self, plan: JointTrajectory) -> None:
        """Its points are few, so the path is drawn as a controller would join them."""
        self.view.end_plan()
        if plan.points:
            now = as_sample(self.robot, self.view.q)
            points = read_trajectory(self.joints, plan).completed(now)
            rows = points.positions if len(plan.points) == 1 else sample_evenly(points.joined()).q
            self.view.expect(_tame(rows), time.monotonic())


def _tame(positions: FloatArray) -> FloatArray:
    if np.abs(positions).max(initial=0) > _WILD:
        raise RobotDynamicsError(f"it has a position beyond {_WILD:g}.")
    return positions
