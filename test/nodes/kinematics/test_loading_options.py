"""A real node with the user's limits, soft limits and tool."""

from math import cos, sin

import pytest
from support.models import close, part, urdf

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from geometry_msgs.msg import Point, Pose, PoseStamped, Vector3

from robot_dynamics_interfaces.srv import SolveIK

JOINT = """<axis xyz="0 0 1"/><limit lower="-2" upper="2" effort="1" velocity="1"/>
<safety_controller soft_lower_limit="-1" soft_upper_limit="1" k_velocity="1"/>"""


def test_ik_reaches_with_the_tool_and_stays_inside_both_limits(ros, tmp_path):
    (limits := tmp_path / "joint_limits.yaml").write_text("a_joint: {min_position: -0.5}")
    text = urdf(part("a", "base", "revolute", JOINT))
    options = {"limits": str(limits), "soft_limits": True, "tool": [0.5, 0.0, 0.0]}
    ros.start("kinematics", robot_description=text, **options)

    def solve(angle):
        target = PoseStamped(pose=Pose(position=Point(x=cos(angle) / 2, y=sin(angle) / 2)))
        request = {"target": target, "approach_axis": Vector3(z=1.0)}
        return ros.call(SolveIK, "/kinematics/solve_ik", **request)

    close(solve(0.9).solutions[0].position, [0.9], 1e-5)
    assert solve(1.8).status == solve(-0.8).status == SolveIK.Response.OUTSIDE_LIMITS
