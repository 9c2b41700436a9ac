"""The controller's ways in: two topics and two actions, all over the same `Pilot`."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import Goal, Outcome, Tolerances
from robot_dynamics.control.pilot import Pilot
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.motion import Sample, Trajectory
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.timers import Silence
from robot_dynamics.nodes.controller.requests import Requests
from robot_dynamics_interfaces.action import MoveTo

_PATIENCE = 10.0
"""How long (s) a goal waits for the robot, which may still be starting."""
_RESULT_LIFETIME = 30
_FAULTS = (Outcome.INVALID, Outcome.INVALID_JOINTS, Outcome.WRONG_STAMP)


class ActionAdapter(Protocol):
    """What differs between two action types."""

    kind: type
    name: str

    def plan(self, request: Any, now: Sample, stamp: int) -> Trajectory: ...
    def tolerances(self, request: Any, defaults: Tolerances) -> Tolerances: ...
    def feedback(self, goal: Goal) -> Any: ...
    def result(self, goal: Goal) -> Any: ...


class MoveToAdapter:
    """The action `controller/move_to`."""

    kind: type = MoveTo
    name = "controller/move_to"

    def __init__(self, requests: Requests) -> None:
        self._requests = requests

    def plan(self, request: Any, now: Sample, stamp: int) -> Trajectory:
        return self._requests.move_to(request, now, stamp)

    def tolerances(self, request: Any, defaults: Tolerances) -> Tolerances:
        return defaults

    def feedback(self, goal: Goal) -> Any:
        progress = min(goal.elapsed / goal.duration, 1.0) if goal.duration else 1.0
        return MoveTo.Feedback(progress=float(progress), error=goal.error)

    def result(self, goal: Goal) -> Any:
        outcome = goal.outcome if goal.outcome and goal.outcome not in _FAULTS else Outcome.INVALID
        return MoveTo.Result(
            success=outcome is Outcome.REACHED,
            status=outcome.name,
            message=goal.message,
            duration=float(goal.duration),
            final_error=goal.error,
            max_error=goal.max_error,
        )


class Goals:
    """Hands goals to the pilot once `is_ready()`. Until then the newest one waits."""

    def __init__(self, node: RobotNode, pilot: Pilot, is_ready: Callable[[], bool]) -> None:
        self._node, self._pilot, self._is_ready = node, pilot, is_ready
        self._waiting: Goal | None = None
        self._waited = Silence()
        self._by_id: dict[bytes, tuple[Goal, Future]] = {}
        requests = Requests(node, lambda: pilot.controller.robot)
        self._listen(JointTrajectory, "controller/joint_trajectory", requests.trajectory)
        self._listen(
            PoseStamped,
            "controller/goal_pose",
            lambda pose, *start: requests.move_to(MoveTo.Goal(pose=pose), *start),
        )
        self._serve(MoveToAdapter(requests))
        try:
            from robot_dynamics.nodes.controller.follow_joint_trajectory import FollowAdapter
        except ImportError:
            node.get_logger().info("No follow_joint_trajectory action: control_msgs is missing.")
        else:
            self._serve(FollowAdapter(node, pilot, requests))

    def tick(self) -> None:
        """Send feedback, and start or give up a waiting goal. Called every WATCH_INTERVAL."""
        if running := self._pilot.goal:
            running.on_progress(running)
        if self._waiting and self._is_ready():
            goal, self._waiting = self._waiting, None
            self._pilot.start(goal)
        elif self._waiting:
            self._waited.tick()
            if self._waited.seconds > _PATIENCE:
                message = "There is no robot: no joint_states come, or nothing reads the commands."
                self._drop_waiting(Outcome.INTERRUPTED, message)

    def _submit(self, goal: Goal) -> None:
        self._drop_waiting(Outcome.REPLACED, "A new goal took over.")
        if self._is_ready():
            self._pilot.start(goal)
        else:
            self._waiting = goal
            self._waited.end()

    def _drop_waiting(self, outcome: Outcome, message: str) -> None:
        goal, self._waiting = self._waiting, None
        if goal is not None:
            goal.end(outcome, message)

    def _default_tolerances(self) -> Tolerances:
        settings = self._node.settings
        names = ("path_tolerance", "goal_tolerance", "goal_time_tolerance")
        return Tolerances.of_position(self._node.robot.dof, *(settings[name] for name in names))

    def _listen(self, kind: type, topic: str, plan: Callable[..., Trajectory]) -> None:
        def tell(goal: Goal) -> None:
            if goal.outcome in _FAULTS:
                self._node.warn_throttled(topic, f"Dropped a message on {topic}: {goal.message}")
            elif goal.outcome not in (Outcome.REACHED, Outcome.REPLACED):
                self._node.get_logger().warning(f"The move from {topic} failed: {goal.message}")

        def submit(message: Any) -> None:
            self._submit(Goal(partial(plan, message), self._default_tolerances(), tell))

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
        ended = Future(executor=self._node.executor)
        goal = Goal(
            partial(adapter.plan, handle.request),
            self._default_tolerances(),
            on_end=ended.set_result,
            on_progress=lambda goal: handle.publish_feedback(adapter.feedback(goal)),
        )
        self._by_id[bytes(handle.goal_id.uuid)] = goal, ended
        try:
            goal.tolerances = adapter.tolerances(handle.request, goal.tolerances)
        except RobotDynamicsError as error:
            goal.end(Outcome.INVALID, str(error))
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
            self._pilot.cancel()
        return CancelResponse.ACCEPT
