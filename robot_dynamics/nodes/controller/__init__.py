"""The controller node: one torque command for each joint state.

Start with `node`. `goals` and `follow_joint_trajectory` are the ways in, `requests` turns their
messages into plans, and `outputs` publishes.
"""
