"""Joint limits that the user sets over those in the robot's file.

Start with `changes`, which puts them into a model. `reader` takes them from a `joint_limits.yaml`.
"""
