"""When the arm moves, stops and jogs. Nothing here imports ROS.

Start with `director`, which takes one `job` at a time or a `jog`. It commands the `arm`, which
knows its measured `history` and watches each course as a `run`; `braking` stops one early.
"""
