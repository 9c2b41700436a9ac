"""MoveIt's interface to the planner, as a second node in its process. It needs moveit_msgs.

Start with `node`, which only names the services, actions and topics. `queries`, `planning`,
`cartesian` and `execution` translate them, with the help of `scene` and `goals`.
"""
