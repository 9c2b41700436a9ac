"""Put an obstacle in the arm's way, and ask a running planner to go around it.

Start the nodes with `robot-dynamics launch gripper_arm --scene shelf`.
"""

import rclpy
from geometry_msgs.msg import Point, Quaternion
from rclpy.action import ActionClient

from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import SceneObject
from robot_dynamics_interfaces.srv import UpdateScene

rclpy.init()
node = rclpy.create_node("planner_client")
scene = node.create_client(UpdateScene, "planner/update_scene")
mover = ActionClient(node, MoveTo, "planner/move_to")
if not (scene.wait_for_service(timeout_sec=60.0) and mover.wait_for_server(timeout_sec=60.0)):
    raise SystemExit("No planner node is running.")


def wait_for(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


lamp = SceneObject(name="lamp", sphere=0.08)
lamp.pose.position = Point(x=-0.25, y=0.1, z=0.7)
print("The scene has", ", ".join(wait_for(scene.call_async(UpdateScene.Request(add=[lamp]))).names))

goal = MoveTo.Goal()  # With no frame_id, the pose is in the base frame.
goal.pose.pose.position = Point(x=-0.35, y=0.2, z=0.25)
goal.pose.pose.orientation = Quaternion(x=1.0, y=0.0, z=0.0, w=0.0)  # The tool points down.
result = wait_for(wait_for(mover.send_goal_async(goal)).get_result_async()).result
print(f"{result.status} after {result.duration:.2f} s: {result.message}")

node.destroy_node()
rclpy.shutdown()
raise SystemExit(0 if result.success else 1)
