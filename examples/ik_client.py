"""Ask a running kinematics node for every way to reach a pose.

Start the node with `robot-dynamics launch ur5`, or with one of the launch files.
"""

import rclpy
from geometry_msgs.msg import Point, Quaternion

from robot_dynamics_interfaces.srv import SolveIK

rclpy.init()
node = rclpy.create_node("ik_client")
client = node.create_client(SolveIK, "kinematics/solve_ik")
if not client.wait_for_service(timeout_sec=60.0):
    raise SystemExit("No kinematics node is running.")

request = SolveIK.Request(all_solutions=True)  # With no frame_id, the target is in the base frame.
request.target.pose.position = Point(x=0.4, y=0.2, z=0.3)
request.target.pose.orientation = Quaternion(x=1.0, y=0.0, z=0.0, w=0.0)  # The tool points down.
future = client.call_async(request)
rclpy.spin_until_future_complete(node, future)
reply = future.result()

print(f"{reply.status}: {reply.message}")
for solution in reply.solutions:
    print(*(f"{position:9.5f}" for position in solution.position))

node.destroy_node()
rclpy.shutdown()
raise SystemExit(0 if reply.success else 1)
