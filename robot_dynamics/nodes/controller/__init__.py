"""The controller node: one torque command for each joint state.

Start with `node`, which says what runs on which thread. `cycle` is the control loop. `goals` has
the ways in, with `actions` and `follow_joint_trajectory`; `requests` turns their messages into
plans, `outputs` publishes, and `files` records and plays.
"""
