"""A MotionPlanRequest, as a plan of the planner's."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
from moveit_msgs.msg import MotionPlanResponse
from moveit_msgs.msg import MoveItErrorCodes as Codes
from moveit_msgs.srv import GetMotionPlan

from robot_dynamics.nodes.move_group.codes import Failure, error_code
from robot_dynamics.nodes.move_group.context import Context
from robot_dynamics.nodes.move_group.goals.constraints import Goal
from robot_dynamics.nodes.move_group.goals.reading import read_goal, refuse_along_path
from robot_dynamics.nodes.move_group.goals.search import find_states
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.move_group.scene.writing import write_state
from robot_dynamics.nodes.planner.moves.planning import (
    Plan,
    Style,
    find_path,
    straight,
    timed,
)
from robot_dynamics.planning import AnyOf

_MOST_GOAL_STATES = 16


class Request:
    """A checked request. Its frames are taken as they are in `situation`."""

    def __init__(self, context: Context, situation: Situation, message: Any) -> None:
        self._context, self._message = context, message
        self.group = context.groups[message.group_name]
        refuse_along_path(message.path_constraints, *message.trajectory_constraints.constraints)
        if message.planner_id == "CIRC":
            raise Failure(Codes.INVALID_MOTION_PLAN, "the planner CIRC is not supported.")
        goals = (read_goal(situation, each) for each in message.goal_constraints)
        self._goals = [goal for goal in goals if goal.constraints]
        if not self._goals:
            raise Failure(Codes.INVALID_GOAL_CONSTRAINTS, "there is no goal constraint.")
        self._style = read_style(context, situation, message, self.group.tip)

    def plan(self, situation: Situation, cancelled: Any = None) -> Plan:
        """Return the plan from a situation. Pilz's LIN and PTP go straight or not at all."""
        problem, message = self._context.problem(situation, self.group), self._message
        if 0 < message.allowed_planning_time < math.inf:
            problem = replace(problem, timeout=message.allowed_planning_time)
        problem = replace(problem, cancelled=cancelled or problem.cancelled)
        problem.require_free_start()
        states = find_states(problem, self._goals)
        if message.planner_id == "LIN":
            link = self._link(self._goals[0])
            pose = problem.robot.forward_kinematics(states[:1], link)
            return straight(problem, pose, replace(self._style, frame=link))
        if message.planner_id == "PTP":
            return timed(problem, np.array([problem.start, states[0]]), self._style)
        return timed(problem, find_path(problem, AnyOf(states[:_MOST_GOAL_STATES])), self._style)

    def respond(self, situation: Situation, cancelled: Any = None) -> Any:
        """Return the MotionPlanResponse."""
        began, course = time.perf_counter(), self.plan(situation, cancelled).course
        self._context.core.reports.preview = course
        return MotionPlanResponse(
            trajectory_start=write_state(situation),
            group_name=self._message.group_name,
            trajectory=self._context.trajectory(course, self.group),
            planning_time=time.perf_counter() - began,
            error_code=error_code(),
        )

    def _link(self, goal: Goal) -> str | None:
        return goal.positions[0].link if goal.positions else self.group.tip


def plan_kinematic_path(context: Context, service_request: Any) -> Any:
    """Answer GetMotionPlan."""
    message = service_request.motion_plan_request
    situation = context.situation_at(message.start_state)
    response = Request(context, situation, message).respond(situation)
    return GetMotionPlan.Response(motion_plan_response=response)


def read_style(context: Context, situation: Situation, message: Any, tip: str | None) -> Style:
    """Return the timing for a request's scaling and speed limit, which some releases lack."""
    settings = context.core.node.settings
    velocity, acceleration = (
        getattr(message, f"max_{rate}_scaling_factor", 0.0) for rate in ("velocity", "acceleration")
    )
    speed = velocity if 0 < velocity <= 1 else settings["speed"]
    slowdown = math.sqrt(speed / acceleration) if 0 < acceleration < speed else 1.0
    style = Style(speed, tool_speed=settings["tool_speed"] or None, frame=tip, slowdown=slowdown)
    if not (limit := getattr(message, "max_cartesian_speed", 0.0)) > 0:
        return style
    fields = ("cartesian_speed_limited_link", "cartesian_speed_end_effector_link")
    name = "".join(getattr(message, field, "") for field in fields)
    link = situation.on_link(name)[0] if name else tip
    return replace(style, tool_speed=min(limit, style.tool_speed or limit), frame=link)
