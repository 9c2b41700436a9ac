"""The planner's services."""

import time
from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np

from robot_dynamics.checks import first_outside_limits, positive
from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.nodes.planner.core import Core
from robot_dynamics.nodes.planner.moves.planning import NoPlan
from robot_dynamics.nodes.planner.requests import read_request
from robot_dynamics.nodes.planner.scene.messages import to_contacts, to_scene
from robot_dynamics.nodes.planner.scene.updates import updated
from robot_dynamics_interfaces.srv import CheckState, GetScene, Plan, UpdateScene

_LONGEST_SEARCH = 600.0


class Services:
    """Answers every request, a bad one with `success: false` and the cause."""

    def __init__(self, core: Core) -> None:
        self._core, serving = core, core.serving
        for kind, name, start in (
            (Plan, "plan", serving.in_thread(self.plan)),
            (CheckState, "check_state", serving.in_thread(self._check_state)),
            (GetScene, "get_scene", serving.in_thread(self._get_scene)),
            (UpdateScene, "update_scene", self._update_scene),
        ):
            serving.service(core.node, kind, f"planner/{name}", start, partial(_refusal, kind))

    def plan(self, message: Any) -> Any:
        """Answer a Plan request."""
        core, began = self._core, time.perf_counter()
        start = core.latest.positions(message.start, "start")
        timeout = min(positive("timeout", message.timeout, or_zero=True), _LONGEST_SEARCH)
        problem = core.problem(start, timeout, message.seed)
        request = read_request(message, core.node, core.frames, start)
        reply = Plan.Response(success=True, status=Plan.Response.SOLVED)
        if message.path_only and not request.is_straight:
            waypoints = request.waypoints(problem)
        else:
            plan = request.plan(problem)
            waypoints, core.reports.preview = plan.waypoints, plan.course
            reply.trajectory = core.link.message(plan.course.points)
        reply.waypoints = [core.node.joints.write(q) for q in waypoints]
        reply.message = core.latest.assumptions(message.start)
        reply.planning_time = time.perf_counter() - began
        return reply

    def _check_state(self, message: Any) -> Any:
        core = self._core
        q, checker = core.latest.positions(message.state, "state"), core.keeper.settled().checker
        contacts = checker.contacts(q)
        outside = first_outside_limits(checker.robot, q[np.newaxis])
        remarks = [f"{contact} touch." for contact in contacts[:1]]
        remarks += [f"{outside[1]}."] if outside else []
        return CheckState.Response(
            success=True,
            message=" ".join([*remarks, core.latest.assumptions(message.state)]).strip(),
            free=not contacts,
            within_limits=outside is None,
            clearance=float(checker.clearance(q)),
            contacts=to_contacts(contacts, inverse(core.frames.base_from(message.frame, q))),
        )

    def _get_scene(self, message: Any) -> Any:
        core = self._core
        frame_from_base = inverse(core.frames.base_from(message.frame, core.latest.q))
        scene = to_scene(core.keeper.settled(), with_cloud=True, frame_from_base=frame_from_base)
        scene.header = core.reports.header(message.frame)
        return GetScene.Response(success=True, scene=scene)

    def _update_scene(self, message: Any) -> "Future[Any]":
        core, q = self._core, self._core.latest.q
        return core.keeper.change(
            lambda world: updated(world, message, core.frames, q),
            lambda world: UpdateScene.Response(success=True, names=list(world.items)),
        )


def _refusal(kind: Any, error: RobotDynamicsError) -> Any:
    reply = kind.Response(success=False, message=str(error))
    if isinstance(error, NoPlan):
        reply.status = error.status.name
        reply.contacts = to_contacts(error.touch.contacts if error.touch else ())
    elif kind is Plan:
        reply.status = reply.INVALID_REQUEST
    return reply
