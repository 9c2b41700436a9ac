"""The ROS 2 nodes. This module, `parameters` and the `*_parameters` tables import no ROS."""

READY_PIPE = "_ROBOT_DYNAMICS_READY_PIPE"
"""The environment variable with a file descriptor that a node closes once it is up."""
