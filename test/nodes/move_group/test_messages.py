"""MoveIt's services and actions, message by message: goals, groups, scenes and error codes."""

from itertools import pairwise

import numpy as np
import pytest

pytestmark = pytest.mark.full_ros
msg = pytest.importorskip("moveit_msgs.msg")

from geometry_msgs.msg import Vector3  # noqa: E402
from moveit_msgs import action, srv  # noqa: E402
from scipy.spatial.transform import Rotation  # noqa: E402
from shape_msgs.msg import Plane, SolidPrimitive  # noqa: E402
from std_msgs.msg import Header  # noqa: E402
from support.arms import floats, trajectory  # noqa: E402
from support.planner import LEFT, POST, RIGHT, ROBOT, Cell, joints, pose_at, scene_object  # noqa: E402

from robot_dynamics import make_pose  # noqa: E402
from robot_dynamics.nodes.common.messages import from_pose, from_stamp, to_pose  # noqa: E402

Codes = msg.MoveItErrorCodes
SRDF = """<robot name="gripper_arm">
  <group name="manipulator"><chain base_link="base_link" tip_link="tool0"/></group>
  <group name="above_waist"><chain base_link="turret" tip_link="tool0"/></group>
  <group name="gripper"><joint name="left_finger_joint"/></group>
  <group_state name="open" group="gripper">
    <joint name="left_finger_joint" value="0.04"/>
  </group_state>
  {}
</robot>"""
NEIGHBOURS = [
    "base_link",
    "turret",
    "upper_arm",
    "elbow_housing",
    "forearm",
    "wrist",
    "flange",
    "hand",
]
PAIRS = [*pairwise(NEIGHBOURS), ("wrist", "hand"), ("left_finger", "right_finger")]
PAIRS += [("hand", "left_finger"), ("hand", "right_finger")]
SRDF = SRDF.format("".join(f'<disable_collisions link1="{a}" link2="{b}"/>' for a, b in PAIRS))
THERE = ROBOT.forward_kinematics(LEFT)


@pytest.fixture(scope="module")
def shared(module_ros):
    return Cell(module_ros, move_group=True, robot_description_semantic=SRDF)


@pytest.fixture
def cell(shared):
    shared.reset()
    return shared


def primitive(kind, *dimensions):
    return SolidPrimitive(type=getattr(SolidPrimitive, kind), dimensions=floats(dimensions))


def joint_at(name, position, above=1e-3, below=1e-3):
    tolerances = {"tolerance_above": above, "tolerance_below": below}
    return msg.JointConstraint(joint_name=name, position=position, **tolerances)


def inside(shape, pose, link="tool0", **fields):
    region = msg.BoundingVolume(primitives=[shape], primitive_poses=[to_pose(pose)])
    return msg.PositionConstraint(link_name=link, constraint_region=region, **fields)


def turned(pose, tolerances=(1e-3,) * 3, **fields):
    fields |= {f"absolute_{a}_axis_tolerance": t for a, t in zip("xyz", tolerances, strict=True)}
    orientation = to_pose(pose).orientation
    return msg.OrientationConstraint(link_name="tool0", orientation=orientation, **fields)


def goal(*constraints):
    kinds = {"joint": msg.JointConstraint, "position": msg.PositionConstraint}
    kinds |= {"orientation": msg.OrientationConstraint, "visibility": msg.VisibilityConstraint}
    fields = {k: [c for c in constraints if isinstance(c, kind)] for k, kind in kinds.items()}
    return msg.Constraints(**{f"{name}_constraints": found for name, found in fields.items()})


def request(*constraints, **fields):
    defaults = {"group_name": "manipulator", "goal_constraints": [goal(*constraints)]}
    return msg.MotionPlanRequest(**{"allowed_planning_time": 30.0} | defaults | fields)


def plan(cell, *constraints, **fields):
    asked = request(*constraints, **fields)
    reply = cell.ros.call(srv.GetMotionPlan, "plan_kinematic_path", motion_plan_request=asked)
    return reply.motion_plan_response


def path_of(message):
    """Return all joints at each point of a RobotTrajectory."""
    points = message.joint_trajectory
    q = np.tile(RIGHT, (len(points.points), 1))
    q[:, [*map(ROBOT.joint_names.index, points.joint_names)]] = [p.positions for p in points.points]
    return q


def end_of(response):
    assert response.error_code.val == Codes.SUCCESS, response.error_code
    return path_of(response.trajectory)[-1]


def apply(cell, *objects, **fields):
    scene = msg.PlanningScene(**{"is_diff": True} | fields)
    scene.world.collision_objects = list(objects)
    return cell.ros.call(srv.ApplyPlanningScene, "apply_planning_scene", scene=scene).success


