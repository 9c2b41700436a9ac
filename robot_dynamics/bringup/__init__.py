"""One ROS-free description of the bring-up, for `ros2 launch` and `robot-dynamics launch` alike."""
