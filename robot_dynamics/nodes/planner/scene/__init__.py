"""The planner's scene.

Start with `world`, one immutable version of it, and `keeper`, which holds the present one.
`messages`, `updates` and `cloud` read and write its ROS forms.
"""
