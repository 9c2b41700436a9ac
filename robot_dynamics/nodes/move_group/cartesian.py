"""The service compute_cartesian_path: straight lines through poses, as far as they are possible."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes
from moveit_msgs.srv import GetCartesianPath

from robot_dynamics.checks import positive
from robot_dynamics.geometry.poses import make_pose, to_axis_angle
from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.model.parts import JointType
from robot_dynamics.nodes.common.messages import from_pose
from robot_dynamics.nodes.move_group.codes import Failure, error_code, failing_as
from robot_dynamics.nodes.move_group.context import Context
from robot_dynamics.nodes.move_group.goals.reading import refuse_along_path
from robot_dynamics.nodes.move_group.planning import read_style
from robot_dynamics.nodes.move_group.scene.writing import write_state
from robot_dynamics.nodes.planner.moves.course import Course
from robot_dynamics.nodes.planner.moves.planning import NoPlan, Problem, Style, straight

_RESOLUTION = 1 / 256
"""Of the fraction, in the way from one waypoint to the next."""
_LARGEST_BLEND = 0.01
_RADIANS_PER_METRE = 3.5
"""A step may turn this many times `max_step`."""
_SAMPLES = 1000


def compute_cartesian_path(context: Context, request: Any) -> Any:
    """Answer GetCartesianPath. As in MoveIt, a part of the way is a success with its fraction."""
    group, situation = context.groups[request.group_name], context.situation_at(request.start_state)
    refuse_along_path(request.path_constraints)
    link, offset = situation.on_link(request.link_name or group.tip or "")
    style = read_style(context, situation, request, link)
    if style.frame != link or not np.allclose(offset[:3, 3], 0):
        raise Failure(Codes.INVALID_LINK_NAME, "lines and their speed limit are for one link.")
    style = replace(style, blend=min(positive("max_step", request.max_step), _LARGEST_BLEND))
    base_from_frame = situation.base_from(request.header)
    with failing_as(Codes.INVALID_GOAL_CONSTRAINTS):
        targets = [base_from_frame @ from_pose(pose, "waypoints") for pose in request.waypoints]
    problem = context.problem(situation, group)
    here = context.robot.forward_kinematics(problem.start, link)
    poses = np.array([here, *(target @ inverse(offset) for target in targets)])
    course, fraction = _longest(problem, poses, style, request)
    context.core.reports.preview = course
    return GetCartesianPath.Response(
        start_state=write_state(situation),
        solution=context.trajectory(course, group),
        fraction=fraction,
        error_code=error_code(),
    )


def _longest(
    problem: Problem, poses: FloatArray, style: Style, request: Any
) -> tuple[Course, float]:
    """Return the course through as many of the poses as possible, and its fraction."""
    best, count = Course.resting(problem.start), len(poses) - 1
    possible, impossible, attempt = 0.0, float(count), float(count)
    while impossible - possible > _RESOLUTION:
        if course := _through(problem, _poses_until(poses, attempt), style, request):
            best, possible = course, attempt
        else:
            impossible = attempt
        attempt = (possible + impossible) / 2
    return best, possible / max(count, 1)


def _through(problem: Problem, targets: FloatArray, style: Style, request: Any) -> Course | None:
    with suppress(NoPlan):
        course = straight(problem, targets, style, avoid_collisions=request.avoid_collisions).course
        return None if _jumps(problem, course, style, request) else course
    return None


def _poses_until(poses: FloatArray, place: float) -> FloatArray:
    """Return the poses after the first, up to an index that may lie between two."""
    index = int(np.ceil(place))
    before, share = poses[index - 1], place - index + 1
    step = inverse(before) @ poses[index]
    last = before @ make_pose(share * step[:3, 3], axis_angle=share * to_axis_angle(step))
    return np.array([*poses[1:index], last])


def _jumps(problem: Problem, course: Course, style: Style, request: Any) -> bool:
    """Return whether the joints move more in one `max_step` than the thresholds allow."""
    limits = {
        JointType.REVOLUTE: request.revolute_jump_threshold,
        JointType.PRISMATIC: request.prismatic_jump_threshold,
    }
    if not max(request.jump_threshold, *limits.values()) > 0:
        return False
    q = course.motion.sample(np.linspace(0, course.duration, _SAMPLES)).q
    poses = problem.robot.forward_kinematics(q, style.frame)
    shifts = np.linalg.norm(np.diff(poses[:, :3, 3], axis=0), axis=1)
    turns = np.linalg.norm(np.diff(poses[:, :3, :3], axis=0), axis=(1, 2)) / np.sqrt(2)
    way = np.append(0, np.cumsum(np.maximum(shifts, turns / _RADIANS_PER_METRE)))
    marks = np.linspace(0, way[-1], min(int(way[-1] / request.max_step), _SAMPLES) + 2)
    steps = np.abs(np.diff([np.interp(marks, way, joint) for joint in q.T])).T
    most = np.array([limits[joint.type] for joint in problem.robot.model.coordinates])
    lengths = steps.sum(axis=1)
    is_uneven = 0 < request.jump_threshold * lengths.mean() < lengths.max()
    return bool(is_uneven or ((most > 0) & (steps > most)).any())
