"""The actions move_action and execute_trajectory, as jobs of the planner's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from moveit_msgs.action import ExecuteTrajectory, MoveGroup
from moveit_msgs.msg import MoveItErrorCodes as Codes

from robot_dynamics.control.goal import Outcome
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.trajectories import read_trajectory
from robot_dynamics.nodes.move_group.codes import Failure, error_code, failing_as, job_code
from robot_dynamics.nodes.move_group.context import Context
from robot_dynamics.nodes.move_group.planning import Request
from robot_dynamics.nodes.move_group.scene.reading import with_diff, with_state
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.move_group.scene.writing import write_state
from robot_dynamics.nodes.planner.driving.job import Job
from robot_dynamics.nodes.planner.moves.planning import Plan, Problem, as_given


class Execution:
    """Each method takes a goal's handle, and gives its success and its result."""

    def __init__(self, context: Context, warn: Callable[[str], Any]) -> None:
        self._context, self._serving, self._warn = context, context.core.serving, warn

    async def move(self, handle: Any) -> tuple[bool, Any]:
        """Plan and, unless `plan_only`, move from where the arm is, whatever `start_state` says."""
        context, serving, options = self._context, self._serving, handle.request.planning_options
        if options.plan_only:
            return True, await serving.result(serving.in_thread(self._plan_only)(handle))
        start, request = await serving.result(serving.in_thread(self._read)(handle.request))

        def plan(problem: Problem) -> Plan:
            now = replace(start, world=problem.world, q=problem.start)
            imagined = replace(with_diff(now, options.planning_scene_diff), q=problem.start)
            found = request.plan(imagined, problem.cancelled)
            with failing_as(Codes.CONTROL_FAILED):
                problem.require_held(found.course.points.positions)
            return found if imagined.world is now.world else replace(found, takeover=None)

        replans = max(options.replan_attempts, 0) or context.core.node.settings["replans"]
        job = Job(plan, replans if options.replan else 0)
        result = MoveGroup.Result(error_code=await self._carry_out(job, handle, MoveGroup))
        result.trajectory_start, result.planning_time = write_state(start), job.planning_time
        if job.run:
            result.planned_trajectory = context.trajectory(job.run.course, request.group)
        if job.outcome is Outcome.REACHED:
            result.executed_trajectory = result.planned_trajectory
        return job.outcome is Outcome.REACHED, result

    async def execute(self, handle: Any) -> tuple[bool, Any]:
        """Check a trajectory against the scene, and run it."""
        node, trajectory = self._context.core.node, handle.request.trajectory
        ours = node.settings["controller"]
        for name in getattr(handle.request, "controller_names", ()):
            if name.strip("/") != ours.strip("/"):
                raise Failure(Codes.CONTROL_FAILED, f"the controller is '{ours}', not '{name}'.")
        with failing_as(Codes.INVALID_MOTION_PLAN):
            if trajectory.multi_dof_joint_trajectory.points:
                raise RobotDynamicsError("multi_dof_joint_trajectory is not supported.")
            points = read_trajectory(node.joints, trajectory.joint_trajectory)

        def plan(problem: Problem) -> Plan:
            with failing_as(Codes.INVALID_MOTION_PLAN):
                return as_given(problem, points)

        job = Job(plan)
        code = await self._carry_out(job, handle, ExecuteTrajectory)
        return job.outcome is Outcome.REACHED, ExecuteTrajectory.Result(error_code=code)

    async def _carry_out(self, job: Job, handle: Any, kind: Any) -> Any:
        def feedback() -> Any:
            return kind.Feedback(state="MONITOR" if job.run else "PLANNING")

        await self._serving.carry_out(job, handle, feedback)
        if (code := job_code(job)).val not in (Codes.SUCCESS, Codes.PREEMPTED):
            self._warn(job.message)
        return code

    def _read(self, goal: Any) -> tuple[Situation, Request]:
        context = self._context
        situation = with_diff(context.situation(), goal.planning_options.planning_scene_diff)
        if goal.planning_options.plan_only:
            situation = with_state(situation, goal.request.start_state)
        return situation, Request(context, situation, goal.request)

    def _plan_only(self, handle: Any) -> Any:
        situation, request = self._read(handle.request)
        try:
            response = request.respond(situation, lambda: handle.is_cancel_requested)
        except RobotDynamicsError:
            if handle.is_cancel_requested:
                raise Failure(Codes.PREEMPTED, "Canceled.") from None
            raise
        return MoveGroup.Result(
            error_code=error_code(),
            trajectory_start=response.trajectory_start,
            planned_trajectory=response.trajectory,
            planning_time=response.planning_time,
        )
