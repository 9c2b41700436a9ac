"""The node `move_group`: MoveIt's standard names, on the planner's scene and arm."""

from collections.abc import Callable
from functools import partial
from typing import Any

from moveit_msgs import action, msg, srv
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from std_msgs.msg import String

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.model.urdf.description import description
from robot_dynamics.nodes.move_group import cartesian, planning, queries
from robot_dynamics.nodes.move_group.codes import refusal
from robot_dynamics.nodes.move_group.context import Context
from robot_dynamics.nodes.move_group.execution import Execution
from robot_dynamics.nodes.move_group.scene import reading
from robot_dynamics.nodes.planner.core import Core

_ANSWERS = {
    "compute_fk": (srv.GetPositionFK, queries.compute_fk),
    "compute_ik": (srv.GetPositionIK, queries.compute_ik),
    "check_state_validity": (srv.GetStateValidity, queries.check_state_validity),
    "plan_kinematic_path": (srv.GetMotionPlan, planning.plan_kinematic_path),
    "compute_cartesian_path": (srv.GetCartesianPath, cartesian.compute_cartesian_path),
    "get_planning_scene": (srv.GetPlanningScene, queries.get_planning_scene),
}
_CHANGES = {
    "collision_object": (msg.CollisionObject, reading.with_object),
    "attached_collision_object": (msg.AttachedCollisionObject, reading.with_attached_object),
    "planning_scene": (msg.PlanningScene, reading.with_scene),
}
_QUEUE = 1024


class MoveGroupNode(Node):
    """Answers every request. A failure has MoveIt's error code, and its cause is logged."""

    def __init__(self, core: Core) -> None:
        # A name given to the process is meant for the planner. This node's own rule comes first.
        super().__init__("move_group", cli_args=["--ros-args", "-r", "__node:=move_group"])
        self._core, self._context, serving = core, Context(core), core.serving
        self._describe("robot_description", description(core.node.robot.model))
        self._describe("robot_description_semantic", self._context.groups.text)
        for name, (kind, answer) in _ANSWERS.items():
            start = serving.in_thread(partial(answer, self._context))
            serving.service(self, kind, name, start, self._refuser(name, kind.Response))
        name, kind = "apply_planning_scene", srv.ApplyPlanningScene
        serving.service(self, kind, name, self._apply, self._refuser(name, kind.Response))
        for name, (kind, change) in _CHANGES.items():
            self.create_subscription(kind, name, partial(self._change, name, change), _QUEUE)
        execution = Execution(self._context, self.get_logger().warning)
        for name, kind, execute in (
            ("move_action", action.MoveGroup, execution.move),
            ("execute_trajectory", action.ExecuteTrajectory, execution.execute),
        ):
            serving.action(self, kind, name, execute, self._refuser(name, kind.Result))
        self.create_subscription(String, "trajectory_execution_event", self._on_event, 10)
        self.get_logger().info(f"Answering MoveIt's clients for {self._context.groups}.")

    def _describe(self, name: str, text: str) -> None:
        self.declare_parameter(
            name, text, ParameterDescriptor(read_only=True), ignore_override=True
        )

    def _refuser(self, name: str, kind: type) -> Callable[[RobotDynamicsError], Any]:
        def refuse(error: RobotDynamicsError) -> Any:
            self.get_logger().warning(f"{name}: {error}")
            return refusal(kind, error)

        return refuse

    def _apply(self, request: Any) -> Any:
        change = self._context.change(reading.with_scene, request.scene)
        return self._core.keeper.change(
            change, lambda _: srv.ApplyPlanningScene.Response(success=True)
        )

    def _change(self, topic: str, change: Any, message: Any) -> None:
        self._core.change_scene(topic, self._context.change(change, message))

    def _on_event(self, event: String) -> None:
        if event.data == "stop":
            self._core.director.stop("Stopped by trajectory_execution_event.")
        else:
            self.get_logger().warning(f"The only event is 'stop', and not {event.data!r:.80}.")
