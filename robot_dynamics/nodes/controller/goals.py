"""The controller's ways in: two topics and two actions, all over the same `GoalQueue`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import FAULTS, Goal, Outcome, Planner, Tolerances
from robot_dynamics.control.live.goal_queue import GoalQueue
from robot_dynamics.control.live.pilot import Pilot
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.controller.actions import ActionAdapter, MoveToAdapter
from robot_dynamics.nodes.controller.requests import Requests
from robot_dynamics.silence import Silence
from robot_dynamics_interfaces.action import MoveTo

_PATIENCE = 10.0
"""How long (s) a goal waits for the robot, which may still be starting."""
_RESULT_LIFETIME = 30
_STREAM_INTERVAL = 0.5
"""Every slowed goal is warned of, unless they come in a stream faster than this (s)."""


class Goals:
    """Hands goals to the queue once `is_ready()`. Until then the newest one waits.

    All of this runs on the executor's thread.
    """

    def __init__(self, node: RobotNode, pilot: Pilot, is_ready: Callable[[], bool]) -> None:
        self._node, self._pilot, self._is_ready = node, pilot, is_ready
        self._queue = GoalQueue(pilot)
        self._waiting: Goal | None = None
        self._waited, self._patience = Silence(), _PATIENCE
        self._closed_because = ""
        self._by_id: dict[bytes, tuple[Goal, Future]] = {}
        self._requests = requests = Requests(node, lambda: pilot.controller.robot)
        self._listen(JointTrajectory, "controller/joint_trajectory", requests.trajectory)
        self._listen(
            PoseStamped,
            "controller/goal_pose",
            lambda pose, _: requests.move_to(MoveTo.Goal(pose=pose)),
        )
        self._serve(MoveToAdapter(requests))
        try:
            from robot_dynamics.nodes.controller.follow_joint_trajectory import FollowAdapter
        except ImportError:
            node.get_logger().info("No follow_joint_trajectory action: control_msgs is missing.")
        else:
            self._serve(FollowAdapter(node, pilot, requests))

    def play(self, name: str, points: Waypoints) -> None:
        """Run the points of a file, however long the arm takes to come."""

        def tell(goal: Goal) -> None:
            if goal.outcome is Outcome.REACHED:
                self._node.get_logger().info(f"Played {name}.")
            else:
                self._node.get_logger().error(f"Playing {name} failed: {goal.message}")

        self._waiting = self._goal(self._requests.points(points), self._tolerances(), tell)
        self._patience = math.inf

    def close(self, reason: str) -> None:
        """Fail every goal and all that still come, and brake."""
        self._closed_because = reason
        self._drop_waiting(Outcome.INTERRUPTED, reason)
        if self._pilot.stamp:
            self._queue.stop(Outcome.INTERRUPTED, reason)

    def tick(self) -> None:
        """Send feedback, and start or give up a waiting goal. Called every WATCH_INTERVAL."""
        for running in list(self._pilot.goals):
            running.on_progress(running)
        if self._waiting and self._is_ready():
            goal, self._waiting = self._waiting, None
            self._queue.submit(goal)
        elif self._waiting:
            self._waited.tick()
            if self._waited.seconds > self._patience:
                message = "There is no robot: no joint_states come, or nothing reads the commands."
                self._drop_waiting(Outcome.INTERRUPTED, message)

    def _goal(
        self, planner: Planner | None, tolerances: Tolerances, on_end: Callable[[Goal], None]
    ) -> Goal:
        """Return the goal. With no planner it is a stop, and is reached when the arm rests."""

        def warn(goal: Goal) -> None:
            if goal.warning:
                self._node.warn_throttled("over_limits", goal.warning, interval=_STREAM_INTERVAL)

        plan = planner or self._queue.plan_stop
        return Goal(plan, tolerances, partial(self._node.later, on_end), on_begin=warn)

    def _submit(self, goal: Goal) -> None:
        self._drop_waiting(Outcome.REPLACED, "A new goal took over.")
        is_stop = goal.plan == self._queue.plan_stop
        if self._closed_because:
            goal.end(Outcome.INTERRUPTED, self._closed_because)
        elif is_stop and (self._pilot.goals or self._is_ready()):
            self._queue.stop(Outcome.REPLACED, "An empty trajectory stopped the arm.", goal)
        elif self._is_ready():
            self._queue.submit(goal)
        else:
            self._waiting, self._patience = goal, _PATIENCE
            self._waited.end()

    def _drop_waiting(self, outcome: Outcome, message: str) -> None:
        goal, self._waiting = self._waiting, None
        if goal is not None:
            goal.end(outcome, message)

    def _tolerances(self) -> Tolerances:
        settings = self._node.settings
        names = ("path_tolerance", "goal_tolerance", "goal_time_tolerance")
        return Tolerances.of_position(self._node.robot.dof, *(settings[name] for name in names))

    def _listen(self, kind: type, topic: str, planner: Callable[..., Planner | None]) -> None:
        def tell(goal: Goal) -> None:
            if goal.outcome in FAULTS:
                self._node.warn_throttled(topic, f"Dropped a message on {topic}: {goal.message}")
            elif goal.outcome not in (Outcome.REACHED, Outcome.REPLACED):
                self._node.get_logger().warning(f"The move from {topic} failed: {goal.message}")

        def submit(message: Any) -> None:
            tolerances = self._tolerances()
            self._submit(self._goal(planner(message, tolerances), tolerances, tell))

        self._node.listen(kind, topic, submit)

    def _serve(self, adapter: ActionAdapter) -> None:
        """Every goal is accepted, since only a result can say what is wrong with one."""
        ActionServer(
            self._node,
            adapter.kind,
            adapter.name,
            partial(self._await_result, adapter),
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=partial(self._accept, adapter),
            cancel_callback=self._cancel,
            result_timeout=_RESULT_LIFETIME,
        )

    def _accept(self, adapter: ActionAdapter, handle: Any) -> None:
        ended, tolerances, fault = Future(executor=self._node.executor), self._tolerances(), ""
        try:
            tolerances = adapter.tolerances(handle.request, tolerances)
        except RobotDynamicsError as error:
            fault = str(error)
        goal = self._goal(adapter.planner(handle.request, tolerances), tolerances, ended.set_result)
        goal.on_progress = lambda goal: handle.publish_feedback(adapter.feedback(goal))
        self._by_id[bytes(handle.goal_id.uuid)] = goal, ended
        if fault:
            goal.end(Outcome.INVALID, fault)
        else:
            self._submit(goal)
        handle.execute()

    async def _await_result(self, adapter: ActionAdapter, handle: Any) -> Any:
        goal, ended = self._by_id[bytes(handle.goal_id.uuid)]
        await ended
        del self._by_id[bytes(handle.goal_id.uuid)]
        if handle.is_cancel_requested:
            handle.canceled()
        elif goal.outcome is Outcome.REACHED:
            handle.succeed()
        else:
            handle.abort()
        return adapter.result(goal)

    def _cancel(self, handle: Any) -> CancelResponse:
        goal, _ = self._by_id.get(bytes(handle.goal_id.uuid), (None, None))
        if goal is None or goal.outcome is not None:
            return CancelResponse.REJECT
        if goal is self._waiting:
            self._drop_waiting(Outcome.CANCELED, "Canceled.")
        else:
            self._queue.cancel(goal)
        return CancelResponse.ACCEPT
