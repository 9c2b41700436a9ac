"""Writes a colcon package that runs a robot's controller and simulator inside ros2_control.

Start with `package`, which fills the `templates`. The plugins there are shells round the `core`,
which is traced from Python. `tables` and `description` make the files that hold the robot's names.
"""
