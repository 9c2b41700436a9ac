"""From a goal to the points that a controller gets. Nothing here imports ROS.

Start with `planning`. A `course` is its result.
"""
