"""What to draw of a robot, with no ROS.

`plots` makes figures. For the live views start with `view`, which gives each `drawing` to `rviz`
and the `browser` alike.
"""