def validity(cell, q, *constraints):
    fields = {
        "robot_state": msg.RobotState(joint_state=joints(q)),
        "constraints": goal(*constraints),
    }
    return cell.ros.call(srv.GetStateValidity, "check_state_validity", **fields)


def test_groups_come_from_the_srdf_and_a_mimic_joint_moves_its_leader(cell):
    assert cell.ros.get_parameter("move_group", "robot_description_semantic") == SRDF
    response = plan(cell, joint_at("right_finger_joint", 0.01), group_name="gripper")
    assert response.trajectory.joint_trajectory.joint_names == ["left_finger_joint"]
    assert end_of(response)[6] == pytest.approx(0.01)


def test_a_group_holds_the_joints_outside_it(cell):
    lower = make_pose([0, 0, -0.1]) @ ROBOT.forward_kinematics(RIGHT)
    wanted = inside(primitive("SPHERE", 1e-3), lower), turned(lower)
    q = end_of(plan(cell, *wanted, group_name="above_waist"))
    assert ROBOT.forward_kinematics(q) == pytest.approx(lower, abs=1e-3)
    aside = plan(cell, inside(primitive("SPHERE", 1e-3), THERE), group_name="above_waist")
    assert aside.error_code.val == Codes.NO_IK_SOLUTION


def test_a_goal_that_is_blocked_is_met_within_its_tolerances(cell):
    cell.change(add=[scene_object(**POST)])
    assert plan(cell, joint_at("waist", 0.0)).error_code.val == Codes.GOAL_IN_COLLISION
    assert 0.1 < end_of(plan(cell, joint_at("waist", 0.0, above=0.6, below=0.0)))[0] <= 0.6

    middle = ROBOT.forward_kinematics((LEFT + RIGHT) / 2)
    q = end_of(plan(cell, inside(primitive("BOX", 0.6, 0.002, 0.002), middle), turned(middle)))
    offset = np.linalg.inv(middle) @ ROBOT.forward_kinematics(q)
    assert 0.05 < abs(offset[0, 3]) <= 0.3 and np.abs(offset[1:3, 3]).max() <= 1e-3
    assert offset[:3, :3] == pytest.approx(np.eye(3), abs=2e-3)


@pytest.mark.parametrize("parameterization", [0, 1])
def test_an_orientation_out_of_reach_is_met_within_its_tolerances(cell, parameterization):
    far = make_pose([0.7, 0.0, 0.4], rpy=[0, np.pi, 0])
    place = inside(primitive("SPHERE", 1e-3), far)
    assert plan(cell, place, turned(far)).error_code.val == Codes.NO_IK_SOLUTION
    loose = turned(far, (0.01, 1.3, 0.01), parameterization=parameterization)
    reached = np.linalg.inv(far) @ ROBOT.forward_kinematics(end_of(plan(cell, place, loose)))
    turn = Rotation.from_matrix(reached[:3, :3])
    angles = turn.as_rotvec() if parameterization else turn.as_euler("XYZ")
    assert (np.abs(angles) <= [0.01, 1.3, 0.01]).all() and np.linalg.norm(reached[:3, 3]) <= 1e-3


def test_constraints_are_mixed_and_one_of_several_goals_will_do(cell):
    point = {"target_point_offset": Vector3(z=0.1)}
    mixed = joint_at("wrist_pitch", 0.7), inside(primitive("SPHERE", 1e-3), THERE, **point)
    q = end_of(plan(cell, *mixed))
    assert q[4] == pytest.approx(0.7, abs=1e-3)
    assert ROBOT.forward_kinematics(q) @ [0, 0, 0.1, 1] == pytest.approx(THERE[:, 3], abs=1e-3)

    far = goal(inside(primitive("SPHERE", 0.1), make_pose([5, 0, 0])))
    q = end_of(plan(cell, goal_constraints=[far, goal(turned(THERE))]))
    assert ROBOT.forward_kinematics(q)[:3, :3] == pytest.approx(THERE[:3, :3], abs=2e-3)


def test_scaling_factors_and_the_speed_limit_hold(cell):
    def peaks(**fields):
        points = plan(cell, joint_at("waist", 0.8), **fields).trajectory.joint_trajectory.points
        times = [from_stamp(point.time_from_start) * 1e-9 for point in points]
        velocities = np.array([point.velocities[0] for point in points])
        return velocities.max(), np.abs(np.diff(velocities) / np.diff(times)).max()

    assert peaks()[0] == pytest.approx(0.75 * 3, rel=0.01)
    assert peaks(max_velocity_scaling_factor=0.1)[0] == pytest.approx(0.3, rel=0.01)
    assert peaks(max_acceleration_scaling_factor=0.1)[1] == pytest.approx(0.1 * 12, rel=0.02)
    radius = np.hypot(*THERE[:2, 3])
    assert peaks(max_cartesian_speed=0.1)[0] == pytest.approx(0.1 / radius, rel=0.02)


