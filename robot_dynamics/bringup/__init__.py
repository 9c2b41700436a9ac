"""What to start, for `ros2 launch` and `robot-dynamics launch` alike.

Start with `description`. It turns the launch `arguments`, read as a `request` for each node's
`settings`, into the `specs` of processes, with the `views` and a free `start_pose`. `launch_file`
hands those to ROS's launch system, and `processes` runs them without it. `discovery` says which
machines can reach them.
"""
