"""The ways to ask the planner for a move: an action and two topics."""

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics.control.goal import Outcome
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.trajectories import read_trajectory
from robot_dynamics.nodes.planner.core import Core
from robot_dynamics.nodes.planner.driving.job import Job
from robot_dynamics.nodes.planner.moves.planning import as_given
from robot_dynamics.nodes.planner.requests import read_request
from robot_dynamics_interfaces.action import MoveTo

_UNREMARKABLE = (Outcome.REACHED, Outcome.REPLACED, Outcome.CANCELED)


class Goals:
    """Turns each into a job. A faulty one disturbs no move that is under way."""

    def __init__(self, core: Core) -> None:
        self._core, node = core, core.node
        self._from_topic: Job | None = None
        core.serving.action(node, MoveTo, "planner/move_to", self._move_to, _refusal)
        node.listen(PoseStamped, "planner/goal_pose", self._on_pose)
        node.listen(JointTrajectory, "planner/joint_trajectory", self._on_trajectory)

    def tick(self) -> None:
        """Log the failure of a move that has no client to tell."""
        if (job := self._from_topic) and job.outcome:
            self._from_topic = None
            if job.outcome not in _UNREMARKABLE:
                self._core.node.get_logger().warning(f"A move from a topic failed: {job.message}")

    async def _move_to(self, handle: Any) -> tuple[bool, Any]:
        job = self._job(handle.request)
        await self._core.serving.carry_out(job, handle, partial(_feedback, job))
        outcome, run = job.outcome or Outcome.INTERRUPTED, job.run
        result = MoveTo.Result(
            success=outcome is Outcome.REACHED, status=outcome.name, message=job.message
        )
        if run:
            result.duration, result.max_error = run.course.duration, run.max_error
            result.final_error = run.error
        return result.success, result

    def _job(self, goal: Any) -> Job:
        core = self._core
        request = read_request(goal, core.node, core.frames, core.latest.q)
        return Job(request.plan, core.node.settings["replans"])

    def _on_pose(self, pose: PoseStamped) -> None:
        self._submit(self._job(MoveTo.Goal(pose=pose)))

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if not message.points:
            self._core.director.stop("Stopped by an empty trajectory.")
            return
        points = read_trajectory(self._core.node.joints, message)
        self._submit(Job(lambda problem: as_given(problem, points)))

    def _submit(self, job: Job) -> None:
        self._from_topic = job
        self._core.director.submit(job)


def _feedback(job: Job) -> Any:
    if job.run is None:
        return MoveTo.Feedback()
    return MoveTo.Feedback(progress=job.run.progress / job.run.course.duration, error=job.run.error)


def _refusal(error: RobotDynamicsError) -> Any:
    return MoveTo.Result(success=False, status=MoveTo.Result.INVALID, message=str(error))
