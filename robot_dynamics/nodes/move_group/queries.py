"""The services that ask about one state: forward and inverse kinematics, validity, the scene."""

from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from moveit_msgs.msg import ConstraintEvalResult, ContactInformation
from moveit_msgs.msg import MoveItErrorCodes as Codes
from moveit_msgs.srv import GetPlanningScene, GetPositionFK, GetPositionIK, GetStateValidity

from robot_dynamics.geometry.transforms import inverse
from robot_dynamics.nodes.common.messages import from_stamp, to_pose
from robot_dynamics.nodes.move_group.codes import Failure, error_code, failing_as
from robot_dynamics.nodes.move_group.context import Context
from robot_dynamics.nodes.move_group.goals.constraints import is_met
from robot_dynamics.nodes.move_group.goals.reading import read_goal, read_pose_goal
from robot_dynamics.nodes.move_group.goals.search import find_states
from robot_dynamics.nodes.move_group.scene.situation import Situation
from robot_dynamics.nodes.move_group.scene.writing import write_scene, write_state
from robot_dynamics.nodes.planner.moves.planning import Problem
from robot_dynamics.nodes.planner.scene.messages import to_contacts

_IK_TIME = 0.1
_LIMIT_SLACK = 1e-4


def compute_fk(context: Context, request: Any) -> Any:
    """Answer GetPositionFK."""
    if not request.fk_link_names:
        raise Failure(Codes.INVALID_LINK_NAME, "fk_link_names is empty.")
    situation = context.situation_at(request.robot_state)
    frame_from_base = inverse(situation.base_from(request.header))
    header = context.core.reports.header(request.header.frame_id)
    poses = [
        frame_from_base @ context.robot.forward_kinematics(situation.q, link) @ offset
        for link, offset in map(situation.on_link, request.fk_link_names)
    ]
    return GetPositionFK.Response(
        pose_stamped=[PoseStamped(header=header, pose=to_pose(pose)) for pose in poses],
        fk_link_names=request.fk_link_names,
        error_code=error_code(),
    )


def compute_ik(context: Context, service_request: Any) -> Any:
    """Answer GetPositionIK with the solution nearest to the request's state."""
    request = service_request.ik_request
    group, situation = context.groups[request.group_name], context.situation_at(request.robot_state)
    poses = request.pose_stamped_vector or [request.pose_stamped]
    links = request.ik_link_names if request.pose_stamped_vector else [request.ik_link_name]
    if len(poses) != len(links or [""]):
        raise Failure(Codes.INVALID_LINK_NAME, "ik_link_names needs a name for each pose.")
    goal = read_goal(situation, request.constraints)
    for link, pose in zip(links or [""], poses, strict=True):
        goal = read_pose_goal(situation, link or group.tip or "", pose) + goal
    timeout = from_stamp(request.timeout) * 1e-9 or _IK_TIME
    with failing_as(Codes.NO_IK_SOLUTION):
        problem = Problem(situation.world, situation.q, group.joints, timeout)
        q = find_states(problem, [goal], request.avoid_collisions)[0]
    solution = write_state(replace(situation, q=q), with_attached=False)
    return GetPositionIK.Response(solution=solution, error_code=error_code())


def check_state_validity(context: Context, request: Any) -> Any:
    """Answer GetStateValidity, for the whole robot whatever the group."""
    if request.group_name:
        context.groups[request.group_name]
    robot, situation = context.robot, context.situation_at(request.robot_state)
    q, constraints = situation.q, read_goal(situation, request.constraints).constraints
    results = [
        ConstraintEvalResult(
            result=is_met(constraint, q), distance=float(np.linalg.norm(constraint.excess(q, 0)))
        )
        for constraint in constraints
    ]
    contacts = to_contacts(situation.world.checker.contacts(q))
    inside = np.allclose(q, q.clip(robot.lower_limits, robot.upper_limits), 0, _LIMIT_SLACK)
    return GetStateValidity.Response(
        valid=inside and not contacts and all(each.result for each in results),
        contacts=[_contact(situation, contact) for contact in contacts],
        constraint_result=results,
    )


def get_planning_scene(context: Context, request: Any) -> Any:
    """Answer GetPlanningScene."""
    scene = write_scene(context.situation(), request.components.components)
    return GetPlanningScene.Response(scene=scene)


def _contact(situation: Situation, contact: Any) -> Any:
    message = ContactInformation(position=contact.position)
    message.header.frame_id = situation.frames.base_id
    message.contact_body_1, message.body_type_1 = _body(situation, contact.first)
    message.contact_body_2, message.body_type_2 = _body(situation, contact.second)
    return message


def _body(situation: Situation, name: str) -> tuple[str, int]:
    """Return MoveIt's name and type for a link, or for a part of an object."""
    for item in situation.world.items.values():
        if any(part.name == name for part in item.parts):
            kinds = ContactInformation
            return item.name, kinds.ROBOT_ATTACHED if item.link else kinds.WORLD_OBJECT
    return name, ContactInformation.ROBOT_LINK
