"""What to start, for `ros2 launch` and `robot-dynamics launch` alike.

Start with `description`, which turns the launch `arguments` into nodes and their `settings`.
`launch_file` hands those to ROS's launch system, and `processes` runs them without it.
"""