WAIST = joint_at("waist", 0.5)
BALL = primitive("SPHERE", 0.01)


@pytest.mark.parametrize(
    ("constraints", "fields", "code"),
    [
        ([], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([WAIST], {"group_name": "arm"}, "INVALID_GROUP_NAME"),
        ([WAIST], {"path_constraints": goal(WAIST)}, "INVALID_MOTION_PLAN"),
        ([WAIST], {"planner_id": "CIRC"}, "INVALID_MOTION_PLAN"),
        ([WAIST], {"start_state": msg.RobotState(joint_state=joints([0]))}, "INVALID_ROBOT_STATE"),
        (
            [WAIST],
            {"start_state": msg.RobotState(joint_state=joints(LEFT * 4))},
            "START_STATE_INVALID",
        ),
        ([WAIST, msg.VisibilityConstraint()], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([joint_at("wrist", 0.0)], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([joint_at("waist", 9.0)], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([joint_at("waist", np.nan)], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([joint_at("waist", 0.0, above=-1.0)], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([inside(primitive("CONE", 1, 1), THERE)], {}, "INVALID_GOAL_CONSTRAINTS"),
        ([inside(BALL, THERE, link="claw")], {}, "INVALID_LINK_NAME"),
        ([inside(BALL, THERE, header=Header(frame_id="mars"))], {}, "FRAME_TRANSFORM_FAILURE"),
    ],
)
def test_what_is_faulty_or_unsupported_has_its_code(shared, constraints, fields, code):
    assert plan(shared, *constraints, **fields).error_code.val == getattr(Codes, code)


def test_lin_is_a_line_and_ptp_does_not_go_around(cell):
    lower = make_pose([0, 0, -0.1]) @ ROBOT.forward_kinematics(RIGHT)
    line = plan(cell, inside(BALL, lower), turned(lower), planner_id="LIN")
    tips = ROBOT.forward_kinematics(path_of(line.trajectory))[:, :3, 3]
    assert np.abs(tips[:, :2] - lower[:2, 3]).max() < 1e-4 and len(tips) > 3
    cell.change(add=[scene_object(**POST)])
    assert plan(cell, WAIST, planner_id="PTP").error_code.val == Codes.PLANNING_FAILED


def test_a_cartesian_path_gives_the_fraction_that_is_possible(cell):
    def follow(*shifts, **fields):
        fields = {"group_name": "manipulator", "max_step": 0.005, "avoid_collisions": True} | fields
        waypoints = [pose_at(RIGHT, shift).pose for shift in shifts]
        return cell.ros.call(
            srv.GetCartesianPath, "compute_cartesian_path", waypoints=waypoints, **fields
        )

    height, corner = cell.tip[2], ([0.05, 0, 0], [0.05, 0, -0.2])
    whole = follow(*corner)
    assert whole.fraction == 1 and whole.error_code.val == Codes.SUCCESS
    tips = ROBOT.forward_kinematics(path_of(whole.solution))[:, :3, 3] - cell.tip
    assert tips[-1] == pytest.approx(corner[1], abs=1e-4)
    assert np.minimum(np.abs(tips[:, 2]), np.abs(tips[:, 0] - 0.05)).max() < 0.003
    assert follow(*corner, group_name="above_waist").fraction < 0.5
    assert follow(*corner, revolute_jump_threshold=1e-4).fraction < 0.1

    # The fingers end 1 cm beyond the tip, so they reach this floor after 10 cm.
    cell.change(add=[scene_object([0.4, -0.35, height - 0.16], box=[0.2, 0.2, 0.1])])
    assert follow(*corner).fraction == pytest.approx(0.75, abs=0.01)
    assert follow(*corner, avoid_collisions=False).fraction == 1
    assert follow(*corner, max_step=0.0).error_code.val == Codes.FAILURE
    assert follow(*corner, path_constraints=goal(WAIST)).error_code.val == Codes.INVALID_MOTION_PLAN


def test_state_validity_names_contacts_and_judges_constraints(cell):
    floor = msg.CollisionObject(id="floor", planes=[Plane(coef=[0.0, 0.0, 2.0, 0.02])])
    assert apply(cell, floor) and validity(cell, LEFT).valid
    assert not validity(cell, LEFT * [5, 1, 1, 1, 1, 1, 1]).valid
    low = validity(cell, [0, 1.6, 0.5, 0, 0.3, 0, 0])
    assert not low.valid and {(c.contact_body_2, c.body_type_2) for c in low.contacts} == {
        ("floor", 1)
    }
    judged = validity(cell, LEFT, WAIST, turned(THERE))
    assert not judged.valid and [each.result for each in judged.constraint_result] == [False, True]
    assert judged.constraint_result[0].distance == pytest.approx(0.3)


def test_an_object_of_several_shapes_moves_as_one_and_is_a_frame(cell):
    def scene():
        return cell.ros.call(srv.GetPlanningScene, "get_planning_scene").scene

    one, two = (to_pose(make_pose([0, 0, z])) for z in (0.1, 0.2))
    tool = msg.CollisionObject(id="tool", pose=to_pose(make_pose([1, 0, 0])), primitives=[BALL])
    tool.primitive_poses, tool.subframe_names, tool.subframe_poses = [one], ["tip"], [two]
    more = msg.CollisionObject(id="tool", primitives=[BALL], operation=msg.CollisionObject.APPEND)
    more.pose = to_pose(make_pose([1, 0, 0.3]))
    move = msg.CollisionObject(id="tool", operation=msg.CollisionObject.MOVE)
    move.pose = to_pose(make_pose([0, 2, 0]))
    assert apply(cell, tool, more, move)
    placed = [shape.pose[:3, 3] for shape in cell.checker().scene]
    assert np.array(placed) == pytest.approx(np.array([[0, 2, 0.1], [0, 2, 0.3]]))
    asked = {"header": Header(frame_id="tool/tip"), "fk_link_names": ["base_link"]}
    (base,) = cell.ros.call(srv.GetPositionFK, "compute_fk", **asked).pose_stamped
    assert from_pose(base.pose, "")[:3, 3] == pytest.approx([0, -2, -0.2])

    before = scene()
    assert not apply(cell, more, msg.CollisionObject(id="empty"))
    assert not apply(cell, link_scale=[msg.LinkScale(link_name="hand", scale=2.0)])
    assert scene().world == before.world
    assert apply(cell, is_diff=False) and not scene().world.collision_objects
    assert cell.ros.call(srv.ApplyPlanningScene, "apply_planning_scene", scene=before).success
    assert scene().world == before.world


def test_ik_avoids_collisions_only_when_asked(cell):
    cell.change(add=[scene_object(THERE[:3, 3], sphere=0.05)])
    for avoid, code in ((False, Codes.SUCCESS), (True, Codes.NO_IK_SOLUTION)):
        asked = msg.PositionIKRequest(group_name="manipulator", pose_stamped=pose_at(LEFT))
        asked.avoid_collisions = avoid
        assert (
            cell.ros.call(srv.GetPositionIK, "compute_ik", ik_request=asked).error_code.val == code
        )


def test_move_action_plans_only_or_replans_as_asked(cell):
    def send(**options):
        asked = request(joint_at("waist", LEFT[0]), max_velocity_scaling_factor=0.1)
        sent = action.MoveGroup.Goal(request=asked, planning_options=msg.PlanningOptions(**options))
        return cell.ros.send_goal(action.MoveGroup, "move_action", sent)

    imagined = msg.PlanningScene()
    imagined.world.collision_objects = [
        msg.CollisionObject(id="ghost", pose=to_pose(THERE), primitives=[primitive("SPHERE", 0.1)])
    ]
    haunted = cell.finish(send(plan_only=True, planning_scene_diff=imagined))
    assert haunted.error_code.val == Codes.GOAL_IN_COLLISION
    planned = cell.finish(send(plan_only=True)).planned_trajectory
    assert path_of(planned)[-1] == pytest.approx(LEFT, abs=1e-3)
    assert cell.q == pytest.approx(RIGHT, abs=1e-3)

    for replan, code in (
        (False, "MOTION_PLAN_INVALIDATED_BY_ENVIRONMENT_CHANGE"),
        (True, "SUCCESS"),
    ):
        cell.reset()
        handle = send(replan=replan)
        cell.ros.wait_until(lambda: cell.q[0] > RIGHT[0] + 0.01, "the arm to move")
        cell.change(add=[scene_object(**POST)])
        assert cell.finish(handle).error_code.val == getattr(Codes, code)


def test_execute_trajectory_refuses_what_collides_or_starts_elsewhere(cell):
    cell.change(add=[scene_object(**POST)])
    for points in ([(0, [RIGHT[0]]), (3, [LEFT[0]])], [(0, [-1.0]), (3, [-1.2])], []):
        sent = action.ExecuteTrajectory.Goal()
        sent.trajectory.joint_trajectory = trajectory(["waist"], *points)
        result = cell.finish(
            cell.ros.send_goal(action.ExecuteTrajectory, "execute_trajectory", sent)
        )
        assert result.error_code.val == Codes.INVALID_MOTION_PLAN
    assert cell.q == pytest.approx(RIGHT, abs=1e-3)
